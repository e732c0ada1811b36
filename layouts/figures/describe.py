"""Settings and runs as the title, the parameter line and the file name of an export."""

from collections.abc import Collection

from layouts.figures.base import About
from layouts.parts import listed
from layouts.sidebar import pretty_start
from rtr.core.norms import NORMS
from rtr.methods import METHODS
from rtr.methods.rtr import RADIUS_RULES
from rtr.studies.case import Case
from rtr.studies.runs import Run
from rtr.studies.settings import DEFAULTS, TYPED


def about_case(case: Case, methods: Collection[str], varied: Collection[str] = ()) -> About:
    """Leaves out the `varied` settings, and those that none of the methods reads."""
    settings, problem = case.settings, case.problem
    taus = dict.fromkeys(f"{settings.tau or METHODS[method].default_tau:g}" for method in methods)
    norms = dict.fromkeys(NORMS[settings.norm_of(method)] for method in methods)
    smooth = any(settings.norm_of(method) in ("h1", "h2") for method in methods)
    start = pretty_start(problem.start_labels[settings.start])
    parts = {
        "problem": settings.problem == TYPED
        and f"{problem.equation}, true x = {settings.truth}, {settings.constants}".rstrip(", "),
        "delta": f"δ = {settings.noise_level:g}",
        "start": f"start {start}",
        "q": any(METHODS[method].fixed_q for method in methods) and f"q = {settings.fixed_q:.3g}",
        "tau": f"τ = {' or '.join(taus)}",
        "n": f"n = {settings.n}",
        "seed": f"seed {settings.seed}",
        "norm": list(norms) != ["Euclidean"] and f"{' or '.join(norms)} norm",
        "length_scale": smooth and f"ℓ = {settings.length_scale:g}",
        "radius_rule": settings.radius_rule != "mu" and f"radius of {RADIUS_RULES[settings.radius_rule]}",
        "max_iter": settings.max_iter != DEFAULTS["max_iter"] and f"at most {settings.max_iter} iterations",
        "lower": settings.lower is not None and f"x ≥ {settings.lower:g}",
        "upper": settings.upper is not None and f"x ≤ {settings.upper:g}",
        "noise": {"auto": "δ estimated", "sigma": "uneven noise, σ given"}.get(settings.noise),
        "stated": settings.stated != 1 and f"noise stated as {settings.stated:g} times the truth",
    }
    who = (
        listed(METHODS[method].label for method in methods) if len(methods) < 4 else f"{len(methods)} methods"
    )
    words = [settings.problem_name, "-".join(methods)]
    words += [] if "delta" in varied else [f"delta-{settings.noise_level:g}"]
    changed = (name for name in ("start", "q", "seed") if getattr(settings, name) != DEFAULTS[name])
    words += [f"{name}-{getattr(settings, name):.10g}" for name in changed if name not in varied]
    text = ", ".join(str(part) for name, part in parts.items() if part and name not in varied)
    return About(f"{who} on {problem.name}", text, tuple(words))


def about_runs(runs: list[Run]) -> About:
    about = about_case(runs[0].case, [run.method for run in runs])
    if len(runs) > 1:
        return about
    result = runs[0].result
    ending = f"{result.status.label}: {result.iterations} iterations, {result.nfev} evaluations."
    return About(about.subject, f"{about.parameters}. {ending}", about.words)
