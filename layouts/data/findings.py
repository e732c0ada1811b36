"""On "Your data": components that show what was read from a file, and the result in numbers and words."""

import math
import re
from collections.abc import Mapping
from typing import Any

from dash import html

from layouts import ids
from layouts.data.page import example_titles
from layouts.shared.parts import messages, method_name, scrolling, status
from rtr.cases.fields import as_text
from rtr.inversion import EXAMPLES, KINDS, Inversion, Loaded
from rtr.inversion.series.example import EXAMPLE_SERIES_KIND
from rtr.inversion.verdict.wording import without_flags
from rtr.models.base.report import Quantity
from rtr.reading import Table
from rtr.reading.columns.candidates import candidates_of, is_constant
from rtr.reading.columns.choice import describe_choice
from rtr.reading.units import unit_of

#: The number of rows in the preview of a table, counting the table's last row, which is always shown.
_PREVIEW_ROWS = 4
#: The number of leading columns in the preview of a table. Columns that are in use are shown as well.
_PREVIEW_COLUMNS = 12
#: The number of characters of a non-numeric cell that the preview of a table shows.
_PREVIEW_CHARACTERS = 30
#: The symbol that marks a column in the preview of a table, by the setting that selects the column.
_COLUMN_SYMBOLS = {"t_column": "t", "y_column": "y", "y2_column": "y₂", "sigma_column": "σ"}


def source_line(name: str, detail: str) -> html.P:
    """Return a line with the name of a file or an example in bold, followed by `detail`."""
    return html.P([html.Strong(name), f" · {detail}"])


def table_summary(table: Table, file_name: str) -> str:
    """Return a table's title and size, without the name of its file."""
    return table.summary.removeprefix(f"{file_name}: ").removeprefix(f"{file_name}, ")


def what_was_read(file_name: str, loaded: Loaded) -> list[html.P]:
    """Return a summary of the table that was read from a file, and whatever is doubtful about its reading."""
    summary = source_line(file_name, table_summary(loaded.table, file_name))
    number, count = loaded.tables.index(loaded.table) + 1, len(loaded.tables)
    which = [f"This is table {number} of {count}."] if count > 1 else []
    return _with_doubts(summary, [*which, *_note_on_columns(loaded), *loaded.table.doubts])


def series_read(
    names: list[str], length: int, credit: str, first: Loaded | None, same_columns: bool
) -> list[html.P]:
    """Return a summary of the named files of a series, and what is doubtful in reading its `first` table."""
    files = f"{len(names)} files" if len(names) > 1 else names[0]
    span = f", from {names[0]} to {names[-1]}" if len(names) > 1 else ""
    doubts = [*(_note_on_columns(first) if same_columns else ()), *first.table.doubts] if first else []
    return _with_doubts(source_line(files, f"{length} measurements{span}. {credit}"), doubts)


def _with_doubts(summary: html.P, doubts: list[str]) -> list[html.P]:
    return [summary, html.P(" ".join(doubts), className="aside")] if doubts else [summary]


def _note_on_columns(loaded: Loaded) -> list[str]:
    """Return a note that names the columns in use if the choice was ambiguous, or else an empty list.

    The choice is ambiguous if an unused column is not constant, and the names do not rule it out: either its
    name suggests the same role, such as time, as a used column's, or a used column's name suggests no role.
    """
    table = loaded.table
    in_use = {_COLUMN_SYMBOLS[setting]: number - 1 for setting, number in loaded.columns.items()}
    columns = candidates_of(table)
    spare = [
        each
        for each in columns
        if each.index not in in_use.values() and each.values.size and not is_constant(each.values)
    ]
    roles = {columns[index].role for index in in_use.values()}
    is_ambiguous = any("" in roles or each.role in roles for each in spare)
    return [describe_choice(table, in_use)] if is_ambiguous else []


def preview(loaded: Loaded) -> list[Any]:
    """Return all notes on how a file was read, and a table of its first rows and its last."""
    return [html.P(" ".join(loaded.notes), className="aside"), _first_and_last_rows(loaded)]


def _first_and_last_rows(loaded: Loaded) -> html.Div:
    """Return an HTML table of the first rows and the last row read, with the columns in use highlighted."""
    table = loaded.table
    symbols = {number - 1: _COLUMN_SYMBOLS[setting] for setting, number in loaded.columns.items()}
    columns = sorted({*range(min(len(table.names), _PREVIEW_COLUMNS)), *symbols})
    last = len(table.lines) - 1
    rows = [*range(min(_PREVIEW_ROWS - 1, last)), last]

    def cell(row: int, column: int) -> html.Td:
        value = table.values[row, column]
        text = table.cells[column][row][:_PREVIEW_CHARACTERS] if math.isnan(value) else f"{value:.10g}"
        return html.Td(text, className="chosen" if column in symbols else None)

    names = [f"{symbols[k]}: {table.names[k]}" if k in symbols else table.names[k] for k in columns]
    head = html.Thead(html.Tr([html.Th(name) for name in ("Line", *names)]))
    body = [
        html.Tr([html.Th(table.lines[row], scope="row"), *(cell(row, k) for k in columns)]) for row in rows
    ]
    if last >= _PREVIEW_ROWS:
        body.insert(-1, html.Tr(html.Td("⋮", colSpan=len(columns) + 1, className="gap")))
    return scrolling("What was read", html.Table([head, html.Tbody(body)], className="preview"))


def welcome() -> list[Any]:
    """Return what the page shows while it has no data: an invitation, and a button for each example."""
    cards = []
    for name, title in example_titles().items():
        kind = EXAMPLES[name].model.kind if name in EXAMPLES else EXAMPLE_SERIES_KIND
        label = [html.Strong(title), html.Span(KINDS[str(kind)].title, className="aside")]
        cards.append(html.Button(label, id=ids.example(name), className="card"))
    invitation = "Choose a file, say what was measured, and read the answer with its uncertainty."
    return [
        html.P(invitation, className="outcome"),
        html.P("Or try an example:", className="aside"),
        html.Div(cards, className="examples"),
    ]


def findings(inversions: Mapping[str, Inversion]) -> list[Any]:
    """Return each method's key numbers and verdict, followed by the warnings and notes of all, once each."""
    parts = [part for method, each in inversions.items() for part in _method_findings(method, each)]
    warnings = dict.fromkeys(text for each in inversions.values() for text in each.judgement.warnings)
    notes = dict.fromkeys(text for each in inversions.values() for text in each.notes if text not in warnings)
    parts += messages(map(without_flags, warnings))
    if notes:
        parts.append(html.P(" ".join(notes), className="aside"))
    return parts


def _method_findings(method: str, inversion: Inversion) -> list[Any]:
    """Return one method's key numbers and its verdict. The verdict comes first if it did not converge."""
    heading = html.H2([method_name(method), status(inversion.judgement.label, inversion.converged)])
    verdict = html.Div([heading, html.P(without_flags(inversion.verdict))], className="verdict")
    cards = [_quantity_card(each) for each in {**inversion.summary, **inversion.parameters}.values()]
    if not cards:
        return [verdict]
    tables = [_peaks_card(inversion)] if inversion.peaks else []
    if inversion.converged:
        return [html.Div([html.Dl(cards), *tables], className="numbers"), verdict]
    return [verdict, html.Div([html.Dl(cards), *tables], className="numbers doubtful")]


def offer_of_range(inversion: Inversion) -> str:
    """Return the label of the button that keeps only the range of t that fits, or "" if there is none."""
    if inversion.fitting_t_range is None:
        return ""
    unit = unit_of(inversion.case.labels.t)
    ends = zip(("from", "up to"), inversion.fitting_t_range, strict=True)
    limits = " ".join(f"{word} {as_text(end)}" for word, end in ends if end is not None)
    return with_minus_signs(f"Use only {inversion.model.words.t} {limits} {unit}".strip())


def _quantity_card(quantity: Quantity) -> html.Div:
    """Return a card with a quantity's label, its value or its one limit in large type, and its interval."""
    number = quantity.brief.removesuffix(f" {quantity.unit}")
    value: list[Any] = [with_minus_signs(number), html.Small(quantity.brief.removeprefix(number))]
    if not quantity.interval_text:
        interval = "no upper limit" if quantity.upper == math.inf else "no lower limit"
    else:
        interval = quantity.interval_text if quantity.lower is None else f"90%: {quantity.interval_text}"
    parts = [html.Dt(quantity.label), html.Dd(value), html.Dd(with_minus_signs(interval), className="aside")]
    return html.Div(parts, className="card")


def _peaks_card(inversion: Inversion) -> html.Div:
    """Return a card with a table of the peaks: the position, amount and share of each, with intervals."""
    head = html.Thead(html.Tr([html.Th(name) for name in ("Peak at (90% interval)", "Amount", "Share")]))
    rows = [
        html.Tr([*map(quantity_cell, (peak.position, peak.amount, peak.share))]) for peak in inversion.peaks
    ]
    return html.Div(html.Table([head, html.Tbody(rows)]), className="card peaks")


def quantity_cell(quantity: Quantity, **properties: Any) -> html.Td:
    """Return a table's cell with a quantity's value in bold, followed by its interval."""
    interval = with_minus_signs(quantity.text.removeprefix(quantity.brief).strip())
    return html.Td([html.Strong(with_minus_signs(quantity.brief)), " ", html.Span(interval)], **properties)


def with_minus_signs(text: str) -> str:
    """Return `text` with a true minus sign for each hyphen before a digit: −1.5e−7."""
    return re.sub(r"-(?=\d)", "−", text)
