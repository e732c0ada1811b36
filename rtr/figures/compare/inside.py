"""The panels (single plots) of the Compare page's section "Inside the iteration".

Each panel draws the `runs` given to it, one for each method. Its `context` holds all runs of the
comparison, which set the ranges of shared axes. `snapshots` has each run's linearized problem at the
selected iterate, by method. Δ is the trust-region radius, λ the Levenberg–Marquardt damping, r the
residual, and σᵢ and uᵢ are the singular values and left singular vectors of the Jacobian.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.core.arrays import Array
from rtr.figures.compare.context import PanelBuilder, PanelContext
from rtr.figures.compare.panels import iteration_axis, stopping_thresholds, without_diverged
from rtr.figures.shared import fits, theme
from rtr.figures.shared.axes import axis, integer_axis, linear_axis, log_axis
from rtr.figures.shared.captions import describe_runs
from rtr.figures.shared.panel import Axis, Figure, escape_markup, make_panel
from rtr.figures.shared.traces import iteration_cursor, legend_entry, line, markers
from rtr.result import Trial
from rtr.studies.compare.inside import IterateSnapshot
from rtr.studies.formatting import format_number

#: The linearized problem at the selected iterate of each run, by the name of the run's method.
Snapshots = Mapping[str, IterateSnapshot]
#: The legend entry for the singular values σᵢ, in plotly's markup.
_SINGULAR_VALUES = "σ<sub>i</sub>"
#: The legend entry for the residual's coefficients |uᵢᵀr|, in plotly's markup.
_COEFFICIENTS = "|u<sub>i</sub><sup>T</sup>r|"
#: Past the stop, the L-curve's axes follow a run up to this multiple of the largest values before the stop.
_MAX_GROWTH = 8.0
#: The hover label of a point on the L-curve.
_L_CURVE_HOVER = "k = %{customdata}: %{x:.3g}, %{y:.3g}<extra></extra>"


def builders(snapshots: Snapshots) -> dict[str, PanelBuilder]:
    """Return the functions that draw the section's five rows of panels, by the row's name, top row first."""
    return {
        "steps": _radius_and_damping,
        "lcurve": partial(_l_curve, snapshots),
        "fit": partial(_fit, snapshots),
        "picard": partial(_picard_plot, snapshots),
        "filters": partial(_filter_factors, snapshots),
    }


def _radius_and_damping(runs: list[Run], context: PanelContext) -> Figure:
    """Return the panel of Δ and λ for each accepted step, with a cross at the Δ of each rejected step."""
    on_axes, is_single = context.runs_on_axes(runs), len(runs) == 1
    traces = []
    for run in runs:
        colour, k = theme.colour(run.method), np.arange(len(run.steps))
        radii = [step.radius for step in run.steps]
        if np.isfinite(radii).any():
            traces.append(line(k, radii, "radius Δ", colour, showlegend=is_single))
        dampings = [step.damping or np.nan for step in run.steps]
        name = "λ" if is_single else escape_markup(run.label)
        traces.append(markers(k, dampings, name, colour, "circle-open", size=4))
        rejected = [trial for trial in run.path.trials if not trial.accepted]
        crosses = [trial.iteration for trial in rejected], [_radius_or_length(trial) for trial in rejected]
        cross_colour = theme.INK if is_single else colour
        traces.append(markers(*crosses, "rejected", cross_colour, "x-thin", size=6, showlegend=False))
    if not is_single:
        traces += [legend_entry("radius Δ"), legend_entry("λ", symbol="circle-open")]
    if any(len(run.steps) < len(run.path.trials) for run in runs):
        traces.append(legend_entry("rejected Δ", theme.INK if is_single else theme.MUTED, symbol="x-thin"))
    on_scale = without_diverged(on_axes)
    all_radii = [_radius_or_length(trial) for run in on_scale for trial in run.path.trials]
    all_dampings = [step.damping for run in on_scale for step in run.steps]
    x_axis, y_axis = iteration_axis(on_axes), log_axis("Δ, λ", all_radii, all_dampings)
    traces.append(iteration_cursor(y_axis))
    return make_panel(describe_runs(runs), "Radius and damping", "radius", traces, x_axis, y_axis)


def _l_curve(snapshots: Snapshots, runs: list[Run], context: PanelContext) -> Figure:
    """Return the L-curve: ‖xₖ − x₀‖ against ‖rₖ‖ for k ≥ 1, with the stop and the selected iterate marked.

    x is the field in view, or its logarithm if the solver works with that. The norm is H¹ for every method,
    so that their curves can be compared. In the Euclidean norm, fitted noise hardly shows, nor does a corner.
    """
    points = {run: _l_curve_points(run, context) for run in context.runs_on_axes(runs)}
    followed = without_diverged(list(points))
    until_stop = np.hstack([points[run][:, : run.result.iterations + 1] for run in followed])
    limits = _MAX_GROWTH * until_stop.max(axis=1)
    on_scale = np.hstack([points[run][:, 1:] for run in followed])
    on_scale = on_scale[:, (on_scale <= limits[:, np.newaxis]).all(axis=0)]
    thresholds = stopping_thresholds(list(points))
    name = context.picture.field.name if context.picture else None
    x_axis = log_axis("‖r<sub>k</sub>‖", on_scale[0], thresholds)
    y_axis = log_axis(_l_curve_title(context), on_scale[1])
    traces = []
    for run in runs:
        label, colour = "iterates" if len(runs) == 1 else escape_markup(run.label), theme.colour(run.method)
        residuals, distances = points[run][:, 1:]
        curve = line(residuals, distances, label, colour, width=1.4, mode="lines+markers", marker={"size": 4})
        hover = {"customdata": list(range(1, run.path.iterations + 1)), "hovertemplate": _L_CURVE_HOVER}
        traces.append(curve | hover)
    for k, threshold in enumerate(stopping_thresholds(runs)):
        style: dict[str, Any] = {"width": 1, "dash": theme.DASHED, "showlegend": k == 0, "hoverinfo": "skip"}
        traces.append(line([threshold] * 2, np.power(10.0, y_axis["range"]), "τδ", theme.INK, **style))
    stops = np.transpose([points[run][:, run.result.iterations] for run in runs])
    selected = np.transpose([points[run][:, snapshots[run.method].iteration] for run in runs])
    traces.append(markers(stops[0], stops[1], "stop", theme.INK, "circle-open", size=12, hoverinfo="skip"))
    if any(snapshots[run.method].iteration != run.result.iterations for run in runs):
        when = _which_iterate(snapshots, runs).removeprefix("at ")
        traces.append(markers(selected[0], selected[1], when, theme.INK, "diamond", size=7, hoverinfo="skip"))
    description, qualifier = describe_runs(runs).of_field(name), "" if name is None else f"of {name}"
    return make_panel(description, "L-curve", "l-curve", traces, x_axis, y_axis, qualifier=qualifier)


def _l_curve_points(run: Run, context: PanelContext) -> Array:
    """Return two rows: ‖rₖ‖ and ‖xₖ − x₀‖ for each iterate. If x is only numbers, the norm is Euclidean."""
    if context.picture:
        field = context.picture.field
        values = field.pack(field.of(run.iterates)).T
        columns = context.h1_root @ (np.log(values) if field.is_log else values)
    else:
        columns = run.case.unknown.pack(run.iterates).T
    return np.array([run.path.residual_norms, np.hypot.reduce(columns - columns[:, :1], initial=0.0)])


def _l_curve_title(context: PanelContext) -> str:
    if context.picture and context.picture.field.is_log:
        return "‖ln(x<sub>k</sub>/x<sub>0</sub>)‖ in H¹"
    return "‖x<sub>k</sub> − x<sub>0</sub>‖" + (" in H¹" if context.picture else "")


def _fit(snapshots: Snapshots, runs: list[Run], context: PanelContext) -> Figure:
    """Return the panel of the data y and of F(x) at each run's selected iterate."""
    case = runs[0].case
    curves = [(escape_markup(run.label), theme.colour(run.method), snapshots[run.method].fit) for run in runs]
    traces = fits.data_and_fits(case, curves)
    on_axes = [case.y, *(snapshots[run.method].fit for run in context.runs_on_axes(runs))]
    values = [component for y in on_axes for component in fits.components(case, y)]
    x_axis = fits.t_axis(fits.data_positions(case), case.labels.t)
    y_axis = linear_axis(escape_markup(case.labels.y), *values)
    when = _which_iterate(snapshots, runs)
    return make_panel(describe_runs(runs), "Fit to the data", "fit", traces, x_axis, y_axis, qualifier=when)


def _picard_plot(snapshots: Snapshots, runs: list[Run], context: PanelContext) -> Figure:
    """Return the Picard plot: σᵢ and |uᵢᵀr| against i, and for a single run also |uᵢᵀr| / σᵢ."""
    is_single = len(runs) == 1
    traces = []
    for run in runs:
        snapshot, colour = snapshots[run.method], theme.colour(run.method)
        sigma, coefficients = snapshot.values, snapshot.coefficients
        i = np.arange(1, sigma.size + 1)
        name = _SINGULAR_VALUES if is_single else escape_markup(run.label)
        traces.append(line(i, sigma, name, theme.INK if is_single else colour, width=1.4))
        traces.append(markers(i, coefficients, _COEFFICIENTS, colour, size=4, showlegend=is_single))
        if is_single:
            traces.append(
                markers(i, coefficients / sigma, "their quotient", theme.FAINT, "circle-open", size=4)
            )
    if not is_single:
        traces += [legend_entry(_SINGULAR_VALUES), legend_entry(_COEFFICIENTS, symbol="circle")]
    on_axes = [snapshots[run.method] for run in context.runs_on_axes(runs)]
    values = [array for one in on_axes for array in (one.values, one.coefficients)]
    if is_single:
        values += [one.coefficients / one.values for one in on_axes]
    x_axis, y_axis = _index_axis(on_axes), log_axis("size", *values)
    when = _which_iterate(snapshots, runs)
    return make_panel(describe_runs(runs), "Picard plot", "picard", traces, x_axis, y_axis, qualifier=when)


def _filter_factors(snapshots: Snapshots, runs: list[Run], context: PanelContext) -> Figure:
    """Return the panel of the filter factors σᵢ² / (σᵢ² + λ) of each run's selected step, against i."""
    traces = []
    for run in runs:
        factors, damping = snapshots[run.method].filter_factors, snapshots[run.method].damping
        if factors is not None and damping is not None:
            i = np.arange(1, factors.size + 1)
            name = f"{escape_markup(run.label)}, λ = {format_number(damping)}"
            curve = line(i, factors, name, theme.colour(run.method), width=1.4)
            traces.append(curve | {"mode": "lines+markers", "marker": {"size": 4}})
    x_axis = _index_axis([snapshots[run.method] for run in context.runs_on_axes(runs)])
    y_axis = axis("σ<sub>i</sub>² / (σ<sub>i</sub>² + λ)", span=(-0.05, 1.05))
    when = _which_iterate(snapshots, runs)
    return make_panel(
        describe_runs(runs), "Filter factors", "filters", traces, x_axis, y_axis, qualifier=when
    )


def _radius_or_length(trial: Trial) -> float:
    """Return the trust-region radius of a trial step, or the step's length if its method has no radius."""
    return float(trial.radius if trial.radius < np.inf else trial.step_norm)


def _index_axis(snapshots: list[IterateSnapshot]) -> Axis:
    return integer_axis("index i", max(snapshot.values.size for snapshot in snapshots))


def _which_iterate(snapshots: Snapshots, runs: list[Run]) -> str:
    """Return the end of a caption that says which iterate of the runs is shown, such as "at k = 5"."""
    iterations = {snapshots[run.method].iteration for run in runs}
    if len(iterations) == 1:
        return f"at k = {max(iterations)}"
    if all(snapshots[run.method].iteration == run.result.iterations for run in runs):
        return "at each stop"
    return f"at k = {max(iterations)}, or a run's end"
