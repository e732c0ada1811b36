"""On "Your data": what was read, and the result in numbers and words."""

from collections.abc import Mapping
from typing import Any

from dash import html

from layouts.parts import method_name, scrolling, status
from rtr.inversion import Inversion, Loaded
from rtr.models.report import Quantity

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 12
_ROLES = {"t_column": "t", "y_column": "y", "y2_column": "y₂", "sigma_column": "σ"}


def source_line(name: str, detail: str) -> html.P:
    return html.P([html.Strong(name), f" · {detail}"])


def what_was_read(name: str, loaded: Loaded) -> html.P:
    names = loaded.table.names
    used = ", ".join(f"{_ROLES[role]}: {names[number - 1]}" for role, number in loaded.columns.items())
    return source_line(name, " ".join([loaded.table.summary.removeprefix(f"{name}: "), used]))


def preview(loaded: Loaded) -> list[Any]:
    """The first rows and the last, as numbers, with the chosen columns marked."""
    table, roles = loaded.table, {number - 1: _ROLES[role] for role, number in loaded.columns.items()}
    columns = sorted({*range(min(len(table.names), _PREVIEW_COLUMNS)), *roles})
    last = len(table.lines) - 1

    def cell(row: int, column: int) -> html.Td:
        value = table.values[row, column]
        text = f"{value:.10g}" if value == value else table.cells[column][row][:30]
        return html.Td(text, className="chosen" if column in roles else None)

    head = [html.Th(f"{roles[k]}: {table.names[k]}" if k in roles else table.names[k]) for k in columns]
    rows = sorted({*range(min(_PREVIEW_ROWS - 1, last)), last})
    body = [
        html.Tr([html.Th(table.lines[row], scope="row"), *(cell(row, k) for k in columns)]) for row in rows
    ]
    if last >= _PREVIEW_ROWS:
        body.insert(-1, html.Tr(html.Td("⋮", colSpan=len(columns) + 1, className="gap")))
    shown = html.Table([html.Thead(html.Tr([html.Th("Line"), *head])), html.Tbody(body)], className="preview")
    return [
        scrolling("What was read", shown),
        html.Ul([html.Li(note) for note in loaded.notes], className="aside"),
    ]


def findings(inversions: Mapping[str, Inversion]) -> list[Any]:
    """For each method its numbers, then its verdict. A note that they share stands once."""
    parts: list[Any] = []
    for method, one in inversions.items():
        judged = status(one.judgement.label, one.converged)
        favoured = f" The data favour {one.result.favoured}." if one.result.favoured else ""
        verdict = html.Div(
            [html.H2([method_name(method), judged]), html.P(one.verdict + favoured)], className="verdict"
        )
        numbers = [_number(each) for each in {**one.summary, **one.parameters}.values()]
        for k, (position, share) in enumerate(one.peaks, 1):
            numbers.append(_number(position._replace(label=f"Peak {k}, {share.value:.0f}% of the total")))
        tiles = (
            [html.Dl(numbers, className="numbers" if one.converged else "numbers doubtful")]
            if numbers
            else []
        )
        parts += [*tiles, verdict] if one.converged else [verdict, *tiles]
    warnings = dict.fromkeys(note for one in inversions.values() for note in one.judgement.warnings)
    notes = dict.fromkeys(note for one in inversions.values() for note in one.notes if note not in warnings)
    parts += [html.P(note, className="message error") for note in warnings]
    return parts + [html.P(note, className="aside") for note in notes]


def _number(quantity: Quantity) -> html.Div:
    interval = (
        "no interval" if quantity.lower is None else f"90%: {quantity.lower:.4g} to {quantity.upper:.4g}"
    )
    value = [f"{quantity.value:.4g}", html.Small(f" {quantity.unit}")]
    return html.Div(
        [html.Dt(quantity.label), html.Dd(value), html.Dd(interval, className="aside")], className="card"
    )
