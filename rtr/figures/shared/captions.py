"""The title, parameter list and file name that describe a case and its runs in an exported figure.

A case is an inverse problem with its noisy data and start, and a run is one method's result on a case.
"""

from collections.abc import Collection
from dataclasses import replace

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.figures.shared.panel import FigureDescription
from rtr.methods import METHODS
from rtr.methods.rtr import RADIUS_RULES
from rtr.space.sobolev import NORMS
from rtr.studies.formatting import format_list, format_percent, mid_sentence

#: A title names up to this many methods. Beyond that it gives only their number.
_MAX_NAMED_METHODS = 3


def parameter_texts(case: Case, methods: Collection[str]) -> dict[str, str]:
    """Return a short text for each setting of the case, by name, such as {"tau": "τ = 1.5", …}.

    Three settings are included only if they matter to one of the `methods`: the q of the q-condition
    ‖r + Jp‖ ≥ q‖r‖, the norm in which a step p is measured, and that norm's length scale.
    """
    options = case.options
    taus = [options.get("tau") or METHODS[name].tau_for(case.y.size) for name in methods]
    norms = [norm for norm in dict.fromkeys(str(case.norm_of(name)) for name in methods) if norm in NORMS]
    texts = dict(case.facts)
    if case.q and any(METHODS[name].fixed_q for name in methods):
        texts["q"] = f"q = {case.q:.3g}"
    texts["tau"] = "τ = " + " or ".join(dict.fromkeys(f"{tau:.3g}" for tau in taus))
    if set(norms) - {"euclidean"}:
        texts["norm"] = f"{' or '.join(NORMS[norm] for norm in norms)} norm"
    if {"h1", "h2"} & set(norms) and (scales := _length_scales(case)):
        texts["length_scale"] = f"ℓ = {scales}"
    if options.get("radius_rule", "mu") != "mu":
        texts["radius_rule"] = f"radius of {RADIUS_RULES[options['radius_rule']]}"
    if "max_iter" in options:
        texts["max_iter"] = f"at most {options['max_iter']} iterations"
    return texts


def describe_case(case: Case, methods: Collection[str], varied: Collection[str] = ()) -> FigureDescription:
    """Return the title, parameter list and file name for a figure of the `methods` on the case.

    Settings named in `varied` are left out, since they have no single value in the figure.
    """
    parameters = [text for name, text in parameter_texts(case, methods).items() if name not in varied]
    labels = [METHODS[name].label for name in methods]
    who = format_list(labels) if len(labels) <= _MAX_NAMED_METHODS else f"{len(labels)} methods"
    tags = [tag for name, tag in case.tags.items() if name not in varied]
    file_parts = (case.name, "-".join(methods), *tags)
    return FigureDescription(f"{who} on {case.name}", ", ".join(parameters), file_parts)


def describe_runs(runs: list[Run]) -> FigureDescription:
    """Return the title, parameter list and file name for a figure of runs on one case, with each outcome."""
    description = describe_case(runs[0].case, [run.method for run in runs])
    if len(runs) > 1:
        outcomes = " ".join(f"{run.label}: {_outcome_text(run)}." for run in runs)
        return replace(description, parameters=f"{description.parameters}. {outcomes}")
    (run,) = runs
    cost = f"{run.result.iterations} iterations, {run.result.nfev} evaluations."
    return replace(
        description,
        parameters=f"{description.parameters}. {cost}",
        method=run.label,
        outcome=_outcome_text(run),
    )


def differing_parameters(run: Run, reference: Run) -> str:
    """Return the settings in which `run` differs from `reference`, as text such as "q = 0.8, seed 3"."""
    own, other = (parameter_texts(one.case, [one.method]) for one in (run, reference))
    differing = [text for name, text in own.items() if other.get(name) != text]
    differing += [f"not {text}" for name, text in other.items() if name not in own]
    return ", ".join(differing)


def _outcome_text(run: Run) -> str:
    """Return how the run ended, such as "fitted the noise, relative error 73%"."""
    name = "worst rel. error" if len(run.case.unknown.fields) > 1 else "relative error"
    error = "" if run.truth is None else f", {name} {format_percent(run.measures['relative_error'])}"
    return mid_sentence(run.outcome.label) + error


def _length_scales(case: Case) -> str:
    """Return the distinct length scales of the case's fields, such as "0.15" or "0.5 × 0.05, 0.15"."""
    lengths = zip(case.unknown.fields, case.unknown.lengths(case.options.get("length_scale")), strict=True)
    texts = [
        " × ".join(f"{scale:.3g}" for scale in (scales if len(set(scales)) > 1 else scales[:1]))
        for field, scales in lengths
        if not field.is_number
    ]
    return ", ".join(dict.fromkeys(texts))
