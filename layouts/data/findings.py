"""On "Your data": what was read, and the result in numbers and words."""

from collections.abc import Mapping
from typing import Any

from dash import html

from layouts import ids
from layouts.shared.parts import method_name, scrolling, status
from rtr.inversion import EXAMPLES, KINDS, Inversion, Loaded
from rtr.models.base.report import Quantity

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 12
_ROLES = {"t_column": "t", "y_column": "y", "y2_column": "y₂", "sigma_column": "σ"}


def source_line(name: str, detail: str) -> html.P:
    return html.P([html.Strong(name), f" · {detail}"])


def what_was_read(name: str, loaded: Loaded) -> list[html.P]:
    summary = loaded.table.summary.removeprefix(f"{name}: ")
    return [source_line(name, summary), html.P(" ".join(loaded.notes), className="aside")]


def preview(loaded: Loaded) -> html.Div:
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
    return scrolling("What was read", shown)


def welcome() -> list[Any]:
    """Before there are any data."""
    cards = [
        html.Button(
            [
                html.Strong(example.data.name),
                html.Span(KINDS[str(example.model.kind)].title, className="aside"),
            ],
            id=ids.example(name),
            className="card",
        )
        for name, example in EXAMPLES.items()
    ]
    return [
        html.P(
            "Choose a file, say what was measured, and read the answer with its uncertainty.",
            className="outcome",
        ),
        html.P("Or try an example:", className="aside"),
        html.Div(cards, className="examples"),
    ]


def findings(inversions: Mapping[str, Inversion]) -> list[Any]:
    """For each method its numbers and its verdict, which goes first if it is bad. Shared notes stand once."""
    parts: list[Any] = []
    for method, one in inversions.items():
        favoured = f" What the data favour: {one.result.favoured}." if one.result.favoured else ""
        heading = html.H2([method_name(method), status(one.judgement.label, one.converged)])
        verdict = html.Div([heading, html.P(one.verdict + favoured)], className="verdict")
        numbers = [_number(each) for each in {**one.summary, **one.parameters}.values()]
        numbers += [_peaks(one)] if one.peaks else []
        tiles = (
            [html.Dl(numbers, className="numbers" if one.converged else "numbers doubtful")]
            if numbers
            else []
        )
        parts += [*tiles, verdict] if one.converged else [verdict, *tiles]
    warnings = dict.fromkeys(note for one in inversions.values() for note in one.judgement.warnings)
    notes = dict.fromkeys(note for one in inversions.values() for note in one.notes if note not in warnings)
    parts += [html.P(note, className="message error") for note in warnings]
    return parts + ([html.P(" ".join(notes), className="aside")] if notes else [])


def _number(quantity: Quantity) -> html.Div:
    value: list[Any] = [_digits(quantity.value), html.Small(f" {quantity.unit}")]
    parts = [html.Dt(quantity.label), html.Dd(value), html.Dd(_interval(quantity), className="aside")]
    return html.Div(parts, className="card")


def _peaks(one: Inversion) -> html.Div:
    lines = [
        html.Dd(
            [
                html.Strong(f"{_digits(at.value)} {at.unit}"),
                f" ({_interval(at)}), {share.value:.0f}% of the total",
            ],
            className="aside",
        )
        for at, share in one.peaks
    ]
    return html.Div([html.Dt("Peaks" if lines[1:] else "Peak"), *lines], className="card")


def _interval(quantity: Quantity) -> str:
    if quantity.lower is None or quantity.upper is None:
        return "no interval"
    return f"90%: {_digits(quantity.lower)} to {_digits(quantity.upper)}"


def _digits(value: float) -> str:
    return f"{value:.4g}".replace("e-0", "e-").replace("e+0", "e").replace("-", "−")
