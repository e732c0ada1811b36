"""The results on Compare: one column for each method's run, and one row for each kind of plot.

Columns that do not fit the window wrap into further groups, one below the other. Within a group, each row
is a single graph with a subplot (a panel) for each column, since the number of graphs decides how long a
redraw takes. The columns' cards are drawn behind the graphs.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from dash import html

from layouts.shared.figure_area import FigureArea
from layouts.shared.glossary import labelled_number
from layouts.shared.parts import method_name, status
from rtr.cases.run import Run
from rtr.figures.compare.context import PanelBuilder, PanelContext
from rtr.figures.compare.numbers import result_numbers
from rtr.figures.shared import subplots
from rtr.figures.shared.panel import Figure
from rtr.studies.formatting import format_number, format_percent

#: The smallest width in pixels that holds one, two, three and four columns.
_WIDTH_FOR_COLUMNS = (0, 480, 720, 1010)
#: The smallest width in pixels at which a single column puts its solution plot beside its other plots.
_WIDTH_FOR_SPLIT = 720
#: The range, in pixels, to which the window width that the browser reports is clipped.
_WINDOW_WIDTHS = (320, 8000)
#: Pairs (window width, margin) in pixels, one for each breakpoint of the style sheets. In a window of up to
#: that width, the sidebar and the padding take up the margin, and the figures get the rest.
_MARGINS = ((760, 24), (1180, 264), (math.inf, 296))


class _ColumnGroup(NamedTuple):
    """Runs or heat maps that stand side by side, in a grid `across` columns wide that they may not fill."""

    items: list[Any]
    across: int


def columns(
    name: str,
    context: PanelContext,
    rows: Mapping[str, PanelBuilder],
    screen: Mapping[str, Any],
    *,
    overlay: bool,
    expected_runs: int,
    maps: list[Figure] | None = None,
    with_numbers: bool = True,
) -> FigureArea:
    """Return the figure area, called `name`, that shows the runs of `context` in columns.

    `rows` holds the function that draws each row's panel. With `overlay`, all runs share one panel in each
    row. `expected_runs` includes runs still being solved, for which room is left. `maps` are heat maps of
    the solution, shown above the columns. `with_numbers` puts each run's status and errors over its column.
    """
    runs, maps, width = context.runs, maps or [], _available_width(screen)
    run_names = [(run.method, run.case.name) for run in runs]
    structure = [run_names, list(rows), width, overlay, expected_runs, context.own_axes]
    area = FigureArea(name, bool(screen["touch"]), structure)
    run_groups = _wrap(runs, expected_runs, width)
    map_groups = _wrap(maps, len(maps) + expected_runs - len(runs), width)
    is_split = (overlay or expected_runs == 1) and width >= _WIDTH_FOR_SPLIT
    graph_width = width / 2 if is_split else width

    def add_graph(key: str, panels: list[Figure], across: int, pixels: float) -> None:
        area.add(key, panels, subplots.row(panels, across, pixels, not context.own_axes))

    for k, group in enumerate(map_groups):
        add_graph(f"maps-{k}", group.items, group.across, width)
    # A graph's key is its row's name, followed by "all" or by the first method of its group.
    if overlay:
        for row, draw in rows.items():
            add_graph(f"{row}-all", [draw(runs, context)], 1, graph_width)
    else:
        for group in run_groups:
            for row, draw in rows.items():
                panels = [draw([run], context) for run in group.items]
                add_graph(f"{row}-{group.items[0].method}", panels, group.across, graph_width)
    if with_numbers:
        for run in runs:
            area.texts |= _heading_texts(run)

    def graphs(suffix: str) -> list[html.Div]:
        return [area.graph(f"{row}-{suffix}", f"figure-{row}") for row in rows]

    def headings(group: _ColumnGroup) -> html.Div:
        return html.Div([_heading(area, run, with_numbers) for run in group.items], className="cells heads")

    def build() -> list[html.Div]:
        split = "split" if is_split else ""
        parts = [
            _on_cards([area.graph(f"maps-{k}", "figure-maps")], 1, group.across, "maps")
            for k, group in enumerate(map_groups)
        ]
        if overlay:
            numbers = [
                _on_cards([headings(group)], len(group.items), group.across, "headings-only")
                for group in (run_groups if with_numbers else [])
            ]
            return [*numbers, *parts, _on_cards(graphs("all"), 1, 1, split)]
        for group in run_groups:
            content = [headings(group), *graphs(group.items[0].method)]
            parts.append(_on_cards(content, len(group.items), group.across, split))
        return parts

    area.build = build
    return area


def _available_width(screen: Mapping[str, Any]) -> float:
    """Return the width in pixels that the sidebar and the padding leave for figures in the user's window."""
    narrowest, widest = _WINDOW_WIDTHS
    window = min(max(float(screen["width"]), narrowest), widest)
    return window - next(margin for limit, margin in _MARGINS if window <= limit)


def _wrap(items: list[Any], expected: int, width: float) -> list[_ColumnGroup]:
    """Split `items` into the fewest groups of equal size that each fit side by side in `width` pixels.

    The size is chosen for `expected` items, so that it does not change as further items arrive.
    """
    if not items:
        return []
    most_columns = sum(width >= needed for needed in _WIDTH_FOR_COLUMNS)
    group_count = math.ceil(expected / most_columns)
    across = math.ceil(expected / group_count)
    return [_ColumnGroup(items[k : k + across], across) for k in range(0, len(items), across)]


def _on_cards(content: list[Any], cards: int, across: int, classes: str) -> html.Div:
    """Return `content` in front of a row of `cards` blank cards, in a grid that is `across` columns wide."""
    background = html.Div([html.Div(className="card") for _ in range(cards)], className="cells cards")
    return html.Div([background, *content], className=f"columns {classes}", style={"--across": across})


def _heading_texts(run: Run) -> dict[str, Any]:
    """Return the texts over a run's column, by key: its status, its cost and errors, and the numbers in x."""
    measures = run.measures
    numbers = {name: str(measures[name]) for name in ("iterations", "nfev")}
    numbers["residual_norm"] = format_number(measures["residual_norm"])
    if run.truth is not None:
        numbers |= {name: format_number(measures[name]) for name in ("e_interior", "e_total")}
        numbers["relative_error"] = format_percent(measures["relative_error"])
    texts = {
        f"status-{run.method}": status(*run.outcome, run.result.message),
        f"numbers-{run.method}": [labelled_number(name, text) for name, text in numbers.items()],
    }
    if lines := result_numbers([run]):
        texts[f"values-{run.method}"] = [html.Div(text) for text in lines]
    return texts


def _heading(area: FigureArea, run: Run, with_numbers: bool) -> html.Div:
    if not with_numbers:
        return html.Div(html.H3(method_name(run.method)), className="head plain")
    parts = [
        html.H2([method_name(run.method), area.text(f"status-{run.method}", html.Span)]),
        area.text(f"numbers-{run.method}", className="measures"),
    ]
    if (key := f"values-{run.method}") in area.texts:
        parts.append(area.text(key, className="values"))
    return html.Div(parts, id=f"head-{run.method}", className="head")
