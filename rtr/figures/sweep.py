"""The panels (single plots) of the Sweep page: error and cost against a varied setting.

`summary` is the table from `rtr.summarize`, with a row for each method and value of the varied setting,
and `rates` is the table from `rtr.fitted_rates`. One varied setting gives curves of the median over the
noise seeds, with bands from the 10% to the 90% quantile. Varying both δ and q gives heat maps.

δ is the noise level, τ the factor in the discrepancy principle ‖r‖ ≤ τδ, and q the fraction of the residual
that a step's linear model must leave.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rtr.cases.case import Case
from rtr.figures.shared import theme
from rtr.figures.shared.axes import axis, heat_map_span, integer_axis, linear_axis, log_axis
from rtr.figures.shared.captions import describe_case
from rtr.figures.shared.panel import Axis, Figure, FigureDescription, Trace, escape_markup, make_panel
from rtr.figures.shared.traces import band, horizontal_line, json_numbers, legend_entry, line, markers
from rtr.methods import METHODS
from rtr.studies.compare.case import problem_of
from rtr.studies.formatting import format_number
from rtr.studies.sweep.sweeps import SweepPlan
from rtr.studies.sweep.values import SWEPT_SETTINGS

#: The axis title for each setting that a sweep can vary.
_AXIS_TITLES = {
    "delta": "noise level δ",
    "q": "q",
    "tau": "stop factor τ",
    "n": "grid points n",
    "start": "start x₀",
}
#: Relative errors are clipped to this value, so that a diverged run does not compress the scale.
_MAX_SHOWN_ERROR = 10.0
#: Error curves are clipped from above at `_MAX_SHOWN_ERROR`, or at this multiple of the smallest median error
#: if that is higher.
_MIN_ERROR_RATIO = 10
#: Relative errors in a heat map are raised to at least this value, so that their logarithm is finite.
_MIN_SHOWN_ERROR = 1e-16
#: The least range of a heat map's colour scale, in decades of the relative error.
_MIN_COLOUR_DECADES = 0.1
#: The height of the reference line in the coverage plot: the fraction of the true solution that a 90% band
#: should contain.
_NOMINAL_COVERAGE = 0.9
#: Dash pattern of the line of a fitted convergence rate: the lengths of a dash and of a gap.
_RATE_DASH = "3px,3px"
#: Plotly attributes for a trace that has neither a legend entry nor a hover label.
_UNLABELLED: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}


def describe_sweep(plan: SweepPlan, case: Case, methods: tuple[str, ...]) -> FigureDescription:
    """Return the title, parameter list and file name for exported figures of the sweep."""
    description = describe_case(case, methods, varied=[*plan.axes, "seed"])
    seeds = f"median of {plan.seeds} noise seed{'s' if plan.seeds > 1 else ''} from {plan.settings.seed}"
    file_parts = (*description.file_parts, "sweep-" + "-".join(plan.axes))
    return replace(description, parameters=f"{description.parameters}; {seeds}", file_parts=file_parts)


def sweep_figures(
    plan: SweepPlan, case: Case, summary: pd.DataFrame, rates: pd.DataFrame | None
) -> dict[str, Figure]:
    """Return the panels of a sweep, which may be unfinished, by name.

    For one varied setting they show the error (if the true solution is known), the iterations, the
    evaluations of F, the failed runs, and the coverage of any 90% bands. For δ and q there is a heat map
    of the error for each method.
    """
    if len(plan.axes) > 1:
        return {method: _heat_map(plan, case, summary, method) for method, _ in _by_method(summary)}
    (varied,) = plan.axes
    description = describe_sweep(plan, case, plan.settings.methods)
    if (done := int(summary["runs"].sum())) < len(plan):
        parameters = f"{description.parameters}; only {done} of {len(plan)} runs"
        description = replace(description, parameters=parameters)
    x_axis = _varied_axis(varied, plan)

    def panel(quantity: str, traces: list[Trace], y_axis: Axis) -> Figure:
        caption = f"{quantity} against {SWEPT_SETTINGS[varied]}"
        return make_panel(description, caption, quantity.lower(), traces, x_axis, y_axis)

    panels = {}
    if case.solutions:
        panels["relative_error"] = panel("Error", *_error_curves(summary, varied, rates))
    for column, quantity, title in (
        ("iterations", "Iterations", "accepted steps"),
        ("nfev", "Evaluations", "evaluations of F"),
    ):
        panels[column] = panel(quantity, _curves(summary, varied, column), axis(title, rangemode="tozero"))
    traces = [_central_curve(rows, method, varied, "failed") for method, rows in _by_method(summary)]
    y_axis = integer_axis("runs", plan.seeds)
    panels["failed"] = make_panel(description, "Failed runs", "failed", traces, x_axis, y_axis)
    if "coverage" in summary and summary["coverage"].notna().any():
        ends = plan.axes[varied][0], plan.axes[varied][-1]
        traces = _curves(summary.dropna(subset="coverage"), varied, "coverage")
        traces.append(horizontal_line(ends, _NOMINAL_COVERAGE, f"{_NOMINAL_COVERAGE:.0%}"))
        y_axis = axis("share of the truth inside the band", span=(0, 1.03), tickformat=".0%")
        panels["coverage"] = panel("Coverage", traces, y_axis)
    return panels


def _by_method(summary: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    return ((str(method), rows) for method, rows in summary.groupby("method", sort=False))


def _varied_axis(varied: str, plan: SweepPlan) -> Axis:
    """Return the horizontal axis for the values of the setting named `varied`."""
    title, values = _AXIS_TITLES[varied], plan.axes[varied]
    if varied == "delta":
        return log_axis(title, values)
    if varied == "n":
        return axis(title, type="log", tickvals=values)
    if varied == "start":
        problem = problem_of(plan.settings)
        labels = [escape_markup(label) for label in problem.start_titles or problem.start_labels]
        return axis(title, tickvals=list(range(len(labels))), ticktext=labels)
    return linear_axis(title, values)


def _custom_data(row: Any) -> dict[str, Any]:
    """Return plotly's `customdata` for the point that shows one row of the summary.

    "opens" has the varied settings and the noise seed with which a click opens one of the row's runs on the
    Compare page: the run with the median error. "runs" is the count of failed runs for the hover label, such
    as "2 of 10".
    """
    settings = {name: str(row[name]) for name in (*SWEPT_SETTINGS, "seed") if name in row}
    if "delta" in row:
        settings["exact"] = "0"
    return {"opens": settings, "runs": f"{row['failed']} of {row['runs']}"}


def _central_curve(rows: pd.DataFrame, method: str, varied: str, column: str) -> Trace:
    """Return a line with clickable markers for `column` against `varied`, from one method's summary rows."""
    return line(
        rows[varied],
        rows[column],
        escape_markup(METHODS[method].label),
        theme.colour(method),
        mode="lines+markers",
        marker={"symbol": theme.symbol(method), "size": 7},
        customdata=[_custom_data(row) for row in rows.to_dict("records")],
        hovertemplate="%{y:.3g} at %{x}<br>%{customdata.runs} runs failed",
    )


def _curves(
    summary: pd.DataFrame, varied: str, column: str, rates: pd.DataFrame | None = None
) -> list[Trace]:
    """Return each method's curve and 10–90% band of `column` against `varied`, with crosses at failures.

    With `rates`, each method also gets the line of its fitted power law, constant · δ^rate.
    """
    fitted = {} if rates is None else {row["method"]: row for row in rates.to_dict("records")}
    background, curves = [], []
    for method, rows in _by_method(summary):
        colour = theme.colour(method)
        x, low, high = (rows[name].to_numpy() for name in (varied, f"{column}_p10", f"{column}_p90"))
        background.append(band(x, low, high, "10–90%", colour, showlegend=False))
        curve = _central_curve(rows, method, varied, column)
        if fit := fitted.get(method):
            deltas = np.array([fit["delta_from"], fit["delta_to"]])
            errors = fit["constant"] * deltas ** fit["rate"]
            background.append(line(deltas, errors, "fit", colour, width=1, dash=_RATE_DASH, **_UNLABELLED))
            curve["name"] += f" ∝ δ<sup>{fit['rate']:.2f}</sup>"
        curves.append(curve)
    band_entry = legend_entry("10–90%", theme.translucent(theme.MUTED, opacity=0.25), symbol="square")
    traces = [*background, *curves, band_entry]
    if fitted:
        traces.append(legend_entry("fit", dash=_RATE_DASH))
    if len(failed := summary[summary["failed"] > 0]):
        crosses = failed[varied], failed[column]
        traces.append(markers(*crosses, "failed runs", theme.INK, "x-thin", size=10, hoverinfo="skip"))
    return traces


def _error_curves(summary: pd.DataFrame, varied: str, rates: pd.DataFrame | None) -> tuple[list[Trace], Axis]:
    """Return the traces of the relative error and their axis, whose title says if errors were clipped."""
    columns = ["relative_error", "relative_error_p10", "relative_error_p90"]
    limit = max(_MAX_SHOWN_ERROR, _MIN_ERROR_RATIO * summary["relative_error"].min())
    clipped = summary.assign(**summary[columns].clip(upper=limit))
    title = "‖x − x†‖ / ‖x†‖"
    if summary[columns].max(axis=None) > limit:
        title += f", cut off at {format_number(limit)}"
    return _curves(clipped, varied, "relative_error", rates), log_axis(title, clipped[columns])


def _heat_map(plan: SweepPlan, case: Case, summary: pd.DataFrame, method: str) -> Figure:
    """Return the panel of one method's median relative error over log₁₀ δ and q.

    Crosses mark the cells with failed runs. A line marks q = 1/τ, since the convergence theory needs q > 1/τ.
    """
    deltas, qs = plan.axes["delta"], plan.axes["q"]
    image = _heat_map_trace(summary, method, deltas, qs)
    x_span = heat_map_span(np.log10(deltas))
    q_limit = 1 / (plan.settings.tau or METHODS[method].tau_for(case.y.size))
    # The line and the crosses lie on wider white ones, so that they show on every colour of the scale.
    traces = [
        image,
        line(x_span, [q_limit, q_limit], "", theme.PAPER, width=4, **_UNLABELLED),
        horizontal_line(x_span, q_limit, "q = 1/τ", hoverinfo="skip"),
    ]
    if len(failed := summary[(summary["method"] == method) & (summary["failed"] > 0)]):
        cells = np.log10(failed["delta"]), failed["q"]
        traces.append(markers(*cells, "", theme.PAPER, size=13, **_UNLABELLED))
        traces.append(markers(*cells, "failed runs", theme.INK, "x-thin", size=6, hoverinfo="skip"))
    labels = [_noise_level_label(delta) for delta in deltas]
    x_axis = axis(_AXIS_TITLES["delta"], x_span, tickvals=image["x"], ticktext=labels, showgrid=False)
    y_axis = axis(_AXIS_TITLES["q"], heat_map_span(qs), tickvals=qs, showgrid=False)
    description = replace(describe_sweep(plan, case, (method,)), subject=f"δ and q on {case.name}")
    caption = f"Error of {METHODS[method].label}"
    qualifier = "" if METHODS[method].fixed_q else "(it has no fixed q)"
    return make_panel(description, caption, "error-map", traces, x_axis, y_axis, qualifier=qualifier)


def _heat_map_trace(
    summary: pd.DataFrame, method: str, deltas: tuple[float, ...], qs: tuple[float, ...]
) -> Trace:
    """Return the heat map of log₁₀ of one method's median relative error, on a scale common to all methods.

    A cell for which no run has finished is left empty.
    """
    log_errors = np.log10(summary["relative_error"].clip(_MIN_SHOWN_ERROR, _MAX_SHOWN_ERROR))
    high = float(log_errors.max())
    low = min(float(log_errors.min()), high - _MIN_COLOUR_DECADES)
    z: list[list[Any]] = [[None] * len(deltas) for _ in qs]
    custom_data: list[list[Any]] = [[None] * len(deltas) for _ in qs]
    for row, log_error in zip(summary.to_dict("records"), log_errors, strict=True):
        if row["method"] == method:
            i, j = qs.index(row["q"]), deltas.index(row["delta"])
            z[i][j] = round(float(log_error), ndigits=4)
            custom_data[i][j] = _custom_data(row) | {
                "error": format_number(row["relative_error"]),
                "delta": row["delta"],
            }
    ticks = np.linspace(low, high, num=5)
    return {
        "type": "heatmap",
        "x": json_numbers(np.log10(deltas)),
        "y": qs,
        "z": z,
        "customdata": custom_data,
        "hovertemplate": "error %{customdata.error} at δ = %{customdata.delta}, q = %{y}<br>"
        "%{customdata.runs} runs failed<extra></extra>",
        "hoverongaps": False,
        "zmin": low,
        "zmax": high,
        "xgap": 1,
        "ygap": 1,
        "colorscale": "Viridis",
        "colorbar": {
            "title": {"text": "median relative error", "side": "right"},
            "tickvals": ticks.tolist(),
            "ticktext": [
                ("≥ " if error >= _MAX_SHOWN_ERROR else "") + format_number(error) for error in 10**ticks
            ],
            "thickness": 12,
            "outlinewidth": 0,
        },
    }


def _noise_level_label(delta: float) -> str:
    """Return a tick label for δ: like "1e-3" if δ has one significant digit, and otherwise like "0.025"."""
    one_digit = f"{delta:.0e}"
    return one_digit.replace("e-0", "e-") if np.isclose(float(one_digit), delta, atol=0) else f"{delta:g}"
