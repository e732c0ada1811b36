"""The text that accompanies a comparison: the problem, how the methods did, and notes on the settings.

`runs` holds one run of each method on the same data. Errors are relative errors from the true solution,
and if x is a dict, those of its worst field.
"""

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.methods import METHODS
from rtr.methods.base import PAPER_TAU
from rtr.methods.rtr import RegularizingTrustRegion
from rtr.result import Status
from rtr.space.sobolev import DEFAULT_LENGTH_SCALE
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.formatting import format_list, format_number, format_percent

#: A run counts as tied with the best one if its error is at most this multiple of the smallest error.
_TIE_FACTOR = 1.1
#: The statuses for which a note gives the solver's whole message.
_EXPLAINED_IN_FULL = (Status.STALLED, Status.STATIONARY, Status.UNSTABLE)
#: What the summary says of a method that did not converge or took no step, by its status.
_FAILURE_PHRASES = {
    Status.NOISE_FLOOR: "found the stated noise too low and stopped at the noise it saw",
    Status.UNSTABLE: "could fit the data only by distorting x, and took those steps back",
    Status.MAX_ITER: "hit the iteration limit",
    Status.MAX_TIME: "ran out of time; the last iterate is shown",
    Status.START_FITS: "took no step, because the start already fits",
}


def outcome(runs: list[Run]) -> str:
    """Return a few sentences that say which methods came closest to the true solution, and which failed."""
    if all(run.result.status is Status.START_FITS for run in runs):
        return "The start already fits the data within τδ, so no step was taken. Try a lower noise level."
    failed: dict[str, list[Run]] = {}
    for run in runs:
        if not run.result.converged or run.result.status is Status.START_FITS:
            phrase = _FAILURE_PHRASES.get(run.result.status, "got stuck short of a fit")
            failed.setdefault("diverged" if run.diverged else phrase, []).append(run)
    failures = [f"{_labels(group)} {phrase}." for phrase, group in failed.items()]
    ranking = _fit_sentences(runs) if runs[0].truth is None else _ranking_sentences(runs)
    any_converged = any(run.result.converged for run in runs)
    return " ".join(ranking + failures if any_converged else failures + ranking)


def equation(case: Case) -> str:
    """Return a line that states the case's problem: its name and, if it has one, its equation."""
    if not case.equation:
        return case.name
    if not case.equation.endswith("y(t)") and "= y(t)" not in case.equation:
        return f"{case.name}: {case.equation}"
    two_solutions = ". It has two true solutions; each result is set against the nearer."
    data = "exact" if case.delta == 0 else "noisy"
    sentence = f"{case.name}: find x(s) from {data} y(t), where {case.equation}"
    return sentence + two_solutions if len(case.solutions) == 2 else sentence


def notes(runs: list[Run], settings: CompareSettings, past: bool) -> list[str]:
    """Return notes that help to interpret the runs, such as a warning that the start was out of bounds.

    `past` says whether the user asked to continue the runs past their stopping index.
    """
    case, found = runs[0].case, []
    tau = settings.tau or PAPER_TAU
    if case.delta != 0 and settings.fixed_q <= 1 / tau and any(METHODS[run.method].fixed_q for run in runs):
        found.append(f"The theory needs q > 1/τ = {1 / tau:.3f}, so it does not cover q = {case.q:g}.")
    rtr_hit_limit = any(run.method == "rtr" and run.result.status is Status.MAX_ITER for run in runs)
    if rtr_hit_limit and not RegularizingTrustRegion.can_grow(settings.fixed_q):
        found.append(
            "With q this near 1, the paper's rule never lets RTR's radius grow. Lower q, or raise τ."
        )
    if case.counts:
        found.append(
            "The data are counts, so their noise follows from the fit, and δ does not apply. "
            "Each run begins with two pilot fits that find the noise."
        )
    if settings.length_scale == DEFAULT_LENGTH_SCALE and _uses_own_length_scale(runs):
        found.append(
            f"The problem's own length scale ℓ is used. Any setting but {DEFAULT_LENGTH_SCALE} replaces it."
        )
    if "moved" in case.facts:
        found.append("The start lay outside the bounds and was moved onto them.")
    if case.delta == 0 and any(run.result.status is Status.MAX_ITER for run in runs):
        found.append("With exact data there is no noise level to stop at, so runs often use every iteration.")
    if past and not any(run.continued_past_stop for run in runs):
        found.append("No run stopped at the noise level, so there is no stop to run past.")
    found += _noise_estimate_notes(runs, settings)
    for run in runs:
        result = run.result
        if result.favoured:
            found.append(f"What the data favour, by {run.label}: {result.favoured}.")
        if (run.method == "bayes" and not result.favoured) or result.status in _EXPLAINED_IN_FULL:
            found.append(f"{run.label}: {result.message}")
        else:
            found += [f"{run.label}: {warning}" for warning in result.warnings]
    return found


def _uses_own_length_scale(runs: list[Run]) -> bool:
    """Whether any run uses the H¹ or H² norm with length scales that differ from the default."""
    case = runs[0].case
    lengths = case.unknown.lengths(case.options.get("length_scale"))
    is_smooth = any(case.norm_of(run.method) in ("h1", "h2") for run in runs)
    return is_smooth and lengths != case.unknown.lengths(None)


def _noise_estimate_notes(runs: list[Run], settings: CompareSettings) -> list[str]:
    """Return a note of the methods' estimates of the noise level, if none was stated or it proved too low."""
    case = runs[0].case
    estimates = [
        f"{format_number(run.result.delta_estimate)} ({run.label})"
        for run in runs
        if run.result.delta_estimate and (case.delta == "auto" or run.result.status is Status.NOISE_FLOOR)
    ]
    if not estimates:
        return []
    if case.counts:
        remark = " in units of the noise of counting"
    elif case.sigma is not None:
        remark = " in units of the stated σ"
    else:
        remark = "" if case.exact_y is None else f"; the truth is {settings.delta:g}"
    return [f"The data suggest δ ≈ {format_list(estimates)}{remark}."]


def _ranking_sentences(runs: list[Run]) -> list[str]:
    """Return sentences that name the most accurate runs, and say how much worse other converged runs are."""
    best = min(runs, key=_relative_error)
    smallest = _relative_error(best)
    tied = [run for run in runs if _relative_error(run) <= _TIE_FACTOR * smallest]
    sentences = [_best_sentence(best, tied, runs)]
    if overfitted := [run for run in tied if run.oscillates]:
        is_only_best = len(tied) == 1
        sentences.append(
            "It fitted the noise, though." if is_only_best else f"{_labels(overfitted)} fitted the noise."
        )
    others = [run for run in runs if run.result.converged and run.result.iterations and run not in tied]
    for fitted, verb in ((True, "fitted the noise and ended"), (False, "ended")):
        if group := [run for run in others if run.oscillates == fitted]:
            factors = [format_number(_relative_error(run) / smallest) if smallest else "∞" for run in group]
            listed = format_list(factors) if len(set(factors)) > 1 else factors[0]
            sentences.append(f"{_labels(group)} {verb} {listed} times as far off.")
    return sentences


def _best_sentence(best: Run, tied: list[Run], runs: list[Run]) -> str:
    """Return the sentence that gives the error of the `best` run and names all runs `tied` with it."""
    error = f"a relative error of {'about ' if len(tied) > 1 else ''}{format_percent(_relative_error(best))}"
    if len(best.field_errors) > 1:
        is_shared = len({_worst_field(run) for run in tied}) == 1
        error += " in the worst field" + (f" ({_worst_field(best)})" if is_shared else "")
    if off_at_ends := [run for run in tied if run.inner_error is not None and not run.oscillates]:
        closest = min(off_at_ends, key=_relative_error)
        return (
            f"{_labels(off_at_ends)} came close inside the domain but stayed far off at its ends: "
            f"a relative error of {format_percent(_relative_error(closest))}, "
            f"or {format_percent(closest.inner_error or 0)} without the ends."
        )
    if len(runs) == 1:
        return f"{best.label} ended with {error} after {best.result.iterations} iterations."
    if best.far_off and len(tied) == len(runs):
        return f"No method came close: all ended with {error}."
    if best.far_off:
        return f"No method came close. {_labels(tied)} did best, with {error}."
    verb = "ended about equally close" if len(tied) == len(runs) else "came closest"
    return f"{_labels(tied)} {verb}, with {error}."


def _fit_sentences(runs: list[Run]) -> list[str]:
    """Return sentences that say which runs fitted the data, for a problem whose true solution is unknown."""
    fitting = [run for run in runs if run.result.converged and run.result.iterations]
    if not fitting:
        return []
    steps = format_list(str(run.result.iterations) for run in fitting)
    sentences = [f"{_labels(fitting)} fitted the data to the noise in {steps} iterations."]
    if oscillating := [run for run in fitting if run.oscillates]:
        return [*sentences, f"The wild swings of {_labels(oscillating)} are probably amplified noise."]
    return sentences + (["Where they differ, the data do not decide."] if len(fitting) > 1 else [])


def _relative_error(run: Run) -> float:
    return float(run.measures["relative_error"])


def _worst_field(run: Run) -> str:
    return max(run.field_errors, key=lambda name: run.field_errors[name])


def _labels(runs: list[Run]) -> str:
    return format_list(run.label for run in runs)
