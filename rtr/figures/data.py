"""Measured data and their inversion."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.figures.compare.panels import s_axis
from rtr.figures.shared import base, fits, theme
from rtr.figures.shared.base import About, Figure, Trace
from rtr.figures.shared.captions import facts
from rtr.inversion import Inversion
from rtr.methods import METHODS
from rtr.studies.words import listed, lowered

Inversions = Mapping[str, Inversion]
_SHADE = theme.translucent(theme.FAINT, 0.18)
_WITH_ERROR_BARS = 100


def about_inversions(inversions: Inversions, credit: str = "") -> About:
    first = next(iter(inversions.values()))
    case, labels = first.case, [METHODS[name].label for name in inversions]
    constants = [f"{name} = {value:g}" for name, value in first.model.constants.items()]
    parameters = ", ".join([case.equation, *constants, *facts(case, inversions).values()])
    outcomes = [f"{METHODS[name].label}: {lowered(one.judgement.label)}." for name, one in inversions.items()]
    numbers = [f"{one.label}: {one.text}." for one in first.summary.values()]
    text = " ".join([f"{parameters}.", *outcomes, *numbers, credit]).strip()
    return About(f"{listed(labels)} on {case.name}", text, (case.name,))


def raw_panels(data: Mapping[str, Any]) -> dict[str, Figure]:
    """A setup's data alone, before there is a model or where it fails."""
    order = np.argsort(data["t"])
    t = np.array(data["t"], dtype=float)[order]
    names = {"y": "data", "y2": data.get("y2_label") or "second column"}
    traces = [
        fits.points(t, np.array(data[key], dtype=float)[order], name, k)
        for k, (key, name) in enumerate(names.items())
        if data.get(key)
    ]
    about = About(data["name"], data.get("credit", ""), (data["name"],))
    x, y = (
        fits.t_axis(t, data.get("t_label") or "t"),
        base.axis(base.plain(data.get("y_label") or "y"), automargin=True),
    )
    return {"fit": base.figure(about, "The data as read", "data", traces, x, y)}


def inversion_panels(inversions: Inversions, credit: str = "") -> dict[str, Figure]:
    """The solution first. The first method's result decides what is marked."""
    about, first = about_inversions(inversions, credit), next(iter(inversions.values()))
    caption = "Distribution" if first.model.log_s else "Solution"
    panels = {"solution": _solution(about, inversions, caption, first.case.labels.x, np.asarray)}
    # A kernel like exp(x − …) keeps a distribution positive by solving for its logarithm.
    if "∫ exp(x" in first.model.equation:
        exponential = _solution(about, inversions, "Solution as exp(x)", "exp(x(s))", _exp)
        panels = {"exp": exponential, **panels}
    panels["fit"] = _fit(about, inversions)
    if first.nyquist is not None:
        panels["nyquist"] = _nyquist(about, inversions)
    return panels | {
        "residuals": _residuals(about, inversions),
        "sensitivity": _sensitivity(about, inversions),
    }


def _exp(x: Array) -> Array:
    return np.exp(x.clip(max=600))


def _styled(inversions: Inversions) -> list[tuple[str, str, Inversion]]:
    return [(base.plain(METHODS[name].label), theme.colour(name), one) for name, one in inversions.items()]


def _solution(
    about: About, inversions: Inversions, caption: str, label: str, shown: Callable[[Array], Array]
) -> Figure:
    first, bands, curves = next(iter(inversions.values())), [], []
    for name, colour, one in _styled(inversions):
        curves.append(base.line(one.grid, shown(one.x), name, colour, 2.2))
        if one.result.lower is not None and one.result.upper is not None:
            bands.append(
                base.band(one.grid, shown(one.result.lower), shown(one.result.upper), "90% band", colour)
            )
    # A band may be vast where the data say little, and must not flatten the solution.
    results = np.concatenate([shown(one.x) for one in inversions.values()])
    reach = np.ptp(results) or abs(results[0])
    edges = [
        np.array(band["y"], dtype=float).clip(results.min() - reach, results.max() + reach) for band in bands
    ]
    y = base.linear_axis(base.plain(label), results, *edges)
    if first.model.downward:
        y["range"].reverse()
    key = [base.key("data say little", _SHADE, symbol="square")] if first.uninformed.any() else []
    traces, name = [*bands, *curves, *key], "distribution" if shown is _exp else "solution"
    return base.figure(about, caption, name, traces, s_axis(first.case), y, shapes=_uninformed(first))


def _uninformed(one: Inversion) -> list[dict[str, Any]]:
    """A grey stripe over each stretch where the data say little."""
    borders = np.concatenate([one.grid[:1], (one.grid[1:] + one.grid[:-1]) / 2, one.grid[-1:]])
    stretches = np.flatnonzero(np.diff(one.uninformed, prepend=False, append=False)).reshape(-1, 2)
    stripe = {"type": "rect", "yref": "y domain", "y0": 0, "y1": 1, "fillcolor": _SHADE, "layer": "below"}
    return [stripe | {"x0": borders[a], "x1": borders[b], "line": {"width": 0}} for a, b in stretches]


def _t_axis(one: Inversion) -> dict[str, Any]:
    t = np.concatenate([one.case.data.t, *(part.t for part in one.left_out)])
    return fits.t_axis(t, one.case.labels.t, one.model.log_t)


def _fit(about: About, inversions: Inversions) -> Figure:
    first = next(iter(inversions.values()))
    case = first.case
    traces, _ = fits.data_and_fits(
        case, [(name, colour, one.fit) for name, colour, one in _styled(inversions)]
    )
    if case.data.t.size <= _WITH_ERROR_BARS:
        for trace, sigma in zip(traces, fits.series(case, first.sigma), strict=False):
            trace["error_y"] = {
                "array": base.numbers(sigma),
                "thickness": 1,
                "width": 2,
                "color": theme.MUTED,
            }
    y = base.linear_axis(base.plain(case.labels.y), first.y - first.sigma, first.y + first.sigma, first.fit)
    if first.left_out:
        t = np.concatenate([np.tile(part.t, len(part.y)) for part in first.left_out])
        values = np.concatenate([part.y.ravel() for part in first.left_out])
        kept, inset = fits.thinned(t.size), 0.02 * np.ptp(y["range"])
        # A sentinel such as −999 stays in view at the edge.
        at_edge = values[kept].clip(y["range"][0] + inset, y["range"][1] - inset)
        traces.append(base.dots(t[kept], at_edge, "left out", theme.FAINT, "x-thin", 6, hoverinfo="x+name"))
    return base.figure(about, "Fit to the data", "fit", traces + _outliers(first, first.y), _t_axis(first), y)


def _outliers(one: Inversion, values: Array) -> list[Trace]:
    found = list(one.judgement.outliers)
    return (
        [base.dots(one.t[found], values[found], "outliers", theme.WARN, "circle-open", 11)] if found else []
    )


def _nyquist(about: About, inversions: Inversions) -> Figure:
    first = next(iter(inversions.values()))
    real, imaginary = fits.series(first.case, first.y)
    traces = [fits.points(real, imaginary, "data")]
    for name, colour, one in _styled(inversions):
        fitted, kept = fits.series(one.case, one.fit), fits.thinned(real.size)
        traces.append(base.line(fitted[0][kept], fitted[1][kept], name, colour, 1.8))
    unit = first.case.labels.y.partition(" ")[2]
    x, y = (base.axis(base.plain(f"{part} {unit}"), automargin=True) for part in first.case.labels.parts)
    return base.figure(about, "Nyquist plot", "nyquist", traces, x, y | {"scaleanchor": "x"})


def _residuals(about: About, inversions: Inversions) -> Figure:
    first = next(iter(inversions.values()))
    t, traces = first.case.data.t, []
    for name, colour, one in _styled(inversions):
        parts = zip(one.model.parts or [""], fits.series(one.case, one.residuals), strict=True)
        for k, (part, values) in enumerate(parts):
            named = f"{name}, {base.plain(part)}" if part else name
            traces.append(fits.points(t, values, "", k, colour) | {"name": named})
    traces += [base.level(t[[0, -1]], height, "±2σ", showlegend=height > 0) for height in (-2, 2)]
    traces += _outliers(first, first.residuals)
    return base.figure(about, "Residuals", "residuals", traces, _t_axis(first), base.axis("(y − fit) / σ"))


def _sensitivity(about: About, inversions: Inversions) -> Figure:
    first = next(iter(inversions.values()))
    traces = [base.line(one.grid, one.sensitivity, name, colour) for name, colour, one in _styled(inversions)]
    traces.append(base.level(first.grid[[0, -1]], first.weak_below, "below this, the data say little"))
    y = base.log_axis(
        "share of the greatest", first.sensitivity.clip(first.weak_below / 10), [first.weak_below]
    )
    return base.figure(about, "Sensitivity of the data to x", "sensitivity", traces, s_axis(first.case), y)
