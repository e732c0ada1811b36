"""The three main figures. Each shows `runs`, on axes that hold all of `among`."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from layouts import ids, theme
from layouts.figures import base
from layouts.figures.base import Figure, Trace
from layouts.figures.describe import about_case, about_runs
from rtr.methods import METHODS
from rtr.studies.runs import Run

Builder = Callable[[list[Run], list[Run]], Figure]
#: A result further off than this many times the problem's own range may leave the shared axis.
_WILD = 8.0
#: RLM solves qₖ = q only to a tolerance, which is no violation.
_RATIO_SLACK = 1e-4
#: Numbers sent to the scrubber for one method; a longer run skips iterates.
_SCRUBBER_BUDGET = 60_000


def columns(runs: list[Run], builders: Mapping[str, Builder], overlay: bool) -> dict[str, Figure]:
    """Each row's figure for each column, by id."""
    groups = {ids.OVERLAY: runs} if overlay else {run.method: [run] for run in runs}
    return {
        ids.figure(row, name): build(group, runs)
        for row, build in builders.items()
        for name, group in groups.items()
    }


def grid(runs: list[Run]) -> dict[str, Any]:
    """The side-by-side figures, as a group to export."""
    about = about_case(runs[0].case, [run.method for run in runs])
    rows = [[ids.figure(row, run.method) for run in runs] for row in ids.MAIN_ROWS]
    heads = [
        f"{run.label}: {run.result.status.label[0].lower()}{run.result.status.label[1:]}" for run in runs
    ]
    return about.group(about.subject, "grid", rows) | {"heads": heads}


def solution(runs: list[Run], among: list[Run]) -> Figure:
    case, grid_points = runs[0].case, runs[0].case.problem.grid
    truths = {id(run.truth): run.truth for run in runs}.values()
    traces = [base.line(grid_points, case.x0, "start", theme.FAINT, 1.2, "2px,3px")]
    for run in runs:
        colour = theme.colour(run.method)
        if run.overran and len(runs) == 1:
            best = int(np.argmin(run.errors))
            traces.append(base.line(grid_points, run.iterates[best], "best", colour, 1.2, "5px,3px"))
        dash = theme.dash(run.method) if len(runs) > 1 else "solid"
        traces.append(base.line(grid_points, run.result.x, run.label, colour, 2.8, dash, meta=run.method))
    # Last and thin, so that it still shows where a result lies right on it.
    traces += [
        base.line(grid_points, x, "true", theme.INK, 1, showlegend=k == 0) for k, x in enumerate(truths)
    ]
    known = np.concatenate([case.x0, *(run.truth for run in among)])
    reach = _WILD * (np.ptp(known) or abs(known[0]) or 1.0)
    limits = known.min() - reach, known.max() + reach
    tame = [run for run in among if limits[0] <= run.result.x.min() and run.result.x.max() <= limits[1]]
    y = base.linear_axis("x(s)", known, *(run.result.x for run in tame))
    caption = "Solution" + " (off the scale)" * any(run not in tame for run in runs)
    return base.figure(about_runs(runs), caption, "solution", traces, base.axis("s"), y)


def ratio(runs: list[Run], among: list[Run]) -> Figure:
    q, x = runs[0].case.settings.fixed_q, iteration_axis(among)
    # An adaptive method chooses its own q, so it cannot violate this one.
    whose = "RTR's " * all(METHODS[run.method].adaptive for run in runs)
    traces = [base.level(x["range"], q, f"{whose}q = {q:.3g}")]
    violations = 0
    for run in runs:
        ratios, colour = np.array([step.q for step in run.steps]), theme.colour(run.method)
        k, low = np.arange(ratios.size), ratios < (0 if METHODS[run.method].adaptive else q - _RATIO_SLACK)
        name = run.label if len(runs) > 1 else "q<sub>k</sub>"
        traces.append(base.dots(k[~low], ratios[~low], name, colour, theme.symbol(run.method)))
        if low.any():
            traces.append(base.dots(k[low], ratios[low], name, colour, "x-thin", 6, showlegend=False))
            violations += int(low.sum())
    if violations:
        colour = theme.colour(runs[0].method) if len(runs) == 1 else theme.MUTED
        traces.append(base.key(f"{violations} below q", colour, symbol="x-thin"))
    highest = max([1.0, *(min(step.q, 2.0) for run in among for step in run.steps)])
    y = base.axis("q<sub>k</sub>", (-0.05, highest + 0.06), dtick=0.5)
    return base.figure(about_runs(runs), "The q-condition", "qk", traces, x, y)


def history(runs: list[Run], among: list[Run]) -> Figure:
    x, alone = iteration_axis(among), len(runs) == 1
    traces: list[Trace] = []
    for run in runs:
        k, colour = np.arange(run.errors.size), theme.colour(run.method)
        error = base.line(k, run.errors, "error" if alone else run.label, colour)
        residual = base.line(k, run.path.residual_norms, "residual", colour, 1.5, "2px,2px", showlegend=alone)
        for trace in (error, residual):  # a run without steps has no line to draw
            traces.append(trace if k.size > 1 else trace | {"mode": "markers", "marker": {"color": colour}})
    if not alone:
        traces += [base.key("error"), base.key("residual", dash="2px,2px")]
    thresholds = _thresholds(runs)
    name = "τδ of each method" if thresholds[1:] else "τδ"
    traces += [
        base.level(x["range"], height, name, showlegend=height == thresholds[0]) for height in thresholds
    ]
    traces += _stop_and_best([run for run in runs if run.overran])
    series = [part for run in among for part in (run.errors, run.path.residual_norms)]
    # A run that explodes may leave the axis, rather than flatten all the others.
    stopped = [(run.errors[0], run.result.residual_norms[0]) for run in among]
    stopped += [(run.measures["error"], run.result.residual_norm) for run in among if not run.diverged]
    series = [part.clip(max=_WILD * np.max(stopped)) for part in series]
    y = base.log_axis("‖x<sub>k</sub> − x†‖, ‖r<sub>k</sub>‖", _thresholds(among), *series)
    caption = "Error and residual" + " (in units of σ)" * (runs[0].case.sigma is not None)
    return base.figure(about_runs(runs), caption, "error-residual", traces, x, y)


MAIN: dict[str, Builder] = dict(zip(ids.MAIN_ROWS, (solution, ratio, history), strict=True))


def iteration_axis(among: list[Run]) -> dict[str, Any]:
    """A run that has diverged does not stretch it."""
    tame = [run for run in among if not run.diverged] or among
    return base.count_axis("iteration k", max(run.path.iterations for run in tame))


def frames(run: Run) -> dict[str, Any]:
    """The iterates for the scrubber, as float32 in base64, with the iteration each belongs to."""
    last, n = run.path.iterations, run.result.x.size
    spread = np.linspace(0, last, min(last + 1, _SCRUBBER_BUDGET // n)).round().astype(int)
    kept = np.union1d(spread, [run.result.iterations])
    packed = np.clip(run.iterates[kept], -1e38, 1e38).astype("<f4").tobytes()
    return {
        "label": METHODS[run.method].label,
        "stop": run.result.iterations,
        "iterations": kept.tolist(),
        "values": base64.b64encode(packed).decode(),
    }


def _thresholds(runs: list[Run]) -> list[float]:
    return sorted({run.result.tau * run.result.delta for run in runs} - {0.0})


def _stop_and_best(runs: list[Run]) -> list[Trace]:
    if not runs:
        return []
    marks = (
        ("stop", "circle-open", [run.result.iterations for run in runs]),
        ("best", "star", [int(np.argmin(run.errors)) for run in runs]),
    )
    return [
        base.dots(ks, [run.errors[k] for run, k in zip(runs, ks, strict=True)], name, theme.INK, symbol, 9)
        for name, symbol, ks in marks
    ]
