"""All panels of an inversion. Those of the data, the fit, the residuals and the sensitivity are made here."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.figures.compare.panels import s_axis
from rtr.figures.data.methods import Inversions, first_of, with_styles
from rtr.figures.data.solution import solution_panels
from rtr.figures.shared import fits, theme
from rtr.figures.shared.axes import axis, linear_axis, log_axis
from rtr.figures.shared.captions import parameter_texts
from rtr.figures.shared.panel import Axis, Figure, FigureDescription, Trace, escape_markup, make_panel
from rtr.figures.shared.traces import horizontal_line, json_numbers, line, markers
from rtr.inversion import Inversion
from rtr.methods import METHODS
from rtr.studies.formatting import format_list, mid_sentence

#: Data with at most this many points are drawn with error bars.
_MAX_ERROR_BARS = 100
#: A point that was left out of the fit and lies outside the y range is drawn just inside the plot's edge,
#: at this distance from it, as a fraction of the y range.
_EDGE_INSET = 0.02
#: The data count as insensitive to x where their sensitivity is below a threshold. Sensitivities below that
#: threshold divided by this factor do not extend the axis of the sensitivity plot.
_SENSITIVITY_RANGE = 10


def describe_inversions(inversions: Inversions, credit: str = "") -> FigureDescription:
    """Return the title, subtitle and file name for exported figures of the inversions.

    The subtitle gives the model, the settings, each method's outcome, the first method's summary values,
    and `credit`, which names the source of the data.
    """
    first = first_of(inversions)
    case, labels = first.case, [METHODS[name].label for name in inversions]
    constants = [f"{name} = {value:g}" for name, value in first.model.constants.items()]
    # The solver's τ is left out: it cannot be set here, and would be taken for a relaxation time.
    settings = [text for name, text in parameter_texts(case, inversions).items() if name != "tau"]
    parameters = ", ".join([case.equation, *constants, *settings])
    outcomes = [
        f"{label}: {mid_sentence(inversion.judgement.label)}."
        for label, inversion in zip(labels, inversions.values(), strict=True)
    ]
    summary = [f"{quantity.label}: {quantity.text}." for quantity in first.summary.values()]
    subtitle = " ".join([f"{parameters}.", *outcomes, *summary, credit]).strip()
    return FigureDescription(f"{format_list(labels)} on {case.name}", subtitle, (case.name,))


def raw_panels(data: Mapping[str, Any]) -> dict[str, Figure]:
    """Return a single panel of the data as they were read, for when there is no inversion to show.

    `data` is the section "data" of a setup file, with the columns "t", "y" and optionally "y2".
    """
    order = np.argsort(data["t"])
    t = np.array(data["t"], dtype=float)[order]
    names = {"y": "data", "y2": data.get("y2_label") or "second column"}
    traces = [
        fits.data_markers(t, np.array(data[column], dtype=float)[order], name, k)
        for k, (column, name) in enumerate(names.items())
        if data.get(column)
    ]
    description = FigureDescription(data["name"], data.get("credit", ""), (data["name"],))
    x_axis = fits.t_axis(t, data.get("t_label") or "t")
    y_axis = axis(escape_markup(data.get("y_label") or "y"), automargin=True)
    return {"fit": make_panel(description, "The data as read", "data", traces, x_axis, y_axis)}


def inversion_panels(inversions: Inversions, credit: str = "") -> dict[str, Figure]:
    """Return the panels of the inversions by name: the solution, the fit, the residuals and the sensitivity.

    An impedance also gets a Nyquist plot. `credit` names the source of the data in exported figures.
    """
    description, first = describe_inversions(inversions, credit), first_of(inversions)
    panels = solution_panels(description, inversions)
    panels["fit"] = _fit(description, inversions)
    if first.nyquist is not None:
        panels["nyquist"] = _nyquist(description, inversions)
    panels["residuals"] = _residuals(description, inversions)
    panels["sensitivity"] = _sensitivity(description, inversions)
    return panels


def _t_axis(inversion: Inversion) -> Axis:
    """Return an axis that covers the positions t of all data, including those left out of the fit."""
    t = np.concatenate([inversion.case.data.t, *(part.t for part in inversion.left_out)])
    return fits.t_axis(t, inversion.case.labels.t, inversion.model.log_t)


def _fit(description: FigureDescription, inversions: Inversions) -> Figure:
    """Return the panel of the data and each method's fit, with outliers and excluded points marked."""
    first = first_of(inversions)
    case = first.case
    curves = [(name, colour, inversion.fit) for name, colour, inversion in with_styles(inversions)]
    traces = fits.data_and_fits(case, curves)
    if case.data.t.size <= _MAX_ERROR_BARS:
        # The first traces are the markers of the data, one for each component.
        for trace, sigma in zip(traces, fits.components(case, first.sigma), strict=False):
            trace["error_y"] = {
                "array": json_numbers(sigma),
                "thickness": 1,
                "width": 2,
                "color": theme.MUTED,
            }
    y_axis = linear_axis(
        escape_markup(case.labels.y), first.y - first.sigma, first.y + first.sigma, first.fit
    )
    if first.left_out:
        traces.append(_excluded_markers(first, *y_axis["range"]))
    traces += _outlier_markers(first, first.y)
    return make_panel(description, "Fit to the data", "fit", traces, _t_axis(first), y_axis)


def _excluded_markers(inversion: Inversion, low: float, high: float) -> Trace:
    """Return crosses at the data points that were left out of the fit.

    Values beyond the y axis's range [low, high], such as a missing-value code of −999, are drawn at its edge.
    """
    t = np.concatenate([np.tile(part.t, len(part.y)) for part in inversion.left_out])
    y = np.concatenate([part.y.ravel() for part in inversion.left_out])
    drawn, inset = fits.subsample(t.size), _EDGE_INSET * (high - low)
    in_view = y[drawn].clip(low + inset, high - inset)
    return markers(t[drawn], in_view, "left out", theme.FAINT, "x-thin", size=6, hoverinfo="x+name")


def _outlier_markers(inversion: Inversion, values: Array) -> list[Trace]:
    """Return rings around the suspected outliers, if any, in a plot of `values` (one for each datum)."""
    indices = list(inversion.judgement.outliers)
    if not indices:
        return []
    return [markers(inversion.t[indices], values[indices], "outliers", theme.WARN, "circle-open", size=11)]


def _nyquist(description: FigureDescription, inversions: Inversions) -> Figure:
    """Return the Nyquist plot of an impedance Z and its fits: −Im Z against Re Z, on equal scales."""
    first = first_of(inversions)
    real, minus_imaginary = fits.components(first.case, first.y)
    traces = [fits.data_markers(real, minus_imaginary, "data")]
    drawn = fits.subsample(real.size)
    for name, colour, inversion in with_styles(inversions):
        real, minus_imaginary = fits.components(inversion.case, inversion.fit)
        traces.append(line(real[drawn], minus_imaginary[drawn], name, colour, width=fits.FIT_WIDTH))
    labels = first.case.labels
    unit = labels.y.partition(" ")[2]
    x_axis, y_axis = (axis(escape_markup(f"{part} {unit}"), automargin=True) for part in labels.parts)
    return make_panel(description, "Nyquist plot", "nyquist", traces, x_axis, y_axis | {"scaleanchor": "x"})


def _residuals(description: FigureDescription, inversions: Inversions) -> Figure:
    """Return the panel of the weighted residuals (y − fit) / σ against t, with lines at ±2."""
    first = first_of(inversions)
    t, traces = first.case.data.t, []
    for name, colour, inversion in with_styles(inversions):
        names = [f"{name}, {escape_markup(part)}" for part in inversion.model.parts] or [name]
        for k, residuals in enumerate(fits.components(inversion.case, inversion.residuals)):
            traces.append(fits.data_markers(t, residuals, "", k, colour) | {"name": names[k]})
    traces += [horizontal_line(t[[0, -1]], height, "±2σ", showlegend=height > 0) for height in (-2, 2)]
    traces += _outlier_markers(first, first.residuals)
    return make_panel(description, "Residuals", "residuals", traces, _t_axis(first), axis("(y − fit) / σ"))


def _sensitivity(description: FigureDescription, inversions: Inversions) -> Figure:
    """Return the panel of how strongly the data respond to x at each s, relative to the largest response."""
    first = first_of(inversions)
    threshold = first.weak_below
    traces = [
        line(inversion.grid, inversion.sensitivity, name, colour)
        for name, colour, inversion in with_styles(inversions)
    ]
    traces.append(horizontal_line(first.grid[[0, -1]], threshold, "below this, the data say little"))
    in_view = first.sensitivity.clip(min=threshold / _SENSITIVITY_RANGE)
    x_axis, y_axis = (
        s_axis(first.case.labels, first.case.grid),
        log_axis("share of the greatest", in_view, [threshold]),
    )
    return make_panel(
        description,
        "Sensitivity of the data",
        "sensitivity",
        traces,
        x_axis,
        y_axis,
    )
