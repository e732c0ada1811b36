"""The "Your data" page, before any file."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.shared.controls import Form, attributes, button, choices, dropdown, field, folded, pair
from layouts.shared.parts import board_slot, gate, message_slot, page, progress, visit
from rtr import limits
from rtr.cases.fields import Setting, as_text
from rtr.inversion import EXAMPLES, KINDS, ModelChoice, ReadingChoice, Settings

#: Each has a control, and is kept over a reload.
SETTINGS: dict[str, Setting] = {**ReadingChoice.declared(), **ModelChoice.declared(), **Settings.declared()}
COLUMNS = ("table", "t_column", "y_column", "y2_column", "sigma_column")
#: In the list of examples: the user's own file.
OWN = "own"
PAGE_METHOD = "bayes"
_PAIRS = {"a": "b", "lower": "upper", "t_from": "t_to", "n": "max_iter", "wavelength": "angle"}
_EVERY_MODEL = ("sigma",), ("percent", "counts", "t_from", "leave_out"), ("n", "norm", "length_scale")


def fresh_values() -> dict[str, str]:
    defaults = {name: as_text(one.default) for name, one in SETTINGS.items()}
    return defaults | {"methods": PAGE_METHOD, "norm": "default"}


def shown(name: str, text: str) -> Any:
    """A setting's text as the value of its control."""
    one = SETTINGS[name]
    if one.kind is bool:
        return ["1"] if text in ("1", "true") else []
    if one.kind is tuple:
        return [part for part in text.split(",") if part in (one.options or ())] or [PAGE_METHOD]
    return text


def data_page(_: Mapping[str, str], complaints: list[str]) -> html.Div:
    form = Form(fresh_values(), ReadingChoice, ModelChoice, Settings, prefix=ids.OF_DATA)
    actions = [
        dcc.Link("Compare methods", href="./", id=ids.COMPARE_METHODS, className="button hidden"),
        button("", ids.LEAVE_OUT, "primary", hidden=True),
        button("Use all points", ids.USE_ALL, hidden=True),
        progress(ids.DATA, "Solve"),
    ]
    results = [
        message_slot(ids.DATA.messages, complaints),
        html.Div(id=ids.DATA_OUTCOME, className="stack", role="status"),
        html.Div(actions, className="toolbar"),
        *board_slot(ids.DATA),
    ]
    content = [_source(form), html.Div(results, id="data-results", className="stack")]
    stores = (ids.KEPT, ids.SOURCE, ids.OPENED, ids.POINTS, ids.SOLVED, ids.HANDED_OVER)
    return page(
        "data",
        _sidebar(form),
        *content,
        _upload(ids.DROP_FILE, "Drop the file to open it", disable_click=True),
        dcc.Store(id=ids.DATA_VISIT, data=visit()),
        dcc.Download(id=ids.SETUP_FILE),
        *(dcc.Store(id=name) for name in stores),
        *gate(ids.READ),
        *gate(ids.DATA),
    )


def example_options(own_name: str | None) -> list[dict[str, Any]]:
    own = {OWN: f"My own: {own_name}" if own_name else "My own"}
    return choices(own | {name: example.data.name for name, example in EXAMPLES.items()})


def _upload(identifier: str, content: Any, **properties: Any) -> html.Div:
    """`data-limit` lets assets/page.js say why a file was refused."""
    upload = dcc.Upload(
        content, id=identifier, max_size=limits.MAX_FILE_BYTES, className="upload", **properties
    )
    return html.Div(upload, **attributes(data_limit=limits.MAX_FILE_BYTES))


def _source(form: Form) -> html.Div:
    examples = dropdown(ids.EXAMPLE, example_options(None), OWN)
    hint = (
        f"Or drop it here: CSV, text, .xlsx or a saved setup, up to {limits.MAX_FILE_BYTES / 1e6:g} MB and "
        f"{limits.MAX_ROWS:,} rows. The server keeps none of it."
    )
    sources = [
        _upload(ids.CHOOSE_FILE, html.Span("Choose a file", className="button primary")),
        html.P(hint, className="aside"),
        field(ids.EXAMPLE, "Data: your own, or an example", examples),
    ]
    paste = folded(
        "Paste a table",
        html.Label("Columns copied from a spreadsheet or a text file", htmlFor=ids.PASTED),
        dcc.Textarea(id=ids.PASTED, rows=6, spellCheck=False),
        button("Read this table", ids.READ_PASTED),
    )
    choosing = [form.control(name, options={"": "Automatic"}, value="") for name in COLUMNS]
    choosing += map(form.control, ("decimal", "encoding", "skip_unusable"))
    table = folded(
        "Table and columns",
        html.Div(id=ids.DATA_PREVIEW),
        html.Div(choosing, id="data-choices", className="toolbar"),
        id=ids.DATA_TABLE,
        hidden=True,
    )
    parts = [
        html.Div(sources, className="toolbar"),
        message_slot(ids.READ.messages),
        html.Div(id=ids.DATA_READ),
        html.Div([table, paste], className="beside"),
    ]
    return html.Div(parts, id="data-source-card", className="card stack")


def _sidebar(form: Form) -> html.Aside:
    main = dict.fromkeys(name for kind in KINDS.values() for name in kind.main if name not in ("a", "b"))
    further = [name for name in ModelChoice.declared() if name not in (*main, "kind", "a", "b")]
    noise, points, solving = ([*_controls(form, names)] for names in _EVERY_MODEL)
    truth = dcc.Input(id=ids.TRUTH, type="text", placeholder="such as sin(pi*s)", spellCheck=False, value="")
    without_data = folded(
        "No data? Try the kernel",
        field(ids.TRUTH, "True solution x(s)", truth, is_formula=True),
        button("Open in Compare", ids.TRY_KERNEL),
        **attributes(data_field="kernel"),
    )
    folds = [
        folded("Noise and points", *points),
        folded("More", *_controls(form, further, True), form.control("methods"), *solving),
        without_data,
    ]
    controls = [
        form.control("kind"),
        html.P(id=ids.FORMULA, className="aside"),
        *_controls(form, [*main, "a"], True),
        *noise,
        html.Div(folds, className="folds"),
        button("Save setup", ids.SAVE_SETUP),
    ]
    labels = attributes(aria_label="Model and settings", data_fields="")
    return html.Aside(controls, id=ids.DATA_SIDEBAR, className="sidebar stack", **labels)


def _controls(form: Form, names: Any, of_model: bool = False) -> list[html.Div]:
    """A model's own are shown only while it is chosen."""
    controls = []
    for name in (name for name in names if name not in _PAIRS.values()):
        control = (
            pair(form.control(name), form.control(_PAIRS[name])) if name in _PAIRS else form.control(name)
        )
        controls.append(html.Div(control, **attributes(data_field=name)) if of_model else control)
    return controls
