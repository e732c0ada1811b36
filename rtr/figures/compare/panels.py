"""The three main panels of a comparison."""

from textwrap import wrap
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.figures.compare.scene import Builder, Scene
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import Figure, Trace
from rtr.figures.shared.captions import about_runs
from rtr.methods import METHODS

#: A result further off than this many times the problem's own range may leave a shared axis.
_WILD = 8.0
#: RLM solves qₖ = q only to a tolerance, which is no violation.
_RATIO_SLACK = 1e-4
#: The characters that fit beside a panel.
_TITLE_LENGTH = 22


def solution(runs: list[Run], scene: Scene) -> Figure:
    case, among, alone = runs[0].case, scene.among(runs), len(runs) == 1
    traces = [_band(run, alone) for run in runs if run.result.lower is not None]
    traces.append(base.line(case.grid, case.x0, "start", theme.FAINT, 1.2, "2px,3px"))
    traces += scene.faint(runs, lambda run, *style: [base.line(run.case.grid, run.result.x, *style)])
    for run in runs:
        colour = theme.colour(run.method)
        if run.overran and alone and run.errors.size:
            best = run.iterates[np.argmin(run.errors)]
            traces.append(base.line(case.grid, best, "best", colour, 1.2, "5px,3px"))
        dash = "solid" if alone else theme.dash(run.method)
        name = base.plain(run.label)
        traces.append(base.line(case.grid, run.result.x, name, colour, 2.8, dash, meta=run.method))
    # Last and thin, so that it still shows where a result lies right on it.
    truths = {id(run.truth): run.truth for run in runs if run.truth is not None}.values()
    traces += [base.line(case.grid, x, "true", theme.INK, 1, showlegend=k == 0) for k, x in enumerate(truths)]
    known, tame = _in_reach(among, scene.own_axes)
    banded = [run.result for run in tame if run in scene.runs and run.result.lower is not None]
    bands = [edge for result in banded for edge in (result.lower, result.upper)]
    label = "<br>".join(map(base.plain, wrap(case.labels.x, _TITLE_LENGTH, max_lines=2)))
    y = base.linear_axis(label, known, *(run.result.x for run in tame), *bands)
    if case.labels.downward:
        y["range"].reverse()
    caption = "Solution" if all(run in tame for run in runs) else "Solution (off the scale)"
    return base.figure(about_runs(runs), caption, "solution", traces, s_axis(case), y)


def ratio(runs: list[Run], scene: Scene) -> Figure:
    among, q = scene.among(runs), runs[0].case.q or 0.0
    x = iteration_axis(among)
    # An adaptive method chooses its own q, so it cannot violate this one.
    whose = "RTR's " if all(METHODS[run.method].adaptive for run in runs) else ""
    traces = [base.level(x["range"], q, f"{whose}q = {q:.3g}")]
    traces += scene.faint(
        runs, lambda run, name, colour: [base.dots(*_ratios(run), name, colour, "circle-open", 4)]
    )
    violations = 0
    for run in runs:
        (k, ratios), colour = _ratios(run), theme.colour(run.method)
        low = ratios < (0 if METHODS[run.method].adaptive else q - _RATIO_SLACK)
        name = base.plain(run.label) if len(runs) > 1 else "qₖ"
        traces.append(base.dots(k[~low], ratios[~low], name, colour, theme.symbol(run.method)))
        traces.append(base.dots(k[low], ratios[low], name, colour, "x-thin", 6, showlegend=False))
        violations += int(low.sum())
    colour = theme.colour(runs[0].method) if len(runs) == 1 else theme.MUTED
    traces.append(base.key(f"{violations} below q", colour, symbol="x-thin") | {"showlegend": violations > 0})
    highest = max([1.0, *(min(step.q, 2.0) for run in among for step in run.steps)])
    y = base.axis("q<sub>k</sub>", (-0.05, round(highest, 1) + 0.06), dtick=0.5)
    return base.figure(about_runs(runs), "The q-condition", "qk", [*traces, base.cursor(y)], x, y)


def history(runs: list[Run], scene: Scene) -> Figure:
    among, alone, has_truth = scene.among(runs), len(runs) == 1, runs[0].truth is not None
    x = iteration_axis(among)
    traces = scene.faint(runs, _descent)
    for run in runs:
        name = ("error" if has_truth else "residual") if alone else base.plain(run.label)
        traces += _descent(run, name, theme.colour(run.method), both_named=alone)
    if has_truth and not alone:
        traces += [base.key("error"), base.key("residual", dash="2px,2px")]
    thresholds = _thresholds(runs)
    name = "τδ of each method" if thresholds[1:] else "τδ"
    traces += [base.level(x["range"], at, name, showlegend=at == thresholds[0]) for at in thresholds]
    traces += _marks(runs)
    # A run that explodes may leave a shared axis, rather than flatten all the others.
    ends = [value for run in among for value in (*run.errors[:1], run.result.residual_norms[0])]
    calm = [run for run in among if scene.own_axes or not run.diverged]
    ends += [value for run in calm for value in (run.measures["error"], run.result.residual_norm)]
    # Nor does a residual that falls far below the noise.
    floor = 0.0 if scene.own_axes else min(_thresholds(among), default=0.0) / _WILD**2
    ceiling = _WILD * np.nanmax(ends)
    series = [run.errors.clip(max=ceiling) for run in among]
    series += [run.path.residual_norms.clip(floor, ceiling) for run in among]
    label = "‖x<sub>k</sub> − x†‖, ‖r<sub>k</sub>‖" if has_truth else "‖r<sub>k</sub>‖"
    y = base.log_axis(label, _thresholds(among), [run.measures["error"] for run in calm], *series)
    caption = "Error and residual" if has_truth else "Residual"
    caption += "" if runs[0].case.sigma is None else " (in units of σ)"
    return base.figure(about_runs(runs), caption, "error-residual", [*traces, base.cursor(y)], x, y)


def rows_for(case: Case) -> dict[str, Builder]:
    """An image's solutions are heat maps, which stand apart from the columns."""
    if case.x0.ndim > 2:
        raise ValueError(f"A figure shows x of one or two dimensions, and this x has shape {case.x0.shape}")
    rows: dict[str, Builder] = {"ratio": ratio, "history": history}
    return rows if case.x0.ndim == 2 else {"solution": solution, **rows}


def s_axis(case: Case) -> dict[str, Any]:
    title, low, high = base.plain(case.labels.s), float(np.min(case.grid)), float(np.max(case.grid))
    if case.labels.log_s:
        return base.log_axis(title, case.grid) | {"range": np.log10([low, high]).tolist()}
    return base.axis(title, (low, high))


def iteration_axis(among: list[Run]) -> dict[str, Any]:
    """A run that has diverged does not stretch it."""
    tame = [run for run in among if not run.diverged] or among
    return base.count_axis("iteration k", max(run.path.iterations for run in tame))


def _in_reach(among: list[Run], own_axes: bool) -> tuple[Any, list[Run]]:
    """What is known of x, and the runs that stay near enough to it to share an axis."""
    case = among[0].case
    known = np.concatenate([case.x0, *(run.truth for run in among if run.truth is not None)])
    if not case.solutions:  # the calmest result then sets the scale
        known = np.append(known, min((run.result.x for run in among), key=np.ptp))
    if own_axes:  # every result, and not the start, which may be far from all of them
        return known[case.x0.size :], among
    reach = _WILD * (np.ptp(known) or abs(known[0]) or 1.0)
    low, high = known.min() - reach, known.max() + reach
    return known, [run for run in among if low <= run.result.x.min() and run.result.x.max() <= high]


def _band(run: Run, alone: bool) -> Trace:
    name = "90% band" if alone else f"{base.plain(run.label)}'s 90% band"
    if run.truth is not None:
        name += f", holds {run.measures['coverage']:.0%} of the truth"
    return base.band(run.case.grid, run.result.lower, run.result.upper, name, theme.colour(run.method))


def _ratios(run: Run) -> tuple[Any, Any]:
    return np.arange(len(run.steps)), np.array([step.q for step in run.steps])


def _descending(run: Run) -> list[Any]:
    return [run.errors, run.path.residual_norms] if run.errors.size else [run.path.residual_norms]


def _descent(run: Run, name: str, colour: str, both_named: bool = False) -> list[Trace]:
    k = np.arange(run.path.iterations + 1)
    first, *residual = _descending(run)
    traces = [base.line(k, first, name, colour)]
    traces += [base.line(k, r, "residual", colour, 1.5, "2px,2px", showlegend=both_named) for r in residual]
    without_steps = {"mode": "markers", "marker": {"color": colour}}
    return traces if k.size > 1 else [trace | without_steps for trace in traces]


def _thresholds(runs: list[Run]) -> list[float]:
    return sorted({run.result.tau * run.result.delta for run in runs} - {0.0})


def _marks(runs: list[Run]) -> list[Trace]:
    """Where a run went past its stop, and the error of a result that is not the last iterate."""
    past = [run for run in runs if run.overran]
    marks = {
        ("stop", "circle-open"): [(run.result.iterations, _descending(run)[0]) for run in past],
        ("best", "star"): [(int(np.argmin(run.errors)), run.errors) for run in past if run.errors.size],
    }
    traces = [
        base.dots([k for k, _ in at], [curve[k] for k, curve in at], name, theme.INK, symbol, 9)
        for (name, symbol), at in marks.items()
        if at
    ]
    for run in runs:
        if run.result.lower is not None and run.truth is not None:
            at = [run.result.iterations], [run.measures["error"]]
            traces.append(base.dots(*at, "after averaging", theme.colour(run.method), "diamond", 8))
    return traces
