"""On "Your data": reads a file, a pasted table or an example into data points, and shows what was read.

The callback is not told which control triggered it. It finds out by comparing the controls with the store
`LAST_READ`, a record of its previous call. That record is saved in the browser, so its keys must not change:

    example     the open example
    set_aside   while an example is open, the user's own settings
    pasted      the number of clicks on "Read this table"
    with        the text of each setting that affects reading
"""

import base64
from dataclasses import replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from callbacks.data import storage
from callbacks.data.controls import READING_SETTINGS, SettingTexts, controls, reading_key, setting_texts
from callbacks.data.inputs import DataInputs
from callbacks.transport.errors import error_message
from callbacks.transport.gate import Request, Updates, gated_callback, request_on_change
from layouts import ids
from layouts.data import findings
from layouts.data.page import COLUMN_SETTINGS, NO_EXAMPLE, SETTINGS, control_value, example_options
from layouts.ids import READ
from layouts.shared.controls import choices
from layouts.shared.parts import messages
from rtr.cases.fields import as_text
from rtr.inversion import EXAMPLES, KINDS, Loaded, ReadingChoice, Setup, is_setup, load_data

#: The ids of the page's two `dcc.Upload` components: the button, and the area on which a file is dropped.
_UPLOADS = (ids.CHOOSE_FILE, ids.DROP_FILE)
#: The largest number of a table's columns that a dropdown offers.
_MAX_COLUMN_OPTIONS = 1000


def register(app: Dash) -> None:
    _register_reading(app)

    @app.callback(
        Output(ids.EXAMPLE, "value", allow_duplicate=True),
        Input(ids.example(ALL), "n_clicks"),
        prevent_initial_call=True,
    )
    def select_example(clicks: list[int | None]) -> str:
        """When an example's card is clicked, select that example in the dropdown, which opens it."""
        if not any(clicks):
            raise PreventUpdate
        return str(ctx.triggered_id["example"])


def _register_reading(app: Dash) -> None:
    request_on_change(
        app,
        READ,
        ids.DATA_LOAD_ID,
        Input(ids.RESTORED, "data"),
        Input(ids.EXAMPLE, "value"),
        Input(ids.READ_PASTED, "n_clicks"),
        *(Input(upload, "contents") for upload in _UPLOADS),
        *controls(Input, READING_SETTINGS).values(),
    )
    outputs = {
        # Some of these outputs also trigger the request, a cycle that Dash accepts with `allow_duplicate`.
        **controls(Output, [*SETTINGS, *storage.EXTRA_FIELDS, "example"], allow_duplicate=True),
        **{upload: Output(upload, "contents", allow_duplicate=True) for upload in _UPLOADS},
        "restored": Output(ids.RESTORED, "data", allow_duplicate=True),
        **{
            f"{name} options": Output(ids.DATA_PREFIX + name, "options")
            for name in ("table", *COLUMN_SETTINGS, "example")
        },
        "user file": Output(ids.USER_FILE, "data"),
        "last read": Output(ids.LAST_READ, "data"),
        "points": Output(ids.POINTS, "data"),
        "summary": Output(ids.DATA_READ, "children"),
        "preview": Output(ids.DATA_PREVIEW, "children"),
        "table hidden": Output(ids.TABLE_SECTION, "hidden"),
        "table open": Output(ids.TABLE_SECTION, "open"),
        "messages": Output(READ.messages, "children"),
    }
    state = {
        "values": controls(State),
        "restored": State(ids.RESTORED, "data"),
        "user_file": State(ids.USER_FILE, "data"),
        "last_read": State(ids.LAST_READ, "data"),
        "example": State(ids.EXAMPLE, "value"),
        "paste_clicks": State(ids.READ_PASTED, "n_clicks"),
        "pasted": State(ids.PASTED, "value"),
        "uploads": {upload: (State(upload, "filename"), State(upload, "contents")) for upload in _UPLOADS},
    }

    @gated_callback(app, READ, outputs, state)
    def read_data(
        _request: Request,
        values: Any,
        restored: Any,
        user_file: Any,
        last_read: Any,
        example: Any,
        paste_clicks: Any,
        pasted: Any,
        uploads: Any,
    ) -> Updates:
        """Read the data when the page opens, the user gives a file or example, or a reading setting changes.

        Updates the store of data points, the summary and preview of the table, and any controls that the new
        source changes. On the first call, the file and settings come from the browser's storage.
        """
        updates: Updates = {}
        if isinstance(last_read, dict):
            set_aside = last_read.get("set_aside") and setting_texts(last_read["set_aside"])
            before = DataInputs(setting_texts(values), user_file, str(last_read.get("example")), set_aside)
        elif isinstance(restored, dict):
            before, extra_fields = storage.restore(restored)
            last_read, example = {"pasted": 0}, before.example
            updates = {**extra_fields, "restored": None, "user file": before.file, "example": example}
        else:  # the browser is still loading its storage
            return {}

        new_files = []
        for upload, (name, data_url) in uploads.items():
            if data_url:
                new_files.append((str(name), str(data_url).partition("base64,")[2]))
                updates[upload] = None
        paste_clicks = paste_clicks or 0
        if paste_clicks != last_read.get("pasted"):
            content = base64.b64encode(str(pasted or "").encode(errors="replace")).decode()
            new_files.append(("Pasted table", content))

        previous_key = last_read.get("with")
        if new_files:
            inputs, found = _open_file(before, *new_files[0], is_first_call=previous_key is None)
        elif example != before.example:
            inputs = before.with_example(str(example))
            found = _read_or_explain(inputs)
        elif previous_key != reading_key(before.values):
            inputs = _reset_columns_of_other_table(before, previous_key)
            found = _read_or_explain(inputs)
        else:
            return {}

        updates |= found | _changed_controls(inputs.values, values)
        updates["example options"] = example_options(inputs.file_name)
        updates["last read"] = {
            "example": inputs.example,
            "set_aside": inputs.set_aside,
            "pasted": paste_clicks,
            "with": reading_key(inputs.values),
        }
        if inputs.example != example:
            updates["example"] = inputs.example
        if inputs.file is not before.file:
            updates["user file"] = inputs.file
        return updates


def _open_file(
    before: DataInputs, name: str, content: str, is_first_call: bool
) -> tuple[DataInputs, Updates]:
    """Return the page's inputs after opening a new file, and the outputs that show what the file holds.

    If the file cannot be read, the inputs stay as they were `before`, and the outputs show the error. If the
    page has only just loaded (`is_first_call`), they also show the file or example that `before` has open.
    """
    try:
        inputs = before.with_file(name, content)
        return inputs, _read(inputs)
    except ValueError as error:
        earlier = _read_or_explain(before) if is_first_call else {}
        return before, earlier | {"messages": messages([error_message(error)])}


def _reset_columns_of_other_table(inputs: DataInputs, previous_key: list[str] | None) -> DataInputs:
    """Return `inputs` with the columns chosen automatically, if the user has just selected another table.

    `previous_key` lists the text of the reading settings at the previous read, or is None if there was none.
    """
    if previous_key is None or previous_key[READING_SETTINGS.index("table")] == inputs.values["table"]:
        return inputs
    return replace(inputs, values=inputs.values | dict.fromkeys(COLUMN_SETTINGS, ""))


def _read_or_explain(inputs: DataInputs) -> Updates:
    """Return the outputs for the open file or example. If reading fails: the error, and no data points."""
    try:
        return _read(inputs)
    except ValueError as error:
        errors = messages([error_message(error)])
        return {"messages": errors, "points": None, "table hidden": False, "table open": True}


def _read(inputs: DataInputs) -> Updates:
    """Read the open file or example, and return the outputs that hold its data points and describe it."""
    empty: Updates = {"points": None, "summary": None, "table hidden": True, "messages": []}
    if inputs.example != NO_EXAMPLE:
        setup = EXAMPLES[inputs.example]
    elif not inputs.file:
        return empty
    elif is_setup(inputs.file_content):
        setup = Setup.from_json(inputs.file_content)
    else:
        return _read_table(inputs)
    data = setup.data
    return empty | {
        "points": {"data": data.to_dict(), "reading_key": reading_key(inputs.values)},
        "summary": findings.source_line(data.name or "Setup", f"{data.t.size:,} points. {data.credit}"),
    }


def _read_table(inputs: DataInputs) -> Updates:
    """Read the user's file as a table, and return the outputs: its points, preview and choices of columns."""
    values: dict[str, Any] = inputs.values
    model = values["kind"] if values["kind"] in KINDS else None
    loaded = load_data(inputs.file_content, inputs.file_name, ReadingChoice(**values), model)
    has_manual_choice = any(values[name] for name in ("table", *COLUMN_SETTINGS))
    return _dropdown_options(loaded, inputs.file_name) | {
        "points": loaded.data and {"data": loaded.data, "reading_key": reading_key(values)},
        "summary": findings.what_was_read(inputs.file_name, loaded),
        "preview": findings.preview(loaded),
        "table hidden": False,
        "table open": bool(loaded.error or not model or has_manual_choice),
        "messages": messages([loaded.error] if loaded.error else [], loaded.skipped),
    }


def _dropdown_options(loaded: Loaded, file_name: str) -> Updates:
    """Return the options of the dropdowns that select a file's table and the table's columns.

    There is one each for the positions t, the data y, further data y₂ such as an imaginary part, and the
    standard deviations σ.
    """
    tables = {
        str(k): f"{k}: {table.summary.removeprefix(f'{file_name}: ')}"
        for k, table in enumerate(loaded.tables, 1)
    }
    columns = {
        str(k): name if name == f"Column {k}" else f"{k}: {name}"
        for k, name in enumerate(loaded.table.names[:_MAX_COLUMN_OPTIONS], 1)
    }
    automatic = {"": "Automatic"}
    return {
        "table options": choices(automatic | tables),
        "t_column options": choices(automatic | columns),
        "y_column options": choices(automatic | columns),
        "y2_column options": choices(automatic | {"0": "None"} | columns),
        "sigma_column options": choices({"": "None"} | columns),
    }


def _changed_controls(wanted: SettingTexts, present: Any) -> Updates:
    """Return new values for those controls whose `present` value is not the `wanted` one.

    Leaving the others out keeps whatever the user types into them while the request is under way.
    """
    values = {name: control_value(name, text) for name, text in wanted.items()}
    return {name: value for name, value in values.items() if as_text(value) != as_text(present.get(name))}
