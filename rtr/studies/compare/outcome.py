"""A comparison in words: the sentence on the outcome, and notes on the settings."""

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.methods import METHODS
from rtr.methods.base import PAPER_TAU
from rtr.methods.rtr import RegularizingTrustRegion
from rtr.result import Status
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.words import listed, percent, short

#: Errors within this factor of the best count as equal.
_TIE = 1.1
_ENDINGS = {
    Status.NOISE_FLOOR: "found the stated noise too low and stopped at the noise it saw",
    Status.MAX_ITER: "hit the iteration limit",
    Status.MAX_TIME: "ran out of time; the last iterate is shown",
    Status.START_FITS: "took no step, because the start already fits",
}


def outcome(runs: list[Run]) -> str:
    if all(run.result.status is Status.START_FITS for run in runs):
        return "The start already fits the data within τδ, so no step was taken. Try a lower noise level."
    endings: dict[str, list[Run]] = {}
    for run in runs:
        if not run.result.converged or run.result.status is Status.START_FITS:
            ending = _ENDINGS.get(run.result.status, "got stuck short of a fit")
            endings.setdefault("diverged" if run.diverged else ending, []).append(run)
    failures = [f"{_names(group)} {ending}." for ending, group in endings.items()]
    ranking = _without_truth(runs) if runs[0].truth is None else _ranking(runs)
    return " ".join(ranking + failures if any(run.result.converged for run in runs) else failures + ranking)


def equation(case: Case) -> str:
    if not case.equation:
        return case.name
    if not case.equation.endswith("y(t)") and "= y(t)" not in case.equation:
        return f"{case.name}: {case.equation}"
    mirror = ". It has two true solutions; each result is set against the nearer."
    data = "exact" if case.delta == 0 else "noisy"
    sentence = f"{case.name}: find x(s) from {data} y(t), where {case.equation}"
    return sentence + mirror if len(case.solutions) == 2 else sentence


def notes(runs: list[Run], settings: CompareSettings, past: bool) -> list[str]:
    case, found = runs[0].case, []
    tau = settings.tau or PAPER_TAU
    if case.delta != 0 and settings.fixed_q <= 1 / tau and any(METHODS[run.method].fixed_q for run in runs):
        found.append(f"The theory needs q > 1/τ = {1 / tau:.3f}, so it does not cover q = {case.q:g}.")
    slow = [run for run in runs if run.method == "rtr" and run.result.status is Status.MAX_ITER]
    if slow and not RegularizingTrustRegion.can_grow(settings.fixed_q):
        found.append(
            "With q this near 1, the paper's rule never lets RTR's radius grow. Lower q, or raise τ."
        )
    if "moved" in case.facts:
        found.append("The start lay outside the bounds and was moved onto them.")
    if case.delta == 0 and any(run.result.status is Status.MAX_ITER for run in runs):
        found.append("With exact data there is no noise level to stop at, so runs often use every iteration.")
    if past and not any(run.overran for run in runs):
        found.append("No run stopped at the noise level, so there is no stop to run past.")
    estimates = [
        f"{short(run.result.delta_estimate)} ({run.label})"
        for run in runs
        if run.result.delta_estimate and (case.delta == "auto" or run.result.status is Status.NOISE_FLOOR)
    ]
    if estimates:
        truth = "" if case.exact_y is None else f"; the truth is {settings.delta:g}"
        unit = truth if case.sigma is None else " in units of the stated σ"
        found.append(f"The data suggest δ ≈ {listed(estimates)}{unit}.")
    for run in runs:
        if run.result.favoured:
            found.append(f"What the data favour, by {run.label}: {run.result.favoured}.")
        elif run.method == "bayes" or run.result.status in (Status.STALLED, Status.STATIONARY):
            found.append(f"{run.label}: {run.result.message}")
    return found


def _ranking(runs: list[Run]) -> list[str]:
    best = min(runs, key=_error)
    tied = [run for run in runs if _error(run) <= _TIE * _error(best)]
    sentences = [_best(best, tied, runs)]
    others = [run for run in runs if run.result.converged and run.result.iterations and run not in tied]
    if noisy := [run for run in tied if run.fitted_noise]:
        sentences.append(
            "It fitted the noise, though."
            if noisy == [best] == tied
            else f"{_names(noisy)} fitted the noise."
        )
    for fitted, verb in ((True, "fitted the noise and ended"), (False, "ended")):
        if group := [run for run in others if run.fitted_noise == fitted]:
            factors = listed(short(_error(run) / _error(best)) if _error(best) else "∞" for run in group)
            sentences.append(f"{_names(group)} {verb} {factors} times as far off.")
    return sentences


def _best(best: Run, tied: list[Run], runs: list[Run]) -> str:
    error = f"a relative error of {'about ' if tied[1:] else ''}{percent(_error(best))}"
    if good := [run for run in tied if run.inner_error is not None and not run.fitted_noise]:
        closest = min(good, key=_error)
        return (
            f"{_names(good)} came close inside the domain but stayed far off at its ends: a relative error "
            f"of {percent(_error(closest))}, or {percent(closest.inner_error or 0)} without the ends."
        )
    if len(runs) == 1:
        return f"{best.label} ended with {error} after {best.result.iterations} iterations."
    if best.far_off:
        return (
            f"No method came close. {_names(tied)} did best, with {error}."
            if runs[len(tied) :]
            else f"No method came close: all ended with {error}."
        )
    verb = "ended about equally close" if len(tied) == len(runs) else "came closest"
    return f"{_names(tied)} {verb}, with {error}."


def _without_truth(runs: list[Run]) -> list[str]:
    fitting = [run for run in runs if run.result.converged and run.result.iterations]
    if not fitting:
        return []
    steps = listed(str(run.result.iterations) for run in fitting)
    sentences = [f"{_names(fitting)} fitted the data to the noise in {steps} iterations."]
    if wild := [run for run in fitting if run.fitted_noise]:
        return [*sentences, f"The wild swings of {_names(wild)} are probably amplified noise."]
    return sentences + (["Where they differ, the data do not decide."] if fitting[1:] else [])


def _error(run: Run) -> float:
    return float(run.measures["relative_error"])


def _names(runs: list[Run]) -> str:
    return listed(run.label for run in runs)
