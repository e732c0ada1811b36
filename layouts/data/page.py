"""The "Your data" page as it is before any file is open, and the settings that it has controls for."""

from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.shared.controls import (
    Form,
    attributes,
    button,
    choices,
    collapsible,
    dropdown,
    field,
    side_by_side,
)
from layouts.shared.parts import (
    channel_components,
    figure_container,
    message_container,
    new_load_id,
    page,
    progress,
)
from rtr import limits
from rtr.cases.fields import Setting, as_text
from rtr.inversion import EXAMPLES, KINDS, ModelChoice, ReadingChoice, Settings
from rtr.inversion.series.example import EXAMPLE_SERIES_NAME

#: The declaration of every setting on the page, by name: how to read the file, the model, and how to solve.
SETTINGS: dict[str, Setting] = {**ReadingChoice.declared(), **ModelChoice.declared(), **Settings.declared()}
#: The settings that say which columns of a table hold the positions t, the data y, further data y₂ such as
#: an imaginary part, and the standard deviations σ.
COLUMN_SETTINGS = ("t_column", "y_column", "y2_column", "sigma_column")
#: The value of the dropdown of examples that stands for the user's file instead of an example.
NO_EXAMPLE = "own"
#: The value of that dropdown for the example of a series, which is a file and not a setup.
SERIES_EXAMPLE = "series"
#: The method with which the page solves until the user selects another.
DEFAULT_METHOD = "bayes"
#: The settings that choose a unit from a list, to which the page adds the choice of leaving it to the file.
_UNIT_SETTINGS = ("unit", "lag_unit")
#: Pairs of settings whose controls stand side by side in the sidebar, as {left setting: right setting}.
_PAIRS = {"a": "b", "lower": "upper", "t_from": "t_to", "n": "max_iter", "wavelength": "angle"}


def default_values() -> dict[str, str]:
    """Return the text of every setting on a page where nothing has been changed yet."""
    defaults = {name: as_text(setting.default) for name, setting in SETTINGS.items()}
    return defaults | {"methods": DEFAULT_METHOD, "norm": "default"}


def control_value(name: str, text: str) -> Any:
    """Return the `value` property with which the control of the setting `name` shows `text`."""
    setting = SETTINGS[name]
    if setting.kind is bool:
        return ["1"] if text in ("1", "true") else []
    if setting.kind is tuple:
        return [part for part in text.split(",") if part in (setting.options or ())] or [DEFAULT_METHOD]
    return text


def data_page(_values: Mapping[str, str], errors: list[str]) -> html.Div:
    """Return the page with default settings, and the link's `errors`. A link to it holds no settings."""
    form = Form(default_values(), ReadingChoice, ModelChoice, Settings, prefix=ids.DATA_PREFIX)
    actions = [
        dcc.Link("Compare methods", href="./", id=ids.COMPARE_METHODS, className="button hidden"),
        button("", ids.LEAVE_OUT, "primary", hidden=True),
        button("", ids.USE_FITTING_RANGE, "primary", hidden=True),
        button("Use all points", ids.USE_ALL, hidden=True),
        progress(ids.DATA, "Solve"),
    ]
    results = [
        html.Div(id=ids.SERIES_VIEW, className="stack"),
        message_container(ids.DATA.messages, errors),
        html.Div(id=ids.DATA_OUTCOME, className="stack", role="status"),
        html.Div(actions, className="toolbar"),
        *figure_container(ids.DATA),
    ]
    stores = (ids.RESTORED, ids.USER_FILE, ids.LAST_READ, ids.POINTS, ids.SOLVED, ids.SOLVED_SETUP)
    series_stores = (ids.MEASUREMENTS, ids.BATCH, ids.ROWS, ids.OPENED)
    return page(
        "data",
        _sidebar(form),
        _source_card(form),
        html.Div(results, id="data-results", className="stack"),
        _upload(ids.DROP_FILE, "Drop the file to open it", disable_click=True),
        dcc.Store(id=ids.DATA_LOAD_ID, data=new_load_id()),
        dcc.Download(id=ids.SETUP_DOWNLOAD),
        *(dcc.Store(id=name) for name in (*stores, *series_stores)),
        *channel_components(ids.READ),
        *channel_components(ids.DATA),
    )


def example_options(file_name: str | None) -> list[dict[str, Any]]:
    """Return the options of the dropdown of data sets: the user's file first, then each example."""
    users_file = {NO_EXAMPLE: f"My own: {file_name}" if file_name else "My own"}
    return choices(users_file | example_titles())


def example_titles() -> dict[str, str]:
    """Return the title of each example, by its name."""
    return {name: setup.data.name for name, setup in EXAMPLES.items()} | {SERIES_EXAMPLE: EXAMPLE_SERIES_NAME}


def _upload(identifier: str, content: Any, **properties: Any) -> html.Div:
    """Return a `dcc.Upload` for one or more files, in an element that tells assets/page.js the limits."""
    upload = dcc.Upload(content, id=identifier, multiple=True, className="upload", **properties)
    return html.Div(
        upload, **attributes(data_limit=limits.MAX_FILE_BYTES, data_count=limits.MAX_SERIES_LENGTH)
    )


def _source_card(form: Form) -> html.Div:
    """Return the card on which the user picks a file, an example or pasted text, and then its columns."""
    examples = dropdown(ids.EXAMPLE, example_options(None), NO_EXAMPLE)
    hint = (
        f"Or drop up to {limits.MAX_SERIES_LENGTH} files here: CSV, text, .xlsx or a saved setup, "
        f"{limits.MAX_FILE_BYTES / 1e6:g} MB in all, {limits.MAX_ROWS:,} rows each. The server keeps nothing."
    )
    sources = [
        _upload(ids.CHOOSE_FILE, html.Span("Choose a file", className="button primary")),
        html.P(hint, className="aside"),
        field(ids.EXAMPLE, "Data: your own, or an example", examples),
    ]
    paste = collapsible(
        "Paste a table",
        html.Label("Columns copied from a spreadsheet or a text file", htmlFor=ids.PASTED),
        dcc.Textarea(id=ids.PASTED, rows=6, spellCheck=False),
        button("Read this table", ids.READ_PASTED),
    )
    reading_controls = [
        *(form.control(name, options={"": "Automatic"}, value="") for name in ("table", *COLUMN_SETTINGS)),
        *map(form.control, ("decimal", "encoding", "skip_unusable")),
    ]
    table = collapsible(
        "Table and columns",
        html.Div(id=ids.DATA_PREVIEW),
        html.Div(reading_controls, id="data-choices", className="toolbar"),
        id=ids.TABLE_SECTION,
        hidden=True,
    )
    parts = [
        html.Div(sources, className="toolbar"),
        message_container(ids.READ.messages),
        html.Div(id=ids.DATA_READ),
        html.Div([table, paste], className="beside"),
    ]
    return html.Div(parts, id="data-source-card", className="card stack")


def _sidebar(form: Form) -> html.Aside:
    """Return the sidebar, with the controls of every model. CSS hides those of the models not selected."""
    domain = ("a", "b")
    of_any_model = dict.fromkeys(name for kind in KINDS.values() for name in kind.main)
    main = [*(name for name in of_any_model if name not in domain), *domain]
    further = [name for name in ModelChoice.declared() if name not in (*main, "kind")]
    truth = dcc.Input(id=ids.TRUTH, type="text", placeholder="such as sin(pi*s)", spellCheck=False, value="")
    sections = [
        collapsible("Noise and points", *_rows(form, ("percent", "counts", "t_from", "leave_out")).values()),
        collapsible(
            "More",
            *_model_rows(form, further),
            *_rows(form, ("methods", "n", "norm", "length_scale")).values(),
        ),
        collapsible(
            "No data? Try the kernel",
            field(ids.TRUTH, "True solution x(s)", truth, is_formula=True),
            button("Open in Compare", ids.TRY_KERNEL),
            **attributes(data_field="kernel"),
        ),
    ]
    controls = [
        form.control("kind"),
        html.P(id=ids.FORMULA, className="aside"),
        *_model_rows(form, main),
        form.control("sigma"),
        html.Div(sections, className="sections"),
        button("Save setup", ids.SAVE_SETUP),
    ]
    extra = attributes(aria_label="Model and settings", data_fields="")
    return html.Aside(controls, id=ids.DATA_SIDEBAR, className="sidebar stack", **extra)


def _rows(form: Form, names: Iterable[str]) -> dict[str, html.Div]:
    """Return a row of the sidebar for each named setting. A pair, such as two bounds, shares one row."""
    rows = {}
    for name in names:
        if name in _PAIRS:
            rows[name] = side_by_side(form.control(name), form.control(_PAIRS[name]))
        elif name in _UNIT_SETTINGS:
            automatic = {"": SETTINGS[name].description.hint.capitalize()}
            rows[name] = form.control(name, options={**automatic, **(SETTINGS[name].options or {})}, value="")
        elif name not in _PAIRS.values():
            rows[name] = form.control(name)
    return rows


def _model_rows(form: Form, names: Iterable[str]) -> list[html.Div]:
    """Return sidebar rows for the named settings, each shown only while the selected model uses it."""
    return [html.Div(row, **attributes(data_field=name)) for name, row in _rows(form, names).items()]
