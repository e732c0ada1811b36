"""The three main panels of a comparison: the solution, the q-condition, and the error and residual.

A panel is a single plot. It draws the `runs` given to it, one for each method. Its `context` holds all
runs of the comparison, which set the ranges of shared axes. xₖ is iterate k, x† the true solution,
rₖ = F(xₖ) − y the residual, J the Jacobian, and τδ the threshold of the discrepancy principle ‖rₖ‖ ≤ τδ.
A step pₖ has qₖ = ‖rₖ + Jpₖ‖ / ‖rₖ‖, and the q-condition is qₖ ≥ q, for a parameter q between 0 and 1.
"""

from textwrap import wrap
from typing import Any

import numpy as np

from rtr.cases.case import Labels
from rtr.cases.run import Run
from rtr.core.arrays import Array
from rtr.figures.compare.context import PanelBuilder, PanelContext
from rtr.figures.compare.numbers import result_numbers
from rtr.figures.shared import theme
from rtr.figures.shared.axes import axis, integer_axis, linear_axis, log_axis
from rtr.figures.shared.captions import describe_runs
from rtr.figures.shared.panel import Axis, Figure, Trace, escape_markup, make_panel
from rtr.figures.shared.traces import band, horizontal_line, iteration_cursor, legend_entry, line, markers
from rtr.methods import METHODS

#: How far a shared solution axis may extend beyond the range of the start and the true solution, as a
#: multiple of that range. A result that goes further is left off the scale.
_MAX_SOLUTION_EXCESS = 8.0
#: The axis of errors and residuals extends at most to this multiple of their largest initial or final value.
_MAX_HISTORY_GROWTH = 8.0
#: On an axis of errors and residuals that several panels share, residuals below τδ divided by this factor do
#: not extend the range.
_MAX_FALL_BELOW_THRESHOLD = 64.0
#: How far qₖ may lie below q without being marked as a violation. The regularizing Levenberg–Marquardt
#: method solves qₖ = q only to a tolerance.
_Q_TOLERANCE = 1e-4
#: The largest value of qₖ to which its axis stretches.
_MAX_SHOWN_Q = 2.0
#: The lower end of the axis of qₖ, a little below 0 so that markers at 0 show in full.
_Q_AXIS_BOTTOM = -0.05
#: Free space at the top of the axis of qₖ, in units of qₖ.
_Q_AXIS_HEADROOM = 0.06
#: The most characters in one line of the title of the solution's vertical axis.
_AXIS_TITLE_LENGTH = 22
#: Dash pattern of the residual's curve where the error is drawn too: the lengths of a dash and of a gap.
_RESIDUAL_DASH = "2px,2px"


def rows_for(context: PanelContext) -> dict[str, PanelBuilder]:
    """Return the functions that draw the comparison's rows of panels, by the row's name, top row first.

    Only a curve has a "solution" row. `images.maps` draws any other field as heat maps.
    """
    rows: dict[str, PanelBuilder] = {"ratio": q_condition, "history": history}
    return {"solution": solution, **rows} if context.picture and not context.picture.is_map else rows


def solution(runs: list[Run], context: PanelContext, *, show_start: bool = True) -> Figure:
    """Return the panel of each run's result x(s), with the start, the true solution and any 90% band."""
    picture, is_single = context.picture_for(runs[0]), len(runs) == 1

    def curve(run: Run, x: Any, name: str, colour: str, **style: Any) -> Trace:
        own = context.picture_for(run)
        return line(own.horizontal, own.values(x), name, colour, **style)

    traces = [_credible_band(run, context, is_single) for run in runs if run.result.lower is not None]
    if show_start:
        traces.append(curve(runs[0], runs[0].case.x0, "start", theme.FAINT, width=1.2, dash="2px,3px"))
    traces += context.pinned_traces(runs, lambda run, name, colour: [curve(run, run.result.x, name, colour)])
    for run in runs:
        name, colour = escape_markup(run.label), theme.colour(run.method)
        if run.continued_past_stop and is_single and run.errors.size:
            best = picture.values(run.iterates, np.argmin(run.errors))
            traces.append(line(picture.horizontal, best, "best", colour, width=1.2, dash=theme.DASHED))
        dash = "solid" if is_single else theme.dash(run.method)
        # `meta` tells assets/scrubber.js whose iterates to show in this trace.
        traces.append(curve(run, run.result.x, name, colour, width=2.8, dash=dash, meta=run.method))
    # True solutions are drawn last and thin, so that they still show where a result coincides with them.
    with_distinct_truths = {id(run.truth): run for run in runs if run.truth is not None}
    for k, run in enumerate(with_distinct_truths.values()):
        traces.append(curve(run, run.truth, "true", theme.INK, width=1, showlegend=k == 0))
    x_axis = s_axis(picture.labels, picture.horizontal)
    y_axis, on_scale = _solution_axis(runs, context)
    qualifier = "" if all(run in on_scale for run in runs) else "(off the scale)"
    description = describe_runs(runs).of_field(picture.field.name)
    panel = make_panel(description, "Solution", "solution", traces, x_axis, y_axis, qualifier=qualifier)
    panel["layout"]["meta"]["numbers"] = result_numbers(runs)
    return panel


def q_condition(runs: list[Run], context: PanelContext) -> Figure:
    """Return the panel of qₖ = ‖rₖ + Jpₖ‖ / ‖rₖ‖ for each accepted step pₖ.

    Crosses mark the steps that violate the q-condition qₖ ≥ q. Adaptive methods choose their own q,
    so their steps are not marked.
    """
    on_axes, is_single = context.runs_on_axes(runs), len(runs) == 1
    q = runs[0].case.q or 0.0
    x_axis = iteration_axis(on_axes)
    whose = "RTR's " if all(METHODS[run.method].adaptive for run in runs) else ""
    traces = [horizontal_line(x_axis["range"], q, f"{whose}q = {q:.3g}")]
    traces += context.pinned_traces(
        runs, lambda run, name, colour: [markers(*_q_values(run), name, colour, "circle-open", size=4)]
    )
    violations = 0
    for run in runs:
        k, q_k = _q_values(run)
        below = q_k < (0 if METHODS[run.method].adaptive else q - _Q_TOLERANCE)
        name, colour = "qₖ" if is_single else escape_markup(run.label), theme.colour(run.method)
        traces.append(markers(k[~below], q_k[~below], name, colour, theme.symbol(run.method)))
        traces.append(markers(k[below], q_k[below], name, colour, "x-thin", size=6, showlegend=False))
        violations += int(below.sum())
    cross_colour = theme.colour(runs[0].method) if is_single else theme.MUTED
    crosses = legend_entry(f"{violations} below q", cross_colour, symbol="x-thin")
    traces.append(crosses | {"showlegend": violations > 0})
    highest = max([1.0, *(min(step.q, _MAX_SHOWN_Q) for run in on_axes for step in run.steps)])
    y_axis = axis("q<sub>k</sub>", (_Q_AXIS_BOTTOM, round(highest, 1) + _Q_AXIS_HEADROOM), dtick=0.5)
    traces.append(iteration_cursor(y_axis))
    return make_panel(describe_runs(runs), "The q-condition", "qk", traces, x_axis, y_axis)


def history(runs: list[Run], context: PanelContext) -> Figure:
    """Return the panel of the residual ‖rₖ‖ and, if x† is known, the error ‖xₖ − x†‖, against k."""
    is_single, has_truth = len(runs) == 1, runs[0].truth is not None
    x_axis, y_axis = iteration_axis(context.runs_on_axes(runs)), _history_axis(runs, context)
    traces = context.pinned_traces(runs, _history_traces)
    error = "worst relative error" if runs[0].case.unknown.is_dict else "error"
    quantity = error if has_truth else "residual"
    for run in runs:
        name = quantity if is_single else escape_markup(run.label)
        traces += _history_traces(run, name, theme.colour(run.method), residual_in_legend=is_single)
    if has_truth and not is_single:
        traces += [legend_entry(error), legend_entry("residual", dash=_RESIDUAL_DASH)]
    thresholds = stopping_thresholds(runs)
    name = "τδ of each method" if len(thresholds) > 1 else "τδ"
    for k, threshold in enumerate(thresholds):
        traces.append(horizontal_line(x_axis["range"], threshold, name, showlegend=k == 0))
    traces += [*_history_markers(runs), iteration_cursor(y_axis)]
    caption = "Error and residual" if has_truth else "Residual"
    unit = "(in units of σ)" if runs[0].case.sigma is not None or runs[0].case.counts else ""
    panel = make_panel(describe_runs(runs), caption, "error-residual", traces, x_axis, y_axis, qualifier=unit)
    if context.picture is None:  # there is no panel of the solution to carry them
        panel["layout"]["meta"]["numbers"] = result_numbers(runs)
    return panel


def s_axis(labels: Labels, positions: Array) -> Axis:
    """Return the horizontal axis for a solution x(s), which spans exactly the positions s."""
    title = escape_markup(labels.s)
    ends = float(np.min(positions)), float(np.max(positions))
    if labels.log_s:
        return log_axis(title, positions) | {"range": np.log10(ends).tolist()}
    return axis(title, ends)


def iteration_axis(runs: list[Run]) -> Axis:
    """Return an axis for the iteration number k, long enough for each of the runs that has not diverged."""
    return integer_axis("iteration k", max(run.path.iterations for run in without_diverged(runs)))


def without_diverged(runs: list[Run]) -> list[Run]:
    """Return the runs that have not diverged, or all runs if every one has."""
    return [run for run in runs if not run.diverged] or runs


def _solution_axis(runs: list[Run], context: PanelContext) -> tuple[Axis, list[Run]]:
    """Return the vertical axis of the solution panel of `runs`, and the runs whose results it covers.

    A shared axis covers the start and the true solution, and leaves out results that lie far outside their
    range. A panel's own axis covers its results and the true solution, but not the start, which may be
    far from both.
    """
    picture, on_scale = context.picture_for(runs[0]), context.runs_on_axes(runs)

    def shown(run: Run, x: Any) -> Array:
        values = context.picture_for(run).values(x)
        return values[~np.isnan(values)]

    results = {run: shown(run, run.result.x) for run in on_scale}
    references = [shown(run, run.truth) for run in on_scale if run.truth is not None]
    if not references:  # the result with the smallest range stands in for the true solution
        references.append(min(results.values(), key=np.ptp))
    if not context.own_axes:
        references.insert(0, shown(on_scale[0], on_scale[0].case.x0))
        values = np.concatenate(references)
        excess = _MAX_SOLUTION_EXCESS * (np.ptp(values) or abs(values[0]) or 1.0)
        low, high = values.min() - excess, values.max() + excess
        on_scale = [run for run in on_scale if low <= results[run].min() and results[run].max() <= high]
    with_band = [run for run in on_scale if run in context.runs and run.result.lower is not None]
    band_edges = [shown(run, edge) for run in with_band for edge in (run.result.lower, run.result.upper)]
    title = "<br>".join(map(escape_markup, wrap(picture.labels.x, _AXIS_TITLE_LENGTH, max_lines=2)))
    make_axis = log_axis if picture.field.is_log else linear_axis
    y_axis = make_axis(title, *references, *(results[run] for run in on_scale), *band_edges)
    if picture.labels.downward:
        y_axis["range"].reverse()
    return y_axis, on_scale


def _credible_band(run: Run, context: PanelContext, is_only_run: bool) -> Trace:
    """Return the run's pointwise 90% band. Its legend entry says how much of the true solution it covers."""
    name = "90% band" if is_only_run else f"{escape_markup(run.label)}'s 90% band"
    if run.truth is not None:
        name += f", holds {context.coverage(run):.0%} of the truth"
    picture = context.picture_for(run)
    lower, upper = picture.values(run.result.lower), picture.values(run.result.upper)
    return band(picture.horizontal, lower, upper, name, theme.colour(run.method))


def _q_values(run: Run) -> tuple[Any, Array]:
    """Return the arrays k and qₖ = ‖rₖ + Jpₖ‖ / ‖rₖ‖ for the run's accepted steps pₖ."""
    return np.arange(len(run.steps)), np.array([step.q for step in run.steps])


def _history_axis(runs: list[Run], context: PanelContext) -> Axis:
    """Return the logarithmic axis for the errors and residuals of `runs`.

    A shared axis follows neither a diverging run nor a residual that falls far below τδ, since either
    would flatten all other curves.
    """
    on_axes = context.runs_on_axes(runs)
    on_scale = [run for run in on_axes if context.own_axes or not run.diverged]
    thresholds = stopping_thresholds(on_axes)
    initial = [value for run in on_axes for value in (*run.errors[:1], run.result.residual_norms[0])]
    final_errors = [run.measures["error"] for run in on_scale]
    final_residuals = [run.result.residual_norm for run in on_scale]
    highest = _MAX_HISTORY_GROWTH * np.nanmax(initial + final_errors + final_residuals)
    lowest = 0.0 if context.own_axes else min(thresholds, default=0.0) / _MAX_FALL_BELOW_THRESHOLD
    errors = [run.errors.clip(max=highest) for run in on_axes]
    residuals = [run.path.residual_norms.clip(lowest, highest) for run in on_axes]
    error = "error" if runs[0].case.unknown.is_dict else "‖x<sub>k</sub> − x†‖"
    title = "‖r<sub>k</sub>‖" if runs[0].truth is None else f"{error}, ‖r<sub>k</sub>‖"
    return log_axis(title, thresholds, final_errors, *errors, *residuals)


def _errors_or_residuals(run: Run) -> Array:
    """Return ‖xₖ − x†‖ for each iterate of the run, or ‖rₖ‖ if x† is unknown."""
    return run.errors if run.errors.size else run.path.residual_norms


def _history_traces(run: Run, name: str, colour: str, residual_in_legend: bool = False) -> list[Trace]:
    """Return a solid line for the run's error and a dotted one for its residual.

    If x† is unknown, the residual is the solid line. `name` is the solid line's legend entry.
    """
    k = np.arange(run.path.iterations + 1)
    traces = [line(k, _errors_or_residuals(run), name, colour)]
    if run.errors.size:
        residual = line(k, run.path.residual_norms, "residual", colour, width=1.5, dash=_RESIDUAL_DASH)
        traces.append(residual | {"showlegend": residual_in_legend})
    if k.size == 1:  # a line through one point would be invisible
        return [trace | {"mode": "markers", "marker": {"color": colour}} for trace in traces]
    return traces


def stopping_thresholds(runs: list[Run]) -> list[float]:
    """Return the distinct positive values of τδ among the runs, in ascending order."""
    return sorted({run.result.tau * run.result.delta for run in runs} - {0.0})


def _history_markers(runs: list[Run]) -> list[Trace]:
    """Return markers for special points of the error curves.

    A run that was continued past its stopping index gets one marker there and one at its smallest error.
    A Bayesian run gets one at the error of its result, which is a posterior mean and not the last iterate.
    """
    continued = [run for run in runs if run.continued_past_stop]
    stops = [(run.result.iterations, _errors_or_residuals(run)[run.result.iterations]) for run in continued]
    minima = [(np.argmin(run.errors), run.errors.min()) for run in continued if run.errors.size]
    traces = []
    for name, symbol, points in (("stop", "circle-open", stops), ("best", "star", minima)):
        if points:
            k, values = zip(*points, strict=True)
            traces.append(markers(k, values, name, theme.INK, symbol, size=9))
    for run in runs:
        if run.result.lower is not None and run.truth is not None:
            point = [run.result.iterations], [run.measures["error"]]
            traces.append(markers(*point, "after averaging", theme.colour(run.method), "diamond", size=8))
    return traces
