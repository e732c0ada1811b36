"""The flags that `solve` and `sweep` share: one for each setting of a dashboard link."""

import argparse

from rtr.methods import METHODS
from rtr.studies.settings import DEFAULTS, TYPED, Settings, problem_titles

#: A setting that is declared with a `help` is a flag.
_HELP = {name: one.words.help for name, one in Settings.declared().items() if one.words.help}


def add_settings(parser: argparse.ArgumentParser, methods: str) -> None:
    parser.add_argument(
        "problem", nargs="?", default="P2", help=f"{', '.join(problem_titles())} (default P2)"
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
