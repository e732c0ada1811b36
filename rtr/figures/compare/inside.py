"""The figures under "Inside the iteration"."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.figures.compare.panels import iteration_axis
from rtr.figures.compare.scene import Builder, Scene
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import Figure, Trace
from rtr.figures.shared.captions import about_runs
from rtr.figures.shared.fits import data_and_fits, series
from rtr.studies.compare.inside import Snapshot
from rtr.studies.words import short

Snapshots = Mapping[str, Snapshot]


def builders(snapshots: Snapshots) -> dict[str, Builder]:
    at_iterate = {"fit": fit, "picard": picard, "filters": filters}
    return {"steps": steps} | {name: partial(build, snapshots) for name, build in at_iterate.items()}


def steps(runs: list[Run], scene: Scene) -> Figure:
    among, alone, traces = scene.among(runs), len(runs) == 1, []
    for run in runs:
        colour, k = theme.colour(run.method), np.arange(len(run.steps))
        radii, dampings = [step.radius for step in run.steps], [step.damping or np.nan for step in run.steps]
        if np.isfinite(radii).any():
            traces.append(base.line(k, radii, "radius Δ", colour, 2, showlegend=alone))
        traces.append(
            base.dots(k, dampings, "λ" if alone else base.plain(run.label), colour, "circle-open", 4)
        )
        rejected = [trial for trial in run.path.trials if not trial.accepted]
        at, tried = [trial.iteration for trial in rejected], list(map(_tried, rejected))
        traces.append(
            base.dots(at, tried, "rejected", theme.INK if alone else colour, "x-thin", 6, showlegend=False)
        )
    if not alone:
        traces += [base.key("radius Δ"), base.key("λ", symbol="circle-open")]
    if any(len(run.steps) < len(run.path.trials) for run in runs):
        traces.append(base.key("rejected Δ", theme.INK if alone else theme.MUTED, symbol="x-thin"))
    tame = [run for run in among if not run.diverged] or among
    values = [_tried(trial) for run in tame for trial in run.path.trials]
    values += [step.damping for run in tame for step in run.steps]
    y = base.log_axis("Δ, λ", values)
    return base.figure(
        about_runs(runs), "Radius and damping", "radius", [*traces, base.cursor(y)], iteration_axis(among), y
    )


def fit(snapshots: Snapshots, runs: list[Run], scene: Scene) -> Figure:
    case = runs[0].case
    fits = [(base.plain(run.label), theme.colour(run.method), snapshots[run.method].fit) for run in runs]
    traces, x = data_and_fits(case, fits)
    held = [snapshots[run.method].fit for run in scene.among(runs)]
    y = base.linear_axis(
        base.plain(case.labels.y), *(part for y in (case.y, *held) for part in series(case, y))
    )
    return _at_iterate("Fit to the data", "fit", snapshots, runs, traces, x, y)


def picard(snapshots: Snapshots, runs: list[Run], scene: Scene) -> Figure:
    among, alone, traces = scene.among(runs), len(runs) == 1, []
    for run in runs:
        shot, colour = snapshots[run.method], theme.colour(run.method)
        i = np.arange(1, shot.values.size + 1)
        traces += [
            base.line(
                i,
                shot.values,
                "σ<sub>i</sub>" if alone else base.plain(run.label),
                theme.INK if alone else colour,
                1.4,
            ),
            base.dots(i, shot.coefficients, "|u<sub>i</sub><sup>T</sup>r|", colour, size=4, showlegend=alone),
        ]
        if alone:
            quotient = shot.coefficients / shot.values
            traces.append(base.dots(i, quotient, "their quotient", theme.FAINT, "circle-open", 4))
    if not alone:
        traces += [base.key("σ<sub>i</sub>"), base.key("|u<sub>i</sub><sup>T</sup>r|", symbol="circle")]
    shots = [snapshots[run.method] for run in among]
    quotients = [shot.coefficients / shot.values for shot in shots if alone]
    y = base.log_axis(
        "size", *(part for shot in shots for part in (shot.values, shot.coefficients)), *quotients
    )
    return _at_iterate("Picard plot", "picard", snapshots, runs, traces, _index_axis(shots), y)


def filters(snapshots: Snapshots, runs: list[Run], scene: Scene) -> Figure:
    traces = []
    for run in runs:
        shot, colour = snapshots[run.method], theme.colour(run.method)
        if shot.filters is not None and shot.damping is not None:
            name, i = (
                f"{base.plain(run.label)}, λ = {short(shot.damping)}",
                np.arange(1, shot.filters.size + 1),
            )
            traces.append(
                base.line(i, shot.filters, name, colour, 1.4, mode="lines+markers", marker={"size": 4})
            )
    x = _index_axis([snapshots[run.method] for run in scene.among(runs)])
    y = base.axis("σ<sub>i</sub>² / (σ<sub>i</sub>² + λ)", (-0.05, 1.05))
    return _at_iterate("Filter factors", "filters", snapshots, runs, traces, x, y)


def _tried(trial: Any) -> float:
    """The radius, or the step's length for a method that has none."""
    return float(trial.radius if trial.radius < np.inf else trial.step_norm)


def _index_axis(shots: list[Snapshot]) -> dict[str, Any]:
    return base.count_axis("index i", max(shot.values.size for shot in shots))


def _at_iterate(
    caption: str, name: str, snapshots: Snapshots, runs: list[Run], traces: list[Trace], *axes: dict[str, Any]
) -> Figure:
    ks = {snapshots[run.method].iteration for run in runs}
    stopped = all(snapshots[run.method].iteration == run.result.iterations for run in runs)
    when = f"k = {max(ks)}" if len(ks) == 1 else "each stop" if stopped else f"k = {max(ks)}, or a run's end"
    return base.figure(about_runs(runs), f"{caption} at {when}", name, traces, *axes)
