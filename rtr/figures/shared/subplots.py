"""Panels as the dashboard shows them: side by side as subplots of one figure, and split apart for export.

A panel is a figure with one pair of axes, whose caption and title are in its `layout["meta"]`. A figure of
several panels lists theirs in `layout["meta"]["panels"]`. Plotly redraws one such figure much faster than
several separate ones.
"""

from typing import Any

from rtr.figures.shared import theme
from rtr.figures.shared.panel import Figure, Trace

#: Gap between two columns, in pixels. It must equal the gap between the cards behind them on the page.
_COLUMN_GAP = 10
#: Space to the left of each plot for its tick labels and axis title, in pixels.
_LEFT_MARGIN = 70
#: Space to the right of each plot of curves, in pixels.
_RIGHT_MARGIN = 22
#: Space to the right of a heat map for its colour bar, in pixels.
_COLOUR_BAR_WIDTH = 70
#: The plotly attributes of an axis that place it within a figure of several subplots.
_AXIS_PLACEMENT = ("domain", "anchor", "matches")
#: The plotly attributes of a trace that are set when its panel is put on the page.
_TRACE_PLACEMENT = ("xaxis", "yaxis", "showscale", "visible")


def row(panels: list[Figure], columns: int, width: float, shared: bool) -> Figure:
    """Return one figure with the panels side by side, in equal `columns` that total `width` pixels.

    If `shared`, plots of curves zoom together, and heat maps have one colour bar, at the right.
    """
    column_width = (width - _COLUMN_GAP * (columns - 1)) / columns
    metas = [panel["layout"]["meta"] for panel in panels]
    figure: Figure = {"data": [], "layout": {"meta": {"panels": metas}}}
    if not has_colour_bar(panels[0]):
        after_each, after_all = _RIGHT_MARGIN, 0
    elif shared:
        after_each, after_all = 0, _COLOUR_BAR_WIDTH
    else:
        after_each, after_all = _COLOUR_BAR_WIDTH, 0
    for k, panel in enumerate(panels):
        left = k * (column_width + _COLUMN_GAP)
        x_domain = [(left + _LEFT_MARGIN) / width, (left + column_width - after_each) / width]
        for trace in add_subplot(figure, panel, k, x_domain, [0, 1]):
            if "colorbar" in trace:
                trace["showscale"] = not shared or k == len(panels) - 1
        if shared and k > 0 and not has_colour_bar(panel):
            for letter in "xy":
                figure["layout"][f"{letter}axis{id_suffix(k)}"]["matches"] = letter
    margin = theme.TEMPLATE["layout"]["margin"] | {"l": 0, "r": after_all, "autoexpand": False}
    return for_page(figure, margin=margin)


def for_page(figure: Figure, **overrides: Any) -> Figure:
    """Return the figure styled for the dashboard: themed, transparent, and without plotly's legend.

    The page draws legends in HTML, since plotly's wrap early and give plots unequal heights.
    `overrides` are entries of the plotly layout.
    """
    # The theme is copied into the layout, because plotly is slower to look each value up in a template.
    template = theme.TEMPLATE["layout"]
    transparent = {"paper_bgcolor": theme.TRANSPARENT, "plot_bgcolor": theme.TRANSPARENT}
    layout = template | transparent | figure["layout"]
    for name, axis in figure["layout"].items():
        if name.startswith(("xaxis", "yaxis")):
            defaults = template[f"{name[0]}axis"]
            layout[name] = defaults | axis | {"title": defaults["title"] | axis["title"]}
    # Plotly keeps a zoom while `uirevision` is unchanged: through a change of δ or q, but not of the problem.
    layout |= {"showlegend": False, "uirevision": _panel_metas(figure)[0]["subject"], **overrides}
    # Traces without points are hidden, because plotly would still spend time on them.
    traces = [trace | {"visible": False} if set(trace["x"]) == {None} else trace for trace in figure["data"]]
    return {"data": traces, "layout": layout}


def add_subplot(
    figure: Figure, panel: Figure, index: int, x_domain: list[float], y_domain: list[float]
) -> list[Trace]:
    """Add the panel to `figure` as subplot number `index`, from 0, and return the added copies of its traces.

    The domains are the subplot's extent along x and y, as fractions of the figure.
    """
    suffix = id_suffix(index)
    x_id, y_id = f"x{suffix}", f"y{suffix}"
    own, layout = panel["layout"], figure["layout"]
    layout[f"xaxis{suffix}"] = own["xaxis"] | {"domain": x_domain, "anchor": y_id}
    layout[f"yaxis{suffix}"] = own["yaxis"] | {"domain": y_domain, "anchor": x_id}
    if "scaleanchor" in own["yaxis"]:
        layout[f"yaxis{suffix}"]["scaleanchor"] = x_id
    for shape in own.get("shapes", ()):
        layout.setdefault("shapes", []).append(shape | {"xref": x_id, "yref": f"{y_id} domain"})
    traces = [trace | {"xaxis": x_id, "yaxis": y_id} for trace in panel["data"]]
    for trace in traces:
        if "colorbar" in trace:
            beside = {"x": x_domain[1], "y": sum(y_domain) / 2, "len": y_domain[1] - y_domain[0], "xpad": 6}
            trace["colorbar"] = trace["colorbar"] | beside
    figure["data"] += traces
    return traces


def split(figure: Figure) -> list[Figure]:
    """Return the separate panels of a figure that `row` or `for_page` has made."""
    layout, metas = figure["layout"], _panel_metas(figure)
    shapes = layout.get("shapes", []) if len(metas) == 1 else []
    panels = []
    for k, meta in enumerate(metas):
        axes = {name: _without(layout[name + id_suffix(k)], _AXIS_PLACEMENT) for name in ("xaxis", "yaxis")}
        if "scaleanchor" in axes["yaxis"]:
            axes["yaxis"]["scaleanchor"] = "x"
        traces = [
            _without(trace, _TRACE_PLACEMENT)
            for trace in figure["data"]
            if trace.get("xaxis", "x") == f"x{id_suffix(k)}"
        ]
        panels.append({"data": traces, "layout": {**axes, "shapes": shapes, "meta": meta}})
    return panels


def has_colour_bar(panel: Figure) -> bool:
    return any("colorbar" in trace for trace in panel["data"])


def id_suffix(index: int) -> str:
    """Return the suffix by which plotly numbers axes and legends: "", "2", "3", … for index 0, 1, 2, …."""
    return str(index + 1) if index else ""


def _panel_metas(figure: Figure) -> list[dict[str, Any]]:
    meta = figure["layout"]["meta"]
    return list(meta.get("panels", [meta]))


def _without(mapping: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in mapping.items() if name not in names}
