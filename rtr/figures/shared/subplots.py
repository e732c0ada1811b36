"""Panels as subplots of one figure, and back. One figure redraws much faster than several."""

from typing import Any

from rtr.figures.shared import theme
from rtr.figures.shared.base import Figure

#: In pixels: the gap between two columns, and what a column leaves beside its plot.
GAP, _LEFT, _RIGHT = 10, 70, 22
_COLOUR_BAR = 70
_PLACED = ("domain", "anchor", "matches")


def row(panels: list[Figure], across: int, width: float, shared: bool) -> Figure:
    """The panels side by side in `across` equal columns, which together are `width` pixels wide."""
    column = (width - GAP * (across - 1)) / across
    whole: Figure = {
        "data": [],
        "layout": {"meta": {"panels": [panel["layout"]["meta"] for panel in panels]}},
    }
    is_image = any("colorbar" in trace for trace in panels[0]["data"])
    for k, panel in enumerate(panels):
        begins, has_bar = k * (column + GAP), is_image and (not shared or k == len(panels) - 1)
        right = _COLOUR_BAR if is_image and not shared else 0 if is_image else _RIGHT
        domain = [(begins + _LEFT) / width, (begins + column - right) / width]
        for trace in place(whole, panel, k, domain, [0, 1]):
            if "colorbar" in trace:
                trace["showscale"] = has_bar
        if shared and k and not is_image:
            for letter in "xy":
                whole["layout"][f"{letter}axis{k + 1}"]["matches"] = letter
    margin = {"l": 0, "r": _COLOUR_BAR if is_image and shared else 0, "t": 7, "b": 40, "autoexpand": False}
    return for_page(whole, margin=margin)


def for_page(figure: Figure, **layout: Any) -> Figure:
    """The page draws the legend as text, since plotly's wraps early and gives plots unequal heights."""
    meta = figure["layout"]["meta"]
    first = meta["panels"][0] if "panels" in meta else meta
    # A zoom outlasts a change of δ or q, but not one of the problem.
    look = {"showlegend": False, "uirevision": first["subject"], **layout}
    # Written out, since plotly is slower to look each value up in a template.
    style = dict(theme.TEMPLATE["layout"], paper_bgcolor=theme.CLEAR, plot_bgcolor=theme.CLEAR)
    for name, axis in figure["layout"].items():
        if name[1:5] == "axis":
            usual = theme.TEMPLATE["layout"][name[:5]]
            look[name] = usual | axis | {"title": usual["title"] | axis["title"]}
    # Even a trace with nothing to draw, as a legend's entry or the scrubber's cursor, takes time.
    traces = [trace | {"visible": False} if set(trace["x"]) == {None} else trace for trace in figure["data"]]
    return {"data": traces, "layout": style | figure["layout"] | look}


def place(whole: Figure, panel: Figure, k: int, across: list[float], upward: list[float]) -> list[Any]:
    """Adds `panel` to `whole` as its subplot number k, from 0, and returns the traces as they were added."""
    x, y, suffix = f"x{_suffix(k)}", f"y{_suffix(k)}", _suffix(k)
    own, layout = panel["layout"], whole["layout"]
    layout[f"xaxis{suffix}"] = own["xaxis"] | {"domain": across, "anchor": y}
    layout[f"yaxis{suffix}"] = own["yaxis"] | {"domain": upward, "anchor": x}
    if "scaleanchor" in own["yaxis"]:
        layout[f"yaxis{suffix}"]["scaleanchor"] = x
    for shape in own.get("shapes", ()):
        layout.setdefault("shapes", []).append(shape | {"xref": x, "yref": f"{y} domain"})
    traces = [trace | {"xaxis": x, "yaxis": y} for trace in panel["data"]]
    for trace in traces:
        if "colorbar" in trace:
            beside = {"x": across[1], "y": sum(upward) / 2, "len": upward[1] - upward[0], "xpad": 6}
            trace["colorbar"] = trace["colorbar"] | beside
    whole["data"] += traces
    return traces


def split(figure: Figure) -> list[Figure]:
    """The panels of a figure as the page shows it."""
    layout = figure["layout"]
    metas, panels = layout["meta"].get("panels", [layout["meta"]]), []
    for k, meta in enumerate(metas):
        axes = {name: _without(layout[name + _suffix(k)], _PLACED) for name in ("xaxis", "yaxis")}
        if "scaleanchor" in axes["yaxis"]:
            axes["yaxis"]["scaleanchor"] = "x"
        traces = [
            _without(trace, ("xaxis", "yaxis", "showscale", "visible"))
            for trace in figure["data"]
            if trace.get("xaxis", "x") == f"x{_suffix(k)}" and trace.get("meta") != "cursor"
        ]
        shapes = layout.get("shapes", []) if len(metas) == 1 else []
        panels.append({"data": traces, "layout": {**axes, "shapes": shapes, "meta": meta}})
    return panels


def _suffix(k: int) -> str:
    return str(k + 1) if k else ""


def _without(mapping: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in mapping.items() if name not in names}
