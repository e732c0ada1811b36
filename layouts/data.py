"""The "Your data" page: what was read, and the result in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.controls import Form, attributes, button, folded, pair
from layouts.figures.data import PANELS, ROW
from layouts.parts import figure_slot, message_slot, method_name, page, progress, scrolling, status
from layouts.sidebar import METHOD_LABELS, NORM_LABELS
from rtr import limits
from rtr.inversion import Inversion
from rtr.inversion.setup import DEFAULT_METHOD
from rtr.inversion.task import LENGTH_SCALE
from rtr.models.basin import METRES_PER_UNIT
from rtr.models.model import DEFAULT_N
from rtr.reading import Table

#: The form's fields, by the section of a setup that they fill. "reading" says how to read a file.
SECTIONS = {
    "reading": {"table": "", "t": "", "y": "", "s": "0", "decimal": "auto", "encoding": "", "skip": "0"},
    "model": {"kind": "kernel", "unit": "m"}
    | dict.fromkeys(("density", "kernel", "constants", "a", "b", "start", "lower", "upper"), ""),
    "settings": {"methods": DEFAULT_METHOD, "norm": "default"}
    | dict.fromkeys(("sigma", "n", "length_scale", "max_iter"), ""),
}
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 4, 12
_POOR_FIT = html.Span("Poor fit", className="status warn")


def data_form() -> Form:
    defaults = {name: value for section in SECTIONS.values() for name, value in section.items()}
    return Form("data", defaults | {"truth": ""}, prefix="data-")


def data_sidebar(form: Form) -> html.Aside:
    basin = [
        form.text("density", "Density contrast (kg/m³)", "such as −1700"),
        form.choice("unit", "Unit of distance", {unit: unit for unit in METRES_PER_UNIT}),
    ]
    kernel = [
        form.text("kernel", "Kernel k(t, s, x)", "such as exp(x - t/10^s)", wide=True),
        form.text("constants", "Constants", "optional: H = 0.2, c = 3", wide=True),
    ]
    more = folded(
        "More",
        form.text("start", "Start: a number, or a formula in s", "best constant", wide=True),
        pair(form.text("lower", "Lower bound", "model's"), form.text("upper", "Upper bound", "none")),
        pair(
            form.text("n", "Grid points n", str(DEFAULT_N)),
            form.text("max_iter", "Iteration limit", "default"),
        ),
        form.choice("norm", "Norm of a step", NORM_LABELS),
        form.text("length_scale", "Length scale ℓ of H¹ and H²", str(LENGTH_SCALE)),
    )
    synthetic = folded(
        "No data? Try the kernel",
        form.text("truth", "True solution x(s)", "such as sin(pi*s)", wide=True),
        button("Open in Compare", "synthetic"),
        className="for-kernel",
    )
    return html.Aside(
        [
            form.choice("kind", "Model", {"kernel": "Typed kernel", "basin": "Basin gravity"}),
            html.Div(basin, className="stack for-basin"),
            html.Div(kernel, className="stack for-kernel"),
            pair(form.text("a", "Domain: s from"), form.text("b", "to")),
            form.text("sigma", "Noise σ of a point", "from the column, or estimated"),
            form.choice("methods", "Methods", METHOD_LABELS, many=True),
            button("Solve", "solve", "primary"),
            pair(button("Save setup", "save-setup"), button("Open setup", "choose-file")),
            html.Div([more, synthetic], className="folds"),
        ],
        id="data-settings",
        className="sidebar stack",
        **attributes(aria_label="Model and settings"),
    )


def data_page(form: Form) -> html.Div:
    sources = [
        button("Choose a file", "choose-file", "primary"),
        button("Paste a table", "paste"),
        html.Span("or try", className="aside"),
        button("Glacier gravity", "example", data_example="glacier"),
        button("NMR decay (synthetic)", "example", data_example="nmr"),
        button("Back to my own", "own-again"),
    ]
    hint = (
        "Find x(s) from measurements y(t) = ∫ k(t, s, x(s)) ds. Drop a file here: CSV, text or .xlsx, up to "
        f"{limits.MAX_FILE_BYTES / 1e6:g} MB and {limits.MAX_ROWS:,} rows. The server keeps none of it."
    )
    paste = [
        html.Label("Columns copied from a spreadsheet or a text file", htmlFor="data-pasted"),
        dcc.Textarea(id="data-pasted", rows=6, spellCheck=False),
        button("Read this table", "read-pasted"),
    ]
    choices = [
        form.choice("table", "Table", {}),
        form.choice("t", "Column of t", {}),
        form.choice("y", "Column of y", {}),
        form.choice("s", "Column of σ", {"0": "None"}),
    ]
    options = [
        form.choice("decimal", "Decimal mark", {"auto": "Detect", ".": "Point", ",": "Comma"}),
        form.text("encoding", "Encoding", "detect"),
        form.switch("skip", "Skip unusable rows"),
    ]
    source = [
        html.Div(sources, className="toolbar"),
        html.P(hint, className="aside"),
        html.Div(paste, id="data-paste", className="stack"),
        message_slot("read"),
        html.Div(id=ids.DATA_READ, className="stack"),
        html.Div(choices + options, id="data-choices", className="toolbar"),
    ]
    band = [
        button("Add a noise band", "band"),
        progress("band"),
        html.Span(id=ids.DATA_BAND, className="aside"),
    ]
    results = [
        html.Div(id=ids.DATA_OUTCOME, className="stack", role="status"),
        html.Div(band, id="data-band-tools", className="toolbar"),
        html.Div([figure_slot(ROW, name) for name in PANELS], id="data-figures", className="tiles"),
    ]
    return page(
        "data",
        html.Div(source, id="data-source", className="card stack"),
        message_slot("data"),
        html.Div(results, id="data-results", className="stack"),
    )


def source_line(name: str, detail: str) -> html.P:
    return html.P([html.Strong(name), f" · {detail}"])


def what_was_read(name: str, table: Table, numbers: Sequence[int | None], notes: Sequence[str]) -> list[Any]:
    """The first rows and the last, as numbers, with the chosen columns marked."""
    roles = {number - 1: role for number, role in zip(numbers, "tyσ", strict=False) if number}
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
    preview = html.Table(
        [html.Thead(html.Tr([html.Th("Line"), *head])), html.Tbody(body)], className="preview"
    )
    remarks = html.Ul([html.Li(note) for note in notes], className="aside")
    return [
        source_line(name, table.summary.removeprefix(f"{name}: ")),
        html.Div([scrolling("What was read", preview), remarks], className="read"),
    ]


def verdicts(inversions: Mapping[str, Inversion]) -> list[Any]:
    lines = [
        html.Div(
            [
                html.H2([method_name(method), _POOR_FIT if one.doubtful else status(one.result)]),
                html.P(one.verdict),
            ],
            className="verdict",
        )
        for method, one in inversions.items()
    ]
    notes = dict.fromkeys(note for one in inversions.values() for note in one.notes)
    return [*lines, *(html.P(note, className="aside") for note in notes)]
