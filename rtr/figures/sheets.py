"""Figures that stand alone: on white, with title, parameters and legends. For exports and notebooks."""

import textwrap
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from rtr.figures import compose, theme
from rtr.figures.base import Figure, plain

#: The mean width of a character, as a share of the font's size, in the widest font that may be used.
_CHARACTER = 0.58
_MARGIN = 24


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
    heading = [
        (_wrapped(text, width - 2 * _MARGIN, size), size, colour)
        for text, size, colour in ((title, cell.font + 5, theme.INK), (subtitle, cell.font - 1, theme.MUTED))
    ]
    top = _MARGIN + sum(1.35 * size * len(lines) + 6 for lines, size, _ in heading)
    height = round(top + len(rows) * cell.height + 8)
    layout: dict[str, Any] = {
        "template": theme.TEMPLATE,
        "width": width,
        "height": height,
        "font": {"size": cell.font},
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        "annotations": [],
    }
    whole: Figure = {"data": [], "layout": layout}

    def write(lines: list[str], left: float, down: float, size: int, colour: str, weight: int) -> None:
        place = {"x": left / width, "y": 1 - down / height, "xanchor": "left", "yanchor": "top"}
        font = {"size": size, "color": colour, "weight": weight}
        fixed = {"xref": "paper", "yref": "paper", "showarrow": False, "align": "left"}
        layout["annotations"].append({"text": "<br>".join(map(plain, lines)), "font": font, **place, **fixed})

    down = float(_MARGIN - 6)
    for lines, size, colour in heading:
        write(lines, _MARGIN, down, size, colour, 600 if colour == theme.INK else 400)
        down += 1.35 * size * len(lines) + 6
    cells = [(i, j, panel) for i, row in enumerate(rows) for j, panel in enumerate(row)]
    for k, (i, j, panel) in enumerate(cells):
        left, down = _MARGIN + j * cell.width + 4.6 * cell.font, top + i * cell.height
        has_bar = any("colorbar" in trace for trace in panel["data"])
        right = _MARGIN + (j + 1) * cell.width - (7 if has_bar else 1.2) * cell.font
        first, last = down + (3.6 if captions else 1) * cell.font, down + cell.height - 7.2 * cell.font
        if (
            has_bar and "scaleanchor" in panel["layout"]["yaxis"]
        ):  # narrowed to the image, so that its colour bar is near
            wide, high = (abs(np.ptp(panel["layout"][axis]["range"])) for axis in ("xaxis", "yaxis"))
            spare = max(right - left - (last - first) * wide / high, 0) / 2
            left, right = left + spare, right - spare
        meta, room = panel["layout"]["meta"], _MARGIN + (j + 1) * cell.width - left
        if captions and meta["ending"] and (i == 0 or meta["caption"].startswith(meta["ending"][0])):
            method, ending = meta["ending"]
            name = meta["caption"] if meta["caption"].startswith(method) else f"{method}: {meta['caption']}"
            write([name], left, down + 0.2 * cell.font, cell.font + 1, theme.INK, 600)
            write(
                _wrapped(ending, room, cell.font - 1)[:1],
                left,
                down + 1.7 * cell.font,
                cell.font - 1,
                theme.INK,
                400,
            )
        elif captions:
            write([meta["caption"]], left, down + 1.5 * cell.font, cell.font + 1, theme.INK, 600)
        domains = [left / width, right / width], [1 - last / height, 1 - first / height]
        legend = f"legend{k + 1 if k else ''}"
        for trace in compose.place(whole, _enlarged(panel, cell.font), k, *domains):
            trace["legend"] = legend
        below = {"x": left / width, "y": 1 - (last + 3.9 * cell.font) / height, "yanchor": "top"}
        layout[legend] = {"orientation": "h", "xanchor": "left", "bgcolor": theme.CLEAR, **below}
    return whole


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
