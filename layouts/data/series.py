"""On "Your data": the components of a series. They are mounted only while the page has one."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from dash import dcc, html

from layouts import ids
from layouts.data.findings import quantity_cell, with_minus_signs
from layouts.shared.controls import attributes, dropdown, field
from layouts.shared.figure_area import FigureArea
from layouts.shared.parts import figure_container, message_container, scrolling, status
from rtr.figures.data.series import verdict_counts
from rtr.inversion.series.remarks import remark_lines
from rtr.inversion.series.result import condition_of, has_several_methods, quantity_labels
from rtr.inversion.series.rows import SeriesRow
from rtr.inversion.verdict.wording import without_flags
from rtr.methods import METHODS


class TableLine(NamedTuple):
    """A row of the table, with the `label` of the measurement that a click on it opens."""

    label: str
    row: SeriesRow
    is_pending: bool
    has_own_settings: bool


def series_view(listing: dict[str, Any], quantity: str | None) -> list[Any]:
    """Return the empty places for a series' figures and table, with the trend set to `quantity`."""
    trend = dropdown(ids.QUANTITY, {quantity: ""} if quantity else {}, quantity)
    return [
        html.P(id=ids.SERIES_OUTCOME, className="outcome", role="status"),
        message_container(ids.SERIES.messages),
        field(ids.QUANTITY, "The trend shows", trend),
        *figure_container(ids.SERIES),
        dcc.Store(id=ids.LISTING, data=listing),
    ]


def way_back(listing: dict[str, Any], number: int, length: int) -> list[Any]:
    """Return the button that leads from measurement `number`, of `length`, back to the table."""
    scope = (
        f"This is measurement {number} of {length}. The points and units that you choose here apply to it "
        "alone, and other settings to all."
    )
    back = html.Button(
        "← Back to the series", className="button primary", autoFocus=True, **attributes(data_opens="")
    )
    return [
        html.Div([back, html.P(scope, className="aside")], className="toolbar back"),
        dcc.Store(id=ids.LISTING, data=listing),
    ]


def series_outcome(lines: Sequence[TableLine]) -> str:
    """Return a sentence that counts the results by their verdicts."""
    finished = [line.row for line in lines if not line.is_pending]
    counts = verdict_counts(finished) | {"not solved yet": len(lines) - len(finished)}
    length = len({line.label for line in lines})
    subject = f"{length} measurements" + (f", {len(lines)} results" if len(lines) > length else "")
    parts = [f"{'all' if count == len(lines) else count} {words}" for words, count in counts.items() if count]
    return f"{subject}: {', '.join(parts)}." if finished else f"{subject}, not solved yet."


def add_table(area: FigureArea, lines: Sequence[TableLine], shows_causes: bool) -> None:
    """Add the series' table and its remarks to `area`, below the graphs.

    Each row is a separate text of the area, so that it is sent only if it changes. `shows_causes` says
    whether a row without a result states why.
    """
    head, *body = _table_cells(lines, shows_causes)
    rows = {f"row-{k}": cells for k, cells in enumerate(body)}
    area.texts |= {"head": head, **rows}
    solved = [line.row for line in lines if line.row.curve]
    area.texts["remarks"] = [html.P(text) for text in remark_lines(solved)]
    graphs = area.build if area.figures else list

    def build() -> list[Any]:
        parts = [
            html.Thead(area.text("head", html.Tr)),
            html.Tbody([area.text(key, html.Tr) for key in rows]),
        ]
        guide = html.P("Click a row to open that measurement. In brackets: 90% intervals.", className="aside")
        table = scrolling("The series", html.Table(parts, className="series"))
        remarks = area.text("remarks", className="aside stack")
        return [*graphs(), html.Div([guide, table, remarks], className="card stack")]

    area.build = build


def _table_cells(lines: Sequence[TableLine], shows_causes: bool) -> list[list[Any]]:
    """Return the cells of the heading and of each row: name, condition, verdict, and values with intervals.

    Each number's cell repeats its column's title, which a narrow screen shows in place of the heading.
    """
    rows = [line.row for line in lines]
    labels, condition = quantity_labels(rows), condition_of(rows)
    has_methods = has_several_methods(rows)
    titles = ["Measurement", *([condition.label] if condition else []), *["Method"] * has_methods, "Verdict"]
    beginnings = {row.name.partition(", ")[0] for row in rows}
    shared = f"{beginnings.pop()}, " if len(beginnings) == 1 else ""  # the file's name, if there is only one
    body = []
    for k, line in enumerate(lines):
        row = line.row
        cells: list[Any] = [_name_cell(line, row.name.removeprefix(shared))]
        if condition:
            number = "–" if math.isnan(condition.values[k]) else f"{condition.values[k]:.10g}"
            cells.append(html.Td(with_minus_signs(number), **attributes(data_title=condition.label)))
        if has_methods:
            cells.append(html.Td(METHODS[row.method].label if row.method in METHODS else ""))
        cells.append(html.Td(row.outcome if line.is_pending else status(row.outcome, row.converged)))
        if found := {
            one.name: quantity_cell(one, **attributes(data_title=one.label)) for one in row.quantities
        }:
            cells += [found.get(name, html.Td()) for name in labels]
        else:
            cause = without_flags(row.verdict) if shows_causes else ""
            cells.append(html.Td(cause, colSpan=max(len(labels), 1), className="cause"))
        body.append(cells)
    return [[html.Th(title) for title in (*titles, *(labels.values() or [""]))], *body]


def _name_cell(line: TableLine, text: str) -> html.Th:
    """Return the measurement's name as a button, which the style sheet stretches over its row."""
    row = line.row
    name = html.Button(text, title=without_flags(row.verdict) or None, **attributes(data_opens=line.label))
    return html.Th([name, html.Small("own settings")] if line.has_own_settings else name, scope="row")
