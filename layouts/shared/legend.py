"""A figure's legend as HTML, because plotly's legend wraps early and gives plots unequal heights.

Each entry is a span, before which assets/base.css draws a sample of the trace from CSS variables.
"""

import re
from functools import lru_cache
from html import unescape
from typing import Any

from dash import html

from layouts.shared.parts import themed_colour
from rtr.figures.shared.panel import Trace

#: The character that stands for each of plotly's marker symbols.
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
#: A line with any dash shorter than this many pixels is shown as dotted in the legend.
_SHORTEST_DASH = 4


def legend(traces: list[Trace]) -> list[html.Span]:
    """Return a legend entry for each trace that has a name and does not set `showlegend` to False."""
    return [_entry(trace) for trace in traces if trace.get("name") and trace.get("showlegend", True)]


def _entry(trace: Trace) -> html.Span:
    if "fillcolor" in trace:
        kind, style = "area", {"--swatch": trace["fillcolor"]}
    elif trace["mode"] == "markers":
        kind, style = "dots", _marker_style(trace["marker"])
    else:
        kind, style = "line", _line_style(trace["line"])
    opacity = {"--faded": trace.get("opacity", 1)}
    return _span(trace["name"], kind, tuple((opacity | style).items()))


@lru_cache(maxsize=256)  # making a component is slow, and the entries seldom change during a drag
def _span(name: str, kind: str, style: tuple[tuple[str, Any], ...]) -> html.Span:
    return html.Span(_typeset(name), className=kind, style=dict(style))


def _marker_style(marker: dict[str, Any]) -> dict[str, str]:
    outline = marker.get("line", {}).get("color", marker["color"])
    if outline != marker["color"]:
        return {"--glyph": "'○'", "--swatch": "var(--ink)"}
    glyph = _GLYPHS[marker.get("symbol", "circle")]
    return {"--glyph": f"'{glyph}'", "--swatch": themed_colour(marker["color"])}


def _line_style(line: dict[str, Any]) -> dict[str, str]:
    if line["dash"] == "solid":
        pattern = "solid"
    else:
        dashes = re.findall(r"([\d.]+)px", line["dash"])[::2]  # dashes and gaps alternate, as in "7px,4px"
        pattern = "dotted" if any(float(length) < _SHORTEST_DASH for length in dashes) else "dashed"
    width = max(round(line["width"]), 1)
    return {"--stroke": f"{width}px {pattern} {themed_colour(line['color'])}"}


def _typeset(name: str) -> list[Any]:
    """Return a trace's name as Dash children, with its <sub> and <sup> tags turned into components."""
    parts = re.split(r"<(su[bp])>(.*?)</su[bp]>", name)
    children: list[Any] = [unescape(parts[0])]
    for tag, inner, after in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        component = html.Sub if tag == "sub" else html.Sup
        children += [component(inner), unescape(after)]
    return children
