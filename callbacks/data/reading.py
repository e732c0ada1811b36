"""On "Your data": reads a file, a pasted table or an example into data points, and shows what was read.

The callback is not told which control triggered it. It finds out by comparing the controls with the store
`LAST_READ`, a record of its previous call. That record is saved in the browser, so its keys must not change:

    example     the open example
    set_aside   while an example is open, the user's own settings
    pasted      the number of clicks on "Read this table"
    with        the text of each setting that affects reading
    series      the `SeriesPlace`: the open measurement, and the settings of single measurements
"""

import base64
from dataclasses import asdict, replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from callbacks.data import storage
from callbacks.data.controls import READING_SETTINGS, SettingTexts, controls, reading_key, setting_texts
from callbacks.data.inputs import DataInputs
from callbacks.data.points import read_new, read_or_explain
from callbacks.data.series.listing import Listing
from callbacks.data.series.place import SeriesPlace
from callbacks.transport.errors import REFUSALS, error_message
from callbacks.transport.gate import Request, Updates, gated_callback, request_on_change
from layouts import ids
from layouts.data.page import COLUMN_SETTINGS, SETTINGS, control_value, example_options
from layouts.ids import READ
from layouts.shared.parts import messages
from rtr.cases.fields import as_text
from rtr.inversion.series.finding import ALL as EVERY

#: The ids of the page's two `dcc.Upload` components: the button, and the area on which a file is dropped.
_UPLOADS = (ids.CHOOSE_FILE, ids.DROP_FILE)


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
        Input(ids.OPENED, "data"),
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
        "measurements": Output(ids.MEASUREMENTS, "data"),
        "series view": Output(ids.SERIES_VIEW, "children"),
        "opened": Output(ids.OPENED, "data", allow_duplicate=True),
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
        "series": {
            "opened": State(ids.OPENED, "data"),
            "listing": State(ids.LISTING, "data", allow_optional=True),
            "quantity": State(ids.QUANTITY, "value", allow_optional=True),
        },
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
        series: Any,
    ) -> Updates:
        """Read the data when the page opens, the user gives a file or example, or a reading setting changes.

        Updates the store of data points, the summary and preview of the table, and any controls that the new
        source changes. On the first call, the file and settings come from the browser's storage.
        """
        updates: Updates = {}
        if isinstance(last_read, dict):
            set_aside = last_read.get("set_aside") and setting_texts(last_read["set_aside"])
            place = SeriesPlace.read(last_read.get("series"))
            place = replace(place, quantity=series["quantity"] or place.quantity)
            before = DataInputs(
                setting_texts(values), user_file, str(last_read.get("example")), set_aside, place
            )
        elif isinstance(restored, dict):
            before, extra_fields = storage.restore(restored)
            last_read, example = {"pasted": 0}, before.example
            updates = {**extra_fields, "restored": None, "user file": before.file, "example": example}
        else:  # the browser is still loading its storage
            return {}

        new_files = []
        for upload, (names, data_urls) in uploads.items():
            for name, data_url in zip(names, data_urls, strict=True) if data_urls else ():
                new_files.append({"name": str(name), "content": str(data_url).partition("base64,")[2]})
                updates[upload] = None
        paste_clicks = paste_clicks or 0
        if paste_clicks != last_read.get("pasted"):
            content = base64.b64encode(str(pasted or "").encode(errors="replace")).decode()
            new_files = [{"name": "Pasted table", "content": content}]

        previous_key = last_read.get("with")
        if new_files:
            inputs, found = _open_files(before, new_files, is_first_call=previous_key is None)
        elif example != before.example:
            inputs, found = read_or_explain(before.with_example(str(example)))
        elif previous_key != reading_key(before.values):
            inputs, found = read_or_explain(_without_outdated_choices(before, previous_key))
        elif series["listing"] and series["opened"] != before.place.opened:
            moved = before.opening(str(series["opened"]))
            inputs, found = read_or_explain(moved, Listing.read(series["listing"]))
        else:
            return {}

        updates |= found | _changed_controls(inputs.values, values)
        updates["example options"] = example_options(inputs.file_name)
        updates["last read"] = {
            "example": inputs.example,
            "set_aside": inputs.set_aside,
            "pasted": paste_clicks,
            "with": reading_key(inputs.values),
            "series": asdict(inputs.place),
        }
        if inputs.place.opened != series["opened"]:
            updates["opened"] = inputs.place.opened
        if inputs.example != example:
            updates["example"] = inputs.example
        if inputs.file is not before.file:
            updates["user file"] = inputs.file
        return updates


def _open_files(
    before: DataInputs, records: list[dict[str, str]], is_first_call: bool
) -> tuple[DataInputs, Updates]:
    """Return the page's inputs after opening new files, and the outputs that show what they hold.

    If none can be read, the inputs stay as they were `before`, and the outputs show the error. If the page
    has only just loaded (`is_first_call`), they also show the file or example that `before` has open.
    """
    try:
        return read_new(before.with_files(records))
    except REFUSALS as error:
        before, earlier = read_or_explain(before) if is_first_call else (before, {})
        return before, earlier | {"messages": messages([error_message(error)])}


def _without_outdated_choices(inputs: DataInputs, previous_key: list[str] | None) -> DataInputs:
    """Return `inputs` with those settings cleared that a new choice of table or column has made obsolete.

    Choosing another table clears the choice of columns. Choosing "All" tables or columns keeps that choice,
    and clears the lines left out, which referred to one measurement.
    `previous_key` lists the text of the reading settings at the previous read, or is None if there was none.
    """
    previous, values = dict(zip(READING_SETTINGS, previous_key or (), strict=False)), inputs.values
    changed = [name for name, text in previous.items() if text != values[name]]
    if any(values[name] == EVERY for name in changed):
        return replace(inputs, values=values | {"leave_out": ""})
    return (
        replace(inputs, values=values | dict.fromkeys(COLUMN_SETTINGS, "")) if "table" in changed else inputs
    )


def _changed_controls(wanted: SettingTexts, present: Any) -> Updates:
    """Return new values for those controls whose `present` value is not the `wanted` one.

    Leaving the others out keeps whatever the user types into them while the request is under way.
    """
    values = {name: control_value(name, text) for name, text in wanted.items()}
    return {name: value for name, value in values.items() if as_text(value) != as_text(present.get(name))}
