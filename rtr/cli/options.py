"""The problem argument and the flags that `rtr solve` and `rtr sweep` share.

The flags are generated from `CompareSettings`, the settings that a link to the dashboard also holds.
"""

import argparse
import re

from rtr.methods import METHODS
from rtr.problems.own.loading import UsersFile, load_file
from rtr.studies.compare.case import problem_of, reject_noise_level_for_counts
from rtr.studies.compare.settings import DEFAULTS, TYPED, CompareSettings, problem_titles
from rtr.studies.sweep.values import has_fixed_size

#: The help text of each setting that is declared with one. Each of these settings becomes a flag.
_HELP = {
    name: setting.description.help
    for name, setting in CompareSettings.declared().items()
    if setting.description.help
}


def add_problem_arguments(parser: argparse.ArgumentParser, default_methods: str) -> None:
    """Add the argument that names the problem, and the flags for its noise, its start and the methods."""
    problems = f"{', '.join(problem_titles())}, FILE.py or FILE.py:NAME (default P2)"
    parser.add_argument("problem", nargs="?", default="P2", help=problems)
    parser.add_argument(
        "--method", "--methods", dest="methods", default=default_methods,
        help=f"one or more of {','.join(METHODS)}, joined by commas (default {default_methods})",
    )  # fmt: skip
    for name, text in _HELP.items():
        default = "" if DEFAULTS[name] in (None, "", "default") else f" (default {DEFAULTS[name]})"
        if name in ("delta", "n"):
            default = f" (default: the problem's; {DEFAULTS[name]} for P1 to P4)"
        parser.add_argument("--" + name.replace("_", "-"), help=text + default)
    parser.add_argument("--domain", nargs=2, metavar=("A", "B"), help="typed problem: the range of s")
    parser.add_argument("--t-range", nargs=2, metavar=("A", "B"), help="typed problem: the range of t")


def resolve_problem(argument: str) -> tuple[str, UsersFile | None]:
    """Return the registry key of the problem that `argument` names, and the user's file, if one is named.

    The argument is a built-in problem's name, FILE.py for the file's first problem, or FILE.py:NAME.
    A named file is run, which registers its problems and methods.
    """
    named_file = re.fullmatch(r"(.+\.py)(?::(.*))?", argument)
    if not named_file:
        return argument, None
    file, name = load_file(named_file[1]), named_file[2]
    if not name:
        return next(iter(file.problems), DEFAULTS["problem"]), file
    keys = {problem.name: key for key, problem in file.problems.items()} | {key: key for key in file.problems}
    if name not in keys and name not in problem_titles():
        raise ValueError(
            f"{file.path.name} has no problem {name!r}; it has {', '.join(file.problems) or 'none'}"
        )
    return keys.get(name, name), file


def settings_from(args: argparse.Namespace, problem: str) -> CompareSettings:
    """Return the validated settings that the flags give for the problem with the key `problem`."""
    values = {name: getattr(args, name) for name in ("methods", *_HELP)}
    values["a"], values["b"] = args.domain or (None, None)
    values["t_from"], values["t_to"] = args.t_range or (None, None)
    if problem != TYPED and (args.kernel or args.truth or args.x0 or args.domain or args.t_range):
        raise ValueError(f"a kernel, truth, x0 or range needs the problem '{TYPED}', not {args.problem}")
    if args.delta == "auto":
        raise ValueError("--delta is the size of the noise to add; use --noise auto to estimate it")
    settings = CompareSettings(problem, **values)
    reject_noise_level_for_counts(settings)
    if args.n and has_fixed_size(settings):
        raise ValueError(f"--n does not apply to {args.problem}, whose size is fixed")
    is_default_length = args.length_scale and settings.length_scale == DEFAULTS["length_scale"]
    if is_default_length and problem_of(settings).length_scale is not None:
        raise ValueError(
            f"--length-scale {args.length_scale} is the default, which stands for the problem's own. "
            "Give another value, or change length_scale in the file"
        )
    return settings
