"""Figures that stand alone: on white, with title, parameters and legends. For exports and notebooks."""

import math
import re
import textwrap
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from rtr.figures.shared import subplots as compose
from rtr.figures.shared import theme
from rtr.figures.shared.base import Figure, Trace, plain

#: The mean width of a character, as a share of the font's size, in the widest font that may be used.
_CHARACTER = 0.58
_LINE = 1.35
#: In pixels: around the sheet, and what a legend's entry takes besides its name.
_MARGIN, _SAMPLE = 24, 46


class Cell(NamedTuple):
    """A panel's room in pixels, and the size of its text."""

    width: int
    height: int
    font: int


ALONE, EXPORTED, INLINE = Cell(952, 540, 16), Cell(560, 390, 13), Cell(330, 280, 11)


def alone(panel: Figure) -> Figure:
    meta = panel["layout"]["meta"]
    return sheet(meta["title"], meta["subtitle"], [[panel]], ALONE, captions=False)


def sheet(title: str, subtitle: str, rows: list[list[Figure]], cell: Cell, captions: bool = True) -> Figure:
    """The panels in a grid. Where they belong to one run each, a column's first one says how that ended."""
    across = max(map(len, rows))
    cell = cell._replace(width=max(cell.width, 50 * cell.font // across))
    width = across * cell.width + 2 * _MARGIN
    sizes = cell.font + 5, cell.font - 1
    heading = [
        _wrapped(text, width - 2 * _MARGIN, size) for text, size in zip((title, subtitle), sizes, strict=True)
    ]
    heights = [_LINE * size * len(lines) + 6 for lines, size in zip(heading, sizes, strict=True)]
    top = _MARGIN + sum(heights)
    canvas = _Canvas(width, round(top + len(rows) * cell.height + 8), cell)
    canvas.write(heading[0], _MARGIN, _MARGIN - 6, sizes[0], weight=600)
    canvas.write(heading[1], _MARGIN, _MARGIN - 6 + heights[0], sizes[1], theme.MUTED)
    for i, row in enumerate(rows):
        for j, panel in enumerate(row):
            left, down = _MARGIN + j * cell.width, top + i * cell.height
            plot_left = canvas.draw(panel, left, down, headroom=3.6 if captions else 1)
            if captions:
                canvas.caption(
                    panel["layout"]["meta"], plot_left, down, left + cell.width - plot_left, i == 0
                )
    return canvas.figure


class _Canvas:
    """A figure that is filled by positions in pixels, from its upper left corner."""

    def __init__(self, width: int, height: int, cell: Cell) -> None:
        self._width, self._height, self._cell = width, height, cell
        self._panels = self._legends = 0
        self._layout: dict[str, Any] = {
            "template": theme.TEMPLATE,
            "width": width,
            "height": height,
            "font": {"size": cell.font},
            "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
            "annotations": [],
            "showlegend": True,
        }
        self.figure: Figure = {"data": [], "layout": self._layout}

    def write(
        self,
        lines: list[str],
        left: float,
        down: float,
        size: int,
        colour: str = theme.INK,
        weight: int = 400,
    ) -> None:
        font = {"size": size, "color": colour, "weight": weight}
        fixed = {"xref": "paper", "yref": "paper", "showarrow": False, "align": "left"}
        text = "<br>".join(map(plain, lines))
        self._layout["annotations"].append({"text": text, "font": font, **self._corner(left, down), **fixed})

    def caption(self, meta: dict[str, Any], left: float, down: float, room: float, is_first: bool) -> None:
        font, caption = self._cell.font, meta["caption"]
        names_method = bool(meta["ending"]) and caption.startswith(meta["ending"][0])
        if not (names_method or (meta["ending"] and is_first)):
            self.write([caption], left, down + 1.5 * font, font + 1, weight=600)
            return
        method, ending = meta["ending"]
        self.write([caption if names_method else f"{method}: {caption}"], left, down, font + 1, weight=600)
        self.write(_wrapped(ending, room, font - 1)[:1], left, down + 1.6 * font, font - 1)

    def draw(self, panel: Figure, left: float, down: float, headroom: float) -> float:
        """Fills the cell with this corner, and returns where its plot begins. `headroom` is in lines."""
        width, height, font = self._cell
        has_bar = any("colorbar" in trace for trace in panel["data"])
        first, last = down + headroom * font, down + height - 7.2 * font
        begin, end = left + 4.6 * font, left + width - (7 if has_bar else 1.2) * font
        if has_bar and "scaleanchor" in panel["layout"]["yaxis"]:  # narrowed, so that the bar is near
            wide, high = (np.ptp(panel["layout"][axis]["range"]) for axis in ("xaxis", "yaxis"))
            spare = max(end - begin - (last - first) * wide / high, 0) / 2
            begin, end = begin + spare, end - spare
        across = [begin / self._width, end / self._width]
        upward = [1 - last / self._height, 1 - first / self._height]
        traces = compose.place(self.figure, _enlarged(panel, font), self._panels, across, upward)
        self._panels += 1
        self._add_legends(traces, begin - 2 * font, last + 3.7 * font, left + width - begin + 2 * font)
        return begin

    def _add_legends(self, traces: list[Trace], left: float, down: float, room: float) -> None:
        """One for each line of entries, since plotly would wrap only at the edge of the whole figure."""
        font, used = self._cell.font, math.inf
        for trace in traces:
            if not (trace.get("name") and trace.get("showlegend", True)):
                continue
            needed = _SAMPLE + _CHARACTER * font * len(re.sub(r"<.*?>", "", trace["name"]))
            if used + needed > room:
                self._legends += 1
                name = f"legend{self._legends if self._legends > 1 else ''}"
                self._layout[name] = {"orientation": "h", "bgcolor": theme.CLEAR, **self._corner(left, down)}
                down, used = down + _LINE * font, 0
            trace["legend"], used = name, used + needed

    def _corner(self, left: float, down: float) -> dict[str, Any]:
        return {"x": left / self._width, "y": 1 - down / self._height, "xanchor": "left", "yanchor": "top"}


def truth_last(panel: Figure) -> bool:
    """A key to sort by, so that each result stands over its own column."""
    return not panel["layout"]["meta"]["ending"]


def in_rows(panels: list[Figure], across: int) -> list[list[Figure]]:
    return [panels[k : k + across] for k in range(0, len(panels), across)]


def _wrapped(text: str, width: float, size: int) -> list[str]:
    return textwrap.wrap(text, max(int(width / (_CHARACTER * size)), 8), max_lines=4, placeholder=" …")


def _enlarged(panel: Figure, font: int) -> Figure:
    panel, factor = deepcopy(panel), min(font / 11, 1.3)
    panel["data"] = [trace for trace in panel["data"] if trace.get("meta") != "cursor"]
    for trace in panel["data"]:
        for part, size in (("line", "width"), ("marker", "size")):
            if size in trace.get(part, {}):
                trace[part][size] *= factor
    for axis in (panel["layout"]["xaxis"], panel["layout"]["yaxis"]):
        axis["automargin"] = False
        axis["title"] |= {"standoff": 8, "font": {"size": font + 1}}
    return panel
