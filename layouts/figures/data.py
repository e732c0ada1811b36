"""Measured data and their inversion."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from layouts import ids, theme
from layouts.figures import base
from layouts.figures.base import About, Figure, Trace
from layouts.parts import listed
from rtr.core.arrays import Array
from rtr.core.norms import NORMS
from rtr.inversion import Band, Inversion, Setup
from rtr.methods import METHODS

ROW = "data"
PANELS = ("solution", "exp", "fit", "residuals", "sensitivity")
#: More markers than this only slow the browser down.
_MOST_POINTS = 2000
_DECADES_FOR_LOG = 3
Inversions = Mapping[str, Inversion]


def about_setup(setup: Setup, inversions: Inversions) -> About:
    first = next(iter(inversions.values()))
    noise = "σ of each point" if np.ptp(first.sigma) else f"σ = {first.sigma[0]:.3g}"
    parts = [
        first.model.equation,
        f"ρ = {setup.model.density:g} kg/m³" if setup.model.density else setup.model.constants,
        f"s from {first.grid[0]:g} to {first.grid[-1]:g}",
        f"n = {first.grid.size}",
        noise + " (estimated)" * first.sigma_estimated,
        setup.settings.norm and f"{NORMS[setup.settings.norm]} norm",
        setup.settings.length_scale and f"ℓ = {setup.settings.length_scale:g}",
        *(f"{METHODS[name].label}: {one.result.status.label}" for name, one in inversions.items()),
    ]
    name = setup.data.name or "your data"
    return About(name, f"{', '.join(map(str, filter(None, parts)))}. {setup.data.credit}".strip(), (name,))


def raw_figure(data: Mapping[str, Any]) -> dict[str, Figure]:
    """The data alone, before there is a model."""
    t, y = np.array(data["t"]), np.array(data["y"])
    order = np.argsort(t)
    about = About(data["name"], data["credit"], (data["name"],))
    axes = _t_axis(t, data["t_label"] or "t"), base.axis(base.plain(data["y_label"] or "y"), automargin=True)
    return {
        ids.figure(ROW, "fit"): base.figure(
            about, "The data as read", "data", [_points(t[order], y[order])], *axes
        )
    }


def inversion_figures(setup: Setup, inversions: Inversions, band: Band | None) -> dict[str, Figure]:
    about, first = about_setup(setup, inversions), next(iter(inversions.values()))
    model, kept = first.model, _thinned(first.t.size)
    s_axis = base.axis(base.plain(model.s_label), (first.grid[0], first.grid[-1]))
    t_axis = _t_axis(first.t, setup.data.t_label or model.t_label)

    def solution(caption: str, name: str, label: str, transform: Callable[[Array], Array]) -> Figure:
        y = base.axis(base.plain(label), autorange="reversed" if model.downward else True, automargin=True)
        traces = _solution_traces(inversions, band, transform)
        return base.figure(about, caption, name, traces, s_axis, y, shapes=_uninformed(first))

    data = _points(first.t, first.y)
    if first.t.size <= 100:
        data["error_y"] = {
            "array": base.numbers(first.sigma),
            "thickness": 1,
            "width": 2,
            "color": theme.MUTED,
        }
    fits, residuals, sensitivities = [data], [], []
    for method, one in inversions.items():
        label, colour = METHODS[method].label, theme.colour(method)
        fits.append(base.line(one.t[kept], one.fit[kept], label, colour, 1.8))
        size = 6 if one.t.size <= 100 else 3
        residuals.append(
            base.dots(one.t[kept], one.residuals[kept], label, colour, theme.symbol(method), size)
        )
        sensitivities.append(base.line(one.grid, one.sensitivity, label, colour))
    residuals += [base.level(first.t[[0, -1]], height, "±2σ", showlegend=height > 0) for height in (-2, 2)]
    sensitivities.append(base.level(first.grid[[0, -1]], first.weak_below, "below this, the data say little"))
    y_axis = base.axis(base.plain(setup.data.y_label or model.y_label), automargin=True)
    share = base.log_axis(
        "share of the greatest", first.sensitivity.clip(first.weak_below / 10), [first.weak_below]
    )
    figures = {
        "solution": solution("Solution", "solution", model.x_label, lambda x: x),
        "fit": base.figure(about, "Fit to the data", "fit", fits, t_axis, y_axis),
        "residuals": base.figure(
            about, "Residuals", "residuals", residuals, t_axis, base.axis("(y − fit) / σ")
        ),
        "sensitivity": base.figure(
            about, "Sensitivity of the data to x", "sensitivity", sensitivities, s_axis, share
        ),
    }
    # A kernel like exp(x − …) keeps a distribution positive by solving for its logarithm.
    if setup.model.kind == "kernel" and re.search(r"\bexp\s*\(\s*x\b", setup.model.kernel):
        figures["exp"] = solution(
            "Solution as exp(x)", "distribution", "exp(x(s))", lambda x: np.exp(x.clip(max=700))
        )
    return {ids.figure(ROW, name): figure for name, figure in figures.items()}


def data_grid(setup: Setup, inversions: Inversions, figures: Mapping[str, Figure]) -> dict[str, Any]:
    about = about_setup(setup, inversions)
    names = [name for panel in PANELS if (name := ids.figure(ROW, panel)) in figures]
    title = f"{about.subject}: {listed(METHODS[method].label for method in inversions)}"
    return about.group(title, "grid", [names[k : k + 2] for k in range(0, len(names), 2)])


def _solution_traces(
    inversions: Inversions, band: Band | None, transform: Callable[[Array], Array]
) -> list[Trace]:
    traces = [
        base.line(one.grid, transform(one.x), METHODS[method].label, theme.colour(method), 2.2)
        for method, one in inversions.items()
    ]
    method, first = next(iter(inversions.items()))
    if band is not None:
        ends = transform(band.lower), transform(band.upper)
        traces.insert(
            0, base.band(first.grid, *ends, "effect of noise (not total error)", theme.colour(method))
        )
    if first.uninformed.any():
        traces.append(base.key("data say little", _SHADE, symbol="square"))
    return traces


_SHADE = theme.translucent(theme.FAINT, 0.18)


def _uninformed(one: Inversion) -> list[dict[str, Any]]:
    """A grey stripe over each stretch where the data say little."""
    half = (one.grid[1] - one.grid[0]) / 2
    edges = np.flatnonzero(np.diff(one.uninformed, prepend=False, append=False)).reshape(-1, 2)
    stripe = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": _SHADE, "layer": "below"}
    return [
        stripe | {"x0": one.grid[a] - half, "x1": one.grid[b - 1] + half, "line": {"width": 0}}
        for a, b in edges
    ]


def _thinned(m: int) -> Any:
    """Evenly spread indices, and more near the beginning, which a log axis stretches."""
    if m <= _MOST_POINTS:
        return np.arange(m)
    spread = np.linspace(0, m - 1, _MOST_POINTS * 3 // 4), np.geomspace(1, m - 1, _MOST_POINTS // 4)
    return np.unique(np.concatenate(spread).astype(int))


def _points(t: Array, y: Array) -> Trace:
    kept = _thinned(t.size)
    name = "data" if kept.size == t.size else f"data ({kept.size:,} of {t.size:,} drawn)"
    return base.dots(t[kept], y[kept], name, theme.MUTED, size=6 if t.size <= 100 else 3)


def _t_axis(t: Array, label: str) -> dict[str, Any]:
    wide = t.min() > 0 and t.max() > 10**_DECADES_FOR_LOG * t.min()
    return (base.log_axis if wide else base.linear_axis)(base.plain(label), t)
