"""Figures on the page: a `dcc.Graph` under its panels' captions, legends and export buttons."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from html import unescape
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.shared.controls import attributes, button
from layouts.shared.parts import colour_variable
from rtr.figures.shared import subplots as compose
from rtr.figures.shared.base import Figure, Trace

_CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False, "doubleClick": "reset"}
#: With `animate`, a graph moves its curves at once and leaves its axes alone, which takes far less time.
_AT_ONCE = {"frame": {"duration": 0, "redraw": False}, "transition": {"duration": 0}, "mode": "immediate"}
_GLYPHS = {
    "circle": "●",
    "circle-open": "○",
    "square": "■",
    "diamond": "◆",
    "star": "★",
    "x-thin": "✕",
    "triangle-up": "▲",
    "triangle-down": "▼",
    "pentagon": "⬟",
}


@dataclass
class Board:
    """What a page draws, kept apart so that a callback can send only the parts that have changed.

    `frame` makes the components around the `figures` and the `slots` of words. Boards of one `shape`
    have the same frame.
    """

    name: str
    shape: Any
    touch: bool
    frame: Callable[[], list[Any]] = list
    figures: dict[str, Figure] = field(default_factory=dict)
    slots: dict[str, Any] = field(default_factory=dict)

    def add(self, key: str, panels: list[Figure], figure: Figure | None = None) -> None:
        """`figure` shows the `panels`. By default there is only one."""
        self.figures[key] = figure = figure or compose.for_page(panels[0])
        if self.touch:  # a swipe should scroll the page, and not zoom
            figure["layout"]["dragmode"] = False
        for k, panel in enumerate(panels):
            caption = html.Span(panel["layout"]["meta"]["caption"], className="caption")
            self.slots[f"{key}-{k}"] = [caption, *legend(panel["data"])]

    def slot(self, key: str, component: Any = html.Div, **properties: Any) -> Any:
        return component(self.slots[key], id=ids.slot(self.name, key), **properties)

    def row(self, key: str, classes: str = "") -> html.Div:
        meta = self.figures[key]["layout"]["meta"]
        titles = [panel["name"] for panel in meta.get("panels", [meta])]
        cells = [
            html.Div(
                [self.slot(f"{key}-{k}", className="key"), *self._buttons(key, k, title)], className="cell"
            )
            for k, title in enumerate(titles)
        ]
        graph = dcc.Graph(
            id=ids.graph(self.name, key),
            figure=self.figures[key],
            config=_CONFIG,
            responsive=True,
            animation_options=_AT_ONCE,
        )
        plot = html.Div(graph, className="plot", role="img", **attributes(aria_label="; ".join(titles)))
        parts = [html.Div(cells, className="cells"), plot]
        return html.Div(parts, className=f"figure {classes}", **attributes(data_figure=key))

    def _buttons(self, key: str, k: int, title: str) -> list[html.Button]:
        return [
            button(kind, ids.save(self.name, key, k, kind.lower()), "small", aria_label=f"{kind} of {title}")
            for kind in ("PNG", "SVG")
        ]


def tiles(name: str, panels: Mapping[str, Figure], touch: bool) -> Board:
    """Each panel in a card of its own."""
    board = Board(name, [panel["layout"]["meta"]["name"] for panel in panels.values()], touch)
    for key, panel in panels.items():
        board.add(key, [panel])
    board.frame = lambda: [html.Div([board.row(key, "card") for key in panels], className="tiles")]
    return board


def legend(traces: list[Trace]) -> list[html.Span]:
    return [_entry(trace) for trace in traces if trace.get("name") and trace.get("showlegend", True)]


def _entry(trace: Trace) -> html.Span:
    style: dict[str, Any] = {"--faded": trace.get("opacity", 1)}
    if "fillcolor" in trace:
        kind, style["--swatch"] = "area", trace["fillcolor"]
    elif trace["mode"] == "markers":
        marker = trace["marker"]
        glyph = "○" if marker.get("line", {}).get("color", marker["color"]) != marker["color"] else None
        kind, style["--glyph"] = "dots", f"'{glyph or _GLYPHS[marker.get('symbol', 'circle')]}'"
        style["--swatch"] = "var(--ink)" if glyph else colour_variable(marker["color"])
    else:
        line = trace["line"]
        dash = "solid" if line["dash"] == "solid" else "dotted" if line["dash"][:3] < "4px" else "dashed"
        kind, style["--stroke"] = (
            "line",
            f"{max(round(line['width']), 1)}px {dash} {colour_variable(line['color'])}",
        )
    return _swatch(trace["name"], kind, tuple(style.items()))


@lru_cache(maxsize=256)
def _swatch(name: str, kind: str, style: tuple[tuple[str, Any], ...]) -> html.Span:
    return html.Span(_words(name), className=kind, style=dict(style))


def _words(name: str) -> Any:
    """A trace's name, which has <sub>, <sup> and no other markup, as components."""
    parts = re.split(r"<(su[bp])>(.*?)</su[bp]>", name)
    words: list[Any] = [unescape(parts[0])]
    for tag, inner, after in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        words += [(html.Sub if tag == "sub" else html.Sup)(inner), unescape(after)]
    return words
