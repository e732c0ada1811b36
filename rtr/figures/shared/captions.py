"""A case and its runs as the title, the parameter line and the file name of an export."""

from collections.abc import Collection

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.figures.shared.base import About
from rtr.methods import METHODS
from rtr.methods.rtr import RADIUS_RULES
from rtr.space.norms import DEFAULT_LENGTH_SCALE, NORMS
from rtr.studies.words import listed, lowered, percent


def facts(case: Case, methods: Collection[str]) -> dict[str, str]:
    """The case's own facts, and the options that any of these methods reads, by the names of settings."""
    options = case.options
    taus = dict.fromkeys(
        f"{options.get('tau') or METHODS[name].tau_for(case.y.size):.3g}" for name in methods
    )
    norms = [norm for norm in dict.fromkeys(str(case.norm_of(name)) for name in methods) if norm in NORMS]
    found = dict(case.facts)
    if case.q and any(METHODS[name].fixed_q for name in methods):
        found["q"] = f"q = {case.q:.3g}"
    found["tau"] = f"τ = {' or '.join(taus)}"
    if set(norms) - {"euclidean"}:
        found["norm"] = f"{' or '.join(NORMS[norm] for norm in norms)} norm"
    if {"h1", "h2"} & set(norms):
        found["length_scale"] = f"ℓ = {options.get('length_scale') or DEFAULT_LENGTH_SCALE:.3g}"
    if options.get("radius_rule", "mu") != "mu":
        found["radius_rule"] = f"radius of {RADIUS_RULES[options['radius_rule']]}"
    if "max_iter" in options:
        found["max_iter"] = f"at most {options['max_iter']} iterations"
    return found


def about_case(case: Case, methods: Collection[str], varied: Collection[str] = ()) -> About:
    """Leaves out the `varied` settings."""
    shown = {name: fact for name, fact in facts(case, methods).items() if name not in varied}
    who = listed(METHODS[name].label for name in methods) if len(methods) < 4 else f"{len(methods)} methods"
    tags = [tag for name, tag in case.tags.items() if name not in varied]
    words = [case.name, "-".join(methods), *tags]
    return About(f"{who} on {case.name}", ", ".join(shown.values()), tuple(words))


def about_runs(runs: list[Run]) -> About:
    about = about_case(runs[0].case, [run.method for run in runs])
    if len(runs) > 1:
        endings = " ".join(f"{run.label}: {ending(run)}." for run in runs)
        return About(about.subject, f"{about.parameters}. {endings}", about.words)
    result = runs[0].result
    work = f"{result.iterations} iterations, {result.nfev} evaluations."
    return About(about.subject, f"{about.parameters}. {work}", about.words, (runs[0].label, ending(runs[0])))


def ending(run: Run) -> str:
    """The outcome, and the relative error that the headline quotes."""
    error = "" if run.truth is None else f", relative error {percent(run.measures['relative_error'])}"
    return f"{lowered(run.outcome.label)}{error}"


def difference(pinned: Run, present: Run) -> str:
    """What sets a pinned run apart."""
    then, now = (facts(run.case, [run.method]) for run in (pinned, present))
    changed = [fact for name, fact in then.items() if now.get(name) != fact]
    changed += [f"not {fact}" for name, fact in now.items() if name not in then]
    return ", ".join(changed)
