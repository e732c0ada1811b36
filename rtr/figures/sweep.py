"""A sweep's summary as curves with bands, or as a heat map for each method."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rtr.cases.case import Case
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import About, Figure, Trace
from rtr.figures.shared.captions import about_case
from rtr.methods import METHODS
from rtr.studies.compare.case import problem_of
from rtr.studies.sweep.sweeps import STATISTICS, SYMBOLS, Plan
from rtr.studies.words import short

_TITLES = {
    "delta": "noise level δ",
    "q": "q",
    "tau": "stop factor τ",
    "n": "grid points n",
    "start": "start x₀",
}
#: A diverged run may be off by any power of ten. The scales end here, so that the others stay apart.
_USELESS = 10.0
_MEASURES = {
    "relative_error": ("Error", "‖x − x†‖ / ‖x†‖"),
    "iterations": ("Iterations", "accepted steps"),
    "nfev": ("Evaluations", "evaluations of F"),
}


def sweep_about(plan: Plan, case: Case, methods: tuple[str, ...]) -> About:
    about = about_case(case, methods, varied=[*plan.axes, "seed"])
    seeds = f"median of {plan.seeds} noise seed{'s' * (plan.seeds > 1)} from {plan.settings.seed}"
    words = (*about.words, "sweep-" + "-".join(plan.axes))
    return replace(about, parameters=f"{about.parameters}; {seeds}", words=words)


def sweep_figures(
    plan: Plan, case: Case, summary: pd.DataFrame, rates: pd.DataFrame | None
) -> dict[str, Figure]:
    if len(plan.axes) > 1:
        return {method: _heat_map(plan, case, summary, method) for method, _ in _parts(summary)}
    about, (varied,) = sweep_about(plan, case, plan.settings.methods), plan.axes
    if (done := int(summary["runs"].sum())) < len(plan):
        about = replace(about, parameters=f"{about.parameters}; only {done} of {len(plan)} runs")
    x = _varied_axis(varied, plan)
    figures = {}
    for name in STATISTICS if case.solutions else STATISTICS[1:]:
        caption, label = _MEASURES[name]
        if name == "relative_error":
            errors = [name, f"{name}_p10", f"{name}_p90"]
            top = max(_USELESS, 10 * summary[name].min())
            capped = summary.assign(**summary[errors].clip(upper=top))
            traces, y = _curves(capped, varied, name, rates), base.log_axis(label, capped[errors])
            if summary[errors].max(axis=None) > top:
                y["title"]["text"] += f", cut off at {short(top)}"
        else:
            traces, y = _curves(summary, varied, name, None), base.axis(label, rangemode="tozero")
        figures[name] = base.figure(
            about, f"{caption} against {SYMBOLS[varied]}", caption.lower(), traces, x, y
        )
    traces = [_median(part, method, varied, "failed") for method, part in _parts(summary)]
    figures["failed"] = base.figure(
        about, "Failed runs", "failed", traces, x, base.count_axis("runs", plan.seeds)
    )
    if "coverage" in summary and (banded := summary.dropna(subset="coverage")).size:
        ends = plan.axes[varied][0], plan.axes[varied][-1]
        traces = [*_curves(banded, varied, "coverage", None), base.level(ends, 0.9, "90%")]
        y = base.axis("share of the truth inside the band", (0, 1.03), tickformat=".0%")
        figures["coverage"] = base.figure(
            about, f"Coverage against {SYMBOLS[varied]}", "coverage", traces, x, y
        )
    return figures


def _parts(summary: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    return ((str(method), part) for method, part in summary.groupby("method", sort=False))


def _varied_axis(name: str, plan: Plan) -> dict[str, Any]:
    values = plan.axes[name]
    if name == "delta":
        return base.log_axis(_TITLES[name], values)
    if name == "n":
        return base.axis(_TITLES[name], type="log", tickvals=values)
    if name == "start":
        problem = problem_of(plan.settings)
        labels = [base.plain(title) for title in problem.start_titles or problem.start_labels]
        return base.axis(_TITLES[name], tickvals=list(range(len(labels))), ticktext=labels)
    return base.linear_axis(_TITLES[name], values)


def _opens(row: Any) -> dict[str, Any]:
    """What a click changes in the settings, and what hovering tells."""
    settings = {name: str(row[name]) for name in (*SYMBOLS, "seed") if name in row}
    return {
        "opens": settings | ({"exact": "0"} if "delta" in row else {}),
        "runs": f"{row['failed']} of {row['runs']}",
    }


def _median(part: pd.DataFrame, method: str, varied: str, name: str) -> Trace:
    return base.line(
        part[varied],
        part[name],
        base.plain(METHODS[method].label),
        theme.colour(method),
        mode="lines+markers",
        marker={"symbol": theme.symbol(method), "size": 7},
        customdata=[_opens(row) for row in part.to_dict("records")],
        hovertemplate="%{y:.3g} at %{x}<br>%{customdata.runs} runs failed",
    )


def _curves(summary: pd.DataFrame, varied: str, name: str, rates: pd.DataFrame | None) -> list[Trace]:
    bands, medians = [], []
    for method, part in _parts(summary):
        x, low, high = (part[column].to_numpy() for column in (varied, f"{name}_p10", f"{name}_p90"))
        bands.append(base.band(x, low, high, "10–90%", theme.colour(method), showlegend=False))
        medians.append(_median(part, method, varied, name))
        for fit in [] if rates is None else rates[rates["method"] == method].to_dict("records"):
            ends = np.array([fit["delta_from"], fit["delta_to"]])
            fitted = fit["constant"] * ends ** fit["rate"]
            bands.append(base.line(ends, fitted, "fit", theme.colour(method), 1, "3px,3px", **_QUIET))
            medians[-1]["name"] += f" ∝ δ<sup>{fit['rate']:.2f}</sup>"
    failed = summary[summary["failed"] > 0]
    crosses = base.dots(
        failed[varied], failed[name], "failed runs", theme.INK, "x-thin", 10, hoverinfo="skip"
    )
    spread = base.key("10–90%", theme.translucent(theme.MUTED, 0.25), symbol="square")
    fits = [base.key("fit", dash="3px,3px")] if rates is not None and len(rates) else []
    return [*bands, *medians, spread, *fits, *([crosses] if len(failed) else [])]


_QUIET: dict[str, Any] = {"showlegend": False, "hoverinfo": "skip"}


def _heat_map(plan: Plan, case: Case, summary: pd.DataFrame, method: str) -> Figure:
    deltas, qs = plan.axes["delta"], plan.axes["q"]
    part = summary[summary["method"] == method]
    exponents = np.log10(summary["relative_error"].clip(1e-16, _USELESS))
    high = float(exponents.max())
    low = min(float(exponents.min()), high - 0.1)
    rows = {(row["q"], row["delta"]): row | {"z": exponents[k]} for k, row in part.to_dict("index").items()}

    def cells(value: Any) -> list[list[Any]]:
        return [[value(rows[q, delta]) if (q, delta) in rows else None for delta in deltas] for q in qs]

    marks = np.linspace(low, high, 5)
    heat = {
        "type": "heatmap",
        "x": base.numbers(np.log10(deltas)),
        "y": qs,
        "z": cells(lambda row: round(float(row["z"]), 4)),
        "customdata": cells(
            lambda row: _opens(row) | {"error": short(row["relative_error"]), "delta": row["delta"]}
        ),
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
            "tickvals": marks.tolist(),
            "ticktext": ["≥ " * bool(10**mark >= _USELESS) + short(10**mark) for mark in marks],
            "thickness": 12,
            "outlinewidth": 0,
        },
    }
    span = base.edges(np.log10(deltas))
    limit = 1 / (plan.settings.tau or METHODS[method].tau_for(case.y.size))
    # Outlined, to show on every colour of the scale.
    traces = [
        heat,
        base.line(span, [limit, limit], "", theme.PAPER, 4, **_QUIET),
        base.level(span, limit, "q = 1/τ"),
    ]
    traces[-1]["hoverinfo"] = "skip"
    if len(failed := part[part["failed"] > 0]):
        at = np.log10(failed["delta"]), failed["q"]
        traces.append(base.dots(*at, "", theme.PAPER, "circle", 13, **_QUIET))
        traces.append(base.dots(*at, "failed runs", theme.INK, "x-thin", 6, hoverinfo="skip"))
    labels = [
        f"{delta:.0e}".replace("e-0", "e-") if f"{delta:e}"[2:8] == "000000" else f"{delta:g}"
        for delta in deltas
    ]
    x = base.axis(_TITLES["delta"], span, tickvals=heat["x"], ticktext=labels, showgrid=False)
    y = base.axis("q", base.edges(np.array(qs)), tickvals=qs, showgrid=False)
    caption = f"Error of {METHODS[method].label}" + " (it has no fixed q)" * (not METHODS[method].fixed_q)
    about = replace(sweep_about(plan, case, (method,)), subject=f"δ and q on {case.name}")
    return base.figure(about, caption, "error-map", traces, x, y)
