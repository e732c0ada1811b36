"""Stand-alone figures for exported images and notebooks: a grid of panels under a title and a subtitle.

A panel is a figure with one pair of axes, whose caption and title are in its `layout["meta"]`. Each panel
gets a cell of the grid, which holds its caption, its plot and its legend, from top to bottom. Positions
are in pixels from the figure's upper left corner. An em is the font size of the panels' text.
"""

import math
import re
import textwrap
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from rtr.figures.shared import subplots, theme
from rtr.figures.shared.panel import Figure, Trace, escape_markup
from rtr.figures.shared.traces import CURSOR

#: Mean width of a character, as a fraction of its font size, in the widest font that a browser may choose.
_CHARACTER_WIDTH = 0.58
#: Distance between lines of text, as a multiple of their font size.
_LINE_HEIGHT = 1.35
#: The most lines of a title or subtitle. Longer text is cut off with an ellipsis.
_MAX_HEADING_LINES = 4
#: Text is never wrapped to fewer characters a line than this, however narrow its space.
_MIN_LINE_LENGTH = 8
#: How much larger the title's font is than that of the panels, in pixels.
_TITLE_FONT_INCREASE = 5
#: Margin at the left, right and top of the whole figure, in pixels.
_MARGIN = 24
#: Margin at the bottom of the whole figure, in pixels.
_BOTTOM_MARGIN = 8
#: Vertical space after the title and after the subtitle, in pixels.
_HEADING_GAP = 6
#: Least width of the whole grid, in ems, so that the title has room even above a single panel.
_MIN_GRID_WIDTH = 50
#: Space above a plot that has a caption, in ems. It holds two lines of text.
_CAPTION_HEIGHT = 3.6
#: Distance from the top of a cell to a caption of one line, in ems.
_SINGLE_CAPTION_OFFSET = 1.5
#: Distance from the top of a cell to the second line of a caption, in ems.
_SECOND_LINE_OFFSET = 1.6
#: Space below a plot for its tick labels, axis title and legend, in ems.
_BELOW_PLOT = 7.2
#: Space to the left of a plot for its tick labels and axis title, in ems.
_LEFT_OF_PLOT = 4.6
#: Space to the right of a plot of curves, in ems.
_RIGHT_OF_PLOT = 1.2
#: Space to the right of a heat map for its colour bar, in ems.
_RIGHT_OF_HEAT_MAP = 7
#: Distance from the bottom of a plot to the top of its legend, in ems.
_LEGEND_OFFSET = 3.7
#: How far a legend begins to the left of its plot, in ems.
_LEGEND_OVERHANG = 2
#: Width of a legend entry without its text (the sample line and its padding), in pixels.
_LEGEND_SAMPLE_WIDTH = 46
#: Lines and markers grow with the font, by at most this factor over their size in the dashboard.
_MAX_ENLARGEMENT = 1.3


class GridCell(NamedTuple):
    """The width and height of one panel's cell in the grid, and its font size, all in pixels."""

    width: int
    height: int
    font: int


#: Cell size for a panel that is exported alone.
_SINGLE = GridCell(952, 540, 16)
#: Cell size for the panels of an exported grid.
EXPORT_CELL = GridCell(560, 390, 13)


def single_figure(panel: Figure) -> Figure:
    """Return a stand-alone figure of one panel, under the title and subtitle that the panel carries."""
    meta = panel["layout"]["meta"]
    return grid_figure(meta["title"], meta["subtitle"], [[panel]], _SINGLE, captions=False)


def grid_figure(
    title: str, subtitle: str, rows: list[list[Figure]], cell: GridCell, captions: bool = True
) -> Figure:
    """Return a stand-alone figure with the `rows` of panels in a grid, under a title and a subtitle."""
    columns = max(map(len, rows))
    cell = cell._replace(width=max(cell.width, _MIN_GRID_WIDTH * cell.font // columns))
    grid_width = columns * cell.width
    title_font, subtitle_font = cell.font + _TITLE_FONT_INCREASE, cell.font - 1
    title_lines = _wrap(title, grid_width, title_font)
    subtitle_lines = _wrap(subtitle, grid_width, subtitle_font)
    title_height = _LINE_HEIGHT * title_font * len(title_lines) + _HEADING_GAP
    subtitle_height = _LINE_HEIGHT * subtitle_font * len(subtitle_lines) + _HEADING_GAP
    grid_top = _MARGIN + (title_height + subtitle_height)
    numbers = [[_number_lines(panel, cell) for panel in row] for row in rows]
    row_heights = [cell.height + _LINE_HEIGHT * cell.font * max(map(len, row)) for row in numbers]
    height = round(grid_top + sum(row_heights) + _BOTTOM_MARGIN)

    canvas = _Canvas(grid_width + 2 * _MARGIN, height, cell)
    title_top = _MARGIN - _HEADING_GAP
    canvas.add_text(title_lines, _MARGIN, title_top, title_font, weight=600)
    canvas.add_text(subtitle_lines, _MARGIN, title_top + title_height, subtitle_font, theme.MUTED)
    for i, row in enumerate(rows):
        for j, panel in enumerate(row):
            left, top = _MARGIN + j * cell.width, grid_top + sum(row_heights[:i])
            plot_left = canvas.add_plot(panel, left, top, has_caption=captions, numbers=numbers[i][j])
            if captions:
                room = left + cell.width - plot_left
                canvas.add_caption(panel["layout"]["meta"], plot_left, top, room, is_top_row=i == 0)
    return canvas.figure


def runs_first(panel: Figure) -> bool:
    """Sort key that puts the panels of single runs first, and others, such as the true solution's, last.

    In a grid with a column for each run, each run's heat map then stands above that run's other panels.
    """
    return not panel["layout"]["meta"]["method"]


def in_rows(panels: list[Figure], columns: int) -> list[list[Figure]]:
    """Split a list of panels into rows of `columns` panels. The last row may be shorter."""
    return [panels[k : k + columns] for k in range(0, len(panels), columns)]


class _Canvas:
    """A plotly figure of fixed size, to which text, plots and legends are added at pixel positions."""

    def __init__(self, width: int, height: int, cell: GridCell) -> None:
        self._width, self._height, self._cell = width, height, cell
        self._plot_count = self._legend_count = 0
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

    def add_text(
        self, lines: list[str], left: float, top: float, size: int, colour: str = theme.INK, weight: int = 400
    ) -> None:
        """Add lines of plain text whose upper left corner is at (left, top)."""
        font = {"size": size, "color": colour, "weight": weight}
        fixed = {"xref": "paper", "yref": "paper", "showarrow": False, "align": "left"}
        text = "<br>".join(map(escape_markup, lines))
        self._layout["annotations"].append({"text": text, "font": font, **self._anchor(left, top), **fixed})

    def add_caption(
        self, meta: dict[str, Any], left: float, top: float, room: float, is_top_row: bool
    ) -> None:
        """Add a panel's caption at the top of its cell, where `room` pixels of width are free.

        A panel that shows a single run gets a second line with the run's outcome, if the panel is in the top
        row or its caption names the method.
        """
        em, caption = self._cell.font, meta["caption"]
        if meta["method"] and (is_top_row or meta["caption_names_method"]):
            first_line = caption if meta["caption_names_method"] else f"{meta['method']}: {caption}"
            second_line = _wrap(meta["outcome"], room, em - 1)[:1]
            self.add_text([first_line], left, top, em + 1, weight=600)
            self.add_text(second_line, left, top + _SECOND_LINE_OFFSET * em, em - 1)
        else:
            self.add_text([caption], left, top + _SINGLE_CAPTION_OFFSET * em, em + 1, weight=600)

    def add_plot(
        self, panel: Figure, cell_left: float, cell_top: float, has_caption: bool, numbers: list[str]
    ) -> float:
        """Draw the panel, its legend and its `numbers` in the cell with this corner. Return its left edge."""
        cell_width, cell_height, em = self._cell
        cell_right = cell_left + cell_width
        is_heat_map = subplots.has_colour_bar(panel)
        top = cell_top + (_CAPTION_HEIGHT * em if has_caption else em)
        bottom = cell_top + cell_height - _BELOW_PLOT * em
        left = cell_left + _LEFT_OF_PLOT * em
        right = cell_right - (_RIGHT_OF_HEAT_MAP if is_heat_map else _RIGHT_OF_PLOT) * em
        if is_heat_map and "scaleanchor" in panel["layout"]["yaxis"]:
            # An image drawn to scale may not fill the width. Narrow the plot to keep the colour bar near it.
            x_span, y_span = (np.ptp(panel["layout"][axis]["range"]) for axis in ("xaxis", "yaxis"))
            unused = max(right - left - (bottom - top) * x_span / y_span, 0)
            left, right = left + unused / 2, right - unused / 2
        x_domain = [left / self._width, right / self._width]
        y_domain = [1 - bottom / self._height, 1 - top / self._height]
        traces = subplots.add_subplot(self.figure, _restyled(panel, em), self._plot_count, x_domain, y_domain)
        self._plot_count += 1
        legend_left = left - _LEGEND_OVERHANG * em
        legend_top = bottom + _LEGEND_OFFSET * em
        if numbers:
            text_width = _CHARACTER_WIDTH * em * max(map(len, numbers))
            self.add_text(numbers, min(legend_left + em, cell_right - text_width), legend_top, em)
            legend_top += _LINE_HEIGHT * em * len(numbers)
        self._add_legend(traces, legend_left, legend_top, cell_right - legend_left)
        return left

    def _add_legend(self, traces: list[Trace], left: float, top: float, room: float) -> None:
        """Add a legend for the traces at (left, top), wrapped into lines at most `room` pixels wide.

        Each line is a plotly legend of its own, since plotly wraps only at the edge of the whole figure.
        """
        em, used = self._cell.font, math.inf
        for trace in traces:
            if not (trace.get("name") and trace.get("showlegend", True)):
                continue
            visible_text = re.sub(r"<.*?>", "", trace["name"])
            needed = _LEGEND_SAMPLE_WIDTH + _CHARACTER_WIDTH * em * len(visible_text)
            if used + needed > room:
                legend = f"legend{subplots.id_suffix(self._legend_count)}"
                self._layout[legend] = {"orientation": "h", "bgcolor": theme.TRANSPARENT}
                self._layout[legend] |= self._anchor(left, top)
                self._legend_count += 1
                top += _LINE_HEIGHT * em
                used = 0
            trace["legend"] = legend
            used += needed

    def _anchor(self, left: float, top: float) -> dict[str, Any]:
        """Return the plotly attributes that put an element's upper left corner at the pixel (left, top)."""
        return {"x": left / self._width, "y": 1 - top / self._height, "xanchor": "left", "yanchor": "top"}


def _number_lines(panel: Figure, cell: GridCell) -> list[str]:
    """Return the panel's text on the plain numbers in x, in lines that fit below its plot."""
    room = cell.width - _LEFT_OF_PLOT * cell.font
    texts = panel["layout"]["meta"].get("numbers", ())
    return [part for text in texts for part in _wrap(text, room, cell.font)]


def _wrap(text: str, width: float, font: int) -> list[str]:
    """Break the text into lines that fit into `width` pixels at the font size `font`."""
    length = max(int(width / (_CHARACTER_WIDTH * font)), _MIN_LINE_LENGTH)
    return textwrap.wrap(text, length, max_lines=_MAX_HEADING_LINES, placeholder=" …")


def _restyled(panel: Figure, font: int) -> Figure:
    """Return a copy of the panel with lines, markers and axis titles enlarged to suit the font size `font`.

    The vertical line that marks the dashboard's selected iteration is left out.
    """
    panel = deepcopy(panel)
    factor = min(font / theme.FONT_SIZE, _MAX_ENLARGEMENT)
    panel["data"] = [trace for trace in panel["data"] if trace.get("meta") != CURSOR]
    for trace in panel["data"]:
        for part, size in (("line", "width"), ("marker", "size")):
            if size in trace.get(part, {}):
                trace[part][size] *= factor
    for axis in (panel["layout"]["xaxis"], panel["layout"]["yaxis"]):
        axis["automargin"] = False
        axis["title"] |= {"standoff": 8, "font": {"size": font + 1}}
    return panel
