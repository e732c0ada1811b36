"""A comparison in words: each column's head, the sentence on the outcome, and notes on the settings."""

from typing import Any

import numpy as np
from dash import html

from layouts.glossary import term
from layouts.parts import listed, method_name, short, status
from rtr.methods import METHODS
from rtr.methods.base import PAPER_TAU
from rtr.result import Status
from rtr.studies.case import Case
from rtr.studies.runs import Run

#: Errors within this factor of the best count as equal.
_TIE = 1.1
_ENDINGS = {
    Status.NOISE_FLOOR: "found the stated δ too low and stopped at the noise it saw",
    Status.MAX_ITER: "hit the iteration limit",
    Status.MAX_TIME: "ran out of time; the last iterate is shown",
    Status.START_FITS: "took no step, because the start already fits",
}


def head(run: Run) -> list[Any]:
    numbers = {name: str(run.measures[name]) for name in ("iterations", "nfev")}
    numbers |= {name: short(run.measures[name]) for name in ("residual_norm", "e_interior", "e_total")}
    return [
        html.H2([method_name(run.method), status(run.result)]),
        html.Dl([html.Div([html.Dt(term(name)), html.Dd(text)]) for name, text in numbers.items()]),
    ]


def outcome(runs: list[Run]) -> str:
    if all(run.result.status is Status.START_FITS for run in runs):
        return "The start already fits the data within τδ, so no step was taken. Try a lower δ."
    endings: dict[str, list[Run]] = {}
    for run in runs:
        if not run.result.converged or run.result.status is Status.START_FITS:
            ending = (
                "diverged" if run.diverged else _ENDINGS.get(run.result.status, "got stuck short of a fit")
            )
            endings.setdefault(ending, []).append(run)
    failures = [f"{_names(group)} {ending}." for ending, group in endings.items()]
    ranking = _ranking(runs)
    return " ".join(ranking + failures if any(run.result.converged for run in runs) else failures + ranking)


def _ranking(runs: list[Run]) -> list[str]:
    best = min(runs, key=_error)
    error = f"a relative error of {short(100 * _error(best))}%"
    if len(runs) == 1:
        fitted = " fitted the noise and" * _fitted_noise(best)
        return [f"{best.label}{fitted} ended with {error} after {best.result.iterations} iterations."]
    tied = [run for run in runs if _error(run) <= _TIE * _error(best)]
    verb = "ended about equally close" if len(tied) == len(runs) else "came closest"
    sentences = [f"{_names(tied)} {verb}, with {error.replace('of', 'of about') if tied[1:] else error}."]
    others = [run for run in runs if run.result.converged and run.result.iterations and run not in tied]
    for noisy, verb in ((True, "fitted the noise and ended"), (False, "ended")):
        if group := [run for run in others if _fitted_noise(run) == noisy]:
            factors = listed(short(_error(run) / _error(best)) if _error(best) else "∞" for run in group)
            sentences.append(f"{_names(group)} {verb} {factors} times as far off.")
    return sentences


def equation(case: Case) -> str:
    solutions = len(case.problem.solutions)
    mirror = ". It has two true solutions; each result is set against the nearer." if solutions == 2 else ""
    data = "noisy" if case.settings.noise_level else "exact"
    return f"{case.problem.name}: find x(s) from {data} y(t), where {case.problem.equation}{mirror}"


def notes(runs: list[Run], past: bool) -> list[str]:
    case, settings = runs[0].case, runs[0].case.settings
    found = []
    tau = settings.tau or PAPER_TAU
    if settings.noise_level and settings.fixed_q <= 1 / tau and any(METHODS[r.method].fixed_q for r in runs):
        found.append(
            f"The theory needs q > 1/τ = {1 / tau:.3f}, so it does not cover q = {settings.fixed_q:g}."
        )
    if not np.array_equal(case.x0, case.problem.starts[settings.start]):
        found.append("The start lay outside the bounds and was moved onto them.")
    if not settings.noise_level and any(run.result.status is Status.MAX_ITER for run in runs):
        found.append("With exact data there is no noise level to stop at, so runs often use every iteration.")
    if past and not any(run.overran for run in runs):
        found.append("No run stopped at the noise level, so there is no stop to run past.")
    estimates = [
        f"{short(run.result.delta_estimate)} ({run.label})"
        for run in runs
        if run.result.delta_estimate and (settings.noise == "auto" or run.result.status is Status.NOISE_FLOOR)
    ]
    if estimates:
        unit = " in units of the stated σ" if case.sigma is not None else f"; the truth is {settings.delta:g}"
        found.append(f"The data suggest δ ≈ {listed(estimates)}{unit}.")
    return found


def _error(run: Run) -> float:
    return float(run.measures["relative_error"])


def _names(runs: list[Run]) -> str:
    return listed(run.label for run in runs)


def _fitted_noise(run: Run) -> bool:
    return bool(run.case.settings.noise_level and run.result.converged and run.oscillates)
