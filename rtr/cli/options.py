"""The flags that `solve` and `sweep` share: one for each setting of a dashboard link."""

import argparse

from rtr.methods import METHODS
from rtr.problems.paper import PROBLEMS
from rtr.studies.settings import DEFAULTS, TYPED, Settings

_HELP = {
    "start": "which of the problem's starts, from 0",
    "delta": "the noise level; 0 for exact data",
    "q": "q of rtr and rlm (default 1.1/tau)",
    "tau": "stop at a residual of tau * delta (default 1.5; 1.1 for artr)",
    "n": "the number of unknowns",
    "seed": "the noise seed",
    "max_iter": "the iteration limit",
    "radius_rule": "mu or algorithm, for rtr",
    "norm": "euclidean, l2, h1 or h2",
    "length_scale": "of h1 and h2, as a share of the domain",
    "lower": "a lower bound on x",
    "upper": "an upper bound on x",
    "noise": "what the solver is told: delta, sigma (of uneven noise) or auto (nothing)",
    "stated": "the noise level it is told, as a multiple of the true one",
    "kernel": "typed problem: k(t, s, x)",
    "truth": "typed problem: the true solution, a formula in s",
    "constants": "typed problem: named constants",
    "x0": "typed problem: the start (default: the best constant)",
}


def add_settings(parser: argparse.ArgumentParser, methods: str) -> None:
    parser.add_argument(
        "problem", nargs="?", default="P2", help=f"{', '.join([*PROBLEMS, TYPED])} (default P2)"
    )
    parser.add_argument(
        "--method", "--methods", dest="methods", default=methods,
        help=f"one or more of {','.join(METHODS)}, joined by commas (default {methods})",
    )  # fmt: skip
    for name, text in _HELP.items():
        default = "" if DEFAULTS[name] in (None, "", "default") else f" (default {DEFAULTS[name]})"
        parser.add_argument("--" + name.replace("_", "-"), help=text + default)
    parser.add_argument("--domain", nargs=2, metavar=("A", "B"), help="typed problem: the range of s")
    parser.add_argument("--t-range", nargs=2, metavar=("A", "B"), help="typed problem: the range of t")


def settings_from(args: argparse.Namespace) -> Settings:
    values = {name: getattr(args, name) for name in ("problem", "methods", *_HELP)}
    values["a"], values["b"] = args.domain or (None, None)
    values["t_from"], values["t_to"] = args.t_range or (None, None)
    if args.problem != TYPED and (args.kernel or args.truth or args.x0 or args.domain or args.t_range):
        raise ValueError(f"a kernel, truth, x0 or range needs the problem '{TYPED}', not {args.problem}")
    if args.delta == "auto":
        raise ValueError("--delta is the size of the noise to add; use --noise auto to estimate it")
    return Settings(**values)
