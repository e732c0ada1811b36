"""On "Your data": from a file, pasted text, an example or what the browser kept, to points."""

import base64
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.data import sources
from callbacks.data.sources import Desk, Values
from callbacks.transport.gate import Request, describe, gated, in_browser, on_change
from layouts import ids
from layouts.data import findings
from layouts.data.page import COLUMNS, OWN, SETTINGS, example_options, shown
from layouts.ids import READ
from layouts.shared.controls import choices
from layouts.shared.parts import messages
from rtr.cases.fields import as_text
from rtr.inversion import EXAMPLES, KINDS, Loaded, ReadingChoice, Setup, is_setup, load_data

#: The choice of columns depends on the model too.
_DECIDING = (*ReadingChoice.declared(), "kind")
_UPLOADS = (ids.CHOOSE_FILE, ids.DROP_FILE)
_MOST_OPTIONS = 1000


def controls(kind: Any, names: Any = SETTINGS, **properties: Any) -> dict[str, Any]:
    return {name: kind(ids.OF_DATA + name, "value", **properties) for name in names}


def setup_state() -> dict[str, Any]:
    """All that a setup is made of, as the state of a callback."""
    return {"points": State(ids.POINTS, "data"), "values": controls(State)}


def read_with(values: Any) -> list[str]:
    """What decides the points that a file gives."""
    return [as_text(shown(name, as_text(values.get(name)))) for name in _DECIDING]


def register(app: Dash) -> None:
    app.clientside_callback(
        in_browser("kept.restore"), Output(ids.KEPT, "data"), Input(ids.DATA_VISIT, "data")
    )
    app.clientside_callback(in_browser("kept.source"), Input(ids.SOURCE, "data"), prevent_initial_call=True)
    app.clientside_callback(
        in_browser("kept.values"),
        Input(ids.OPENED, "data"),
        *controls(Input, [*SETTINGS, "pasted", "truth"]).values(),
        prevent_initial_call=True,
    )
    on_change(
        app,
        READ,
        ids.DATA_VISIT,
        Input(ids.KEPT, "data"),
        Input(ids.EXAMPLE, "value"),
        Input(ids.READ_PASTED, "n_clicks"),
        *(Input(upload, "contents") for upload in _UPLOADS),
        *controls(Input, _DECIDING).values(),
    )
    # `allow_duplicate`, since these are also what makes the request.
    again: dict[str, Any] = {"allow_duplicate": True}
    outputs = {
        **controls(Output, [*SETTINGS, "pasted", "truth", "example"], **again),
        **{f"{name} options": Output(ids.OF_DATA + name, "options") for name in (*COLUMNS, "example")},
        **{upload: Output(upload, "contents", **again) for upload in _UPLOADS},
        "kept": Output(ids.KEPT, "data", **again),
        "source": Output(ids.SOURCE, "data"),
        "opened": Output(ids.OPENED, "data"),
        "points": Output(ids.POINTS, "data"),
        "read": Output(ids.DATA_READ, "children"),
        "preview": Output(ids.DATA_PREVIEW, "children"),
        "no table": Output(ids.DATA_TABLE, "hidden"),
        "show table": Output(ids.DATA_TABLE, "open"),
        "messages": Output(READ.messages, "children"),
    }
    state = {
        "values": controls(State),
        "kept": State(ids.KEPT, "data"),
        "source": State(ids.SOURCE, "data"),
        "opened": State(ids.OPENED, "data"),
        "example": State(ids.EXAMPLE, "value"),
        "pasted": (State(ids.READ_PASTED, "n_clicks"), State(ids.PASTED, "value")),
        "uploads": [(State(upload, "filename"), State(upload, "contents")) for upload in _UPLOADS],
    }

    @gated(app, READ, outputs, state)
    def read(
        _: Request, values: Any, kept: Any, source: Any, opened: Any, example: Any, pasted: Any, uploads: Any
    ) -> dict[str, Any]:
        """Compares the controls with `opened`, the record of the last reading, to see what has happened."""
        answer: dict[str, Any] = {}
        if isinstance(opened, dict):
            set_aside = opened.get("set_aside") and sources.known_values(opened["set_aside"])
            before = Desk(sources.known_values(values), source, str(opened.get("example")), set_aside)
        elif isinstance(kept, dict):
            before, texts = sources.restored(kept)
            opened, example = {"pasted": 0}, before.example
            answer = texts | {"kept": None, "source": before.source}
        else:
            return {}
        files = [(str(name), str(content).partition("base64,")[2]) for name, content in uploads if content]
        if (pasted[0] or 0) != opened.get("pasted"):
            files.append(
                ("Pasted table", base64.b64encode(str(pasted[1] or "").encode(errors="replace")).decode())
            )
        if files:
            answer |= {
                upload: None for upload, (_, content) in zip(_UPLOADS, uploads, strict=True) if content
            }
        elif example == before.example and opened.get("with") == read_with(before.values):
            return {}
        desk, found = _open(before, files, str(example), opened)
        record = {"example": desk.example, "set_aside": desk.set_aside, "pasted": pasted[0] or 0}
        answer |= found | {"opened": record | {"with": read_with(desk.values)}}
        answer |= {"example": no_update if desk.example == example and "kept" not in answer else desk.example}
        answer |= {"source": desk.source} if desk.source is not before.source else {}
        return answer | _changed(desk.values, values) | {"example options": example_options(desk.name)}


def _open(
    before: Desk, files: list[tuple[str, str]], example: str, opened: Any
) -> tuple[Desk, dict[str, Any]]:
    """If a new file holds no table, all that was there stays."""
    if files:
        try:
            desk = before.with_file(*files[0])
            return desk, _read(desk)
        except ValueError as error:
            return before, (_read_leniently(before) if "with" not in opened else {}) | _refusal(error)
    desk = before if example == before.example else before.with_example(example)
    if desk is before and "with" in opened and opened["with"][0] != desk.values["table"]:
        desk = replace(desk, values=desk.values | dict.fromkeys(COLUMNS[1:], ""))
    return desk, _read_leniently(desk)


def _read_leniently(desk: Desk) -> dict[str, Any]:
    try:
        return _read(desk)
    except ValueError as error:
        return _refusal(error) | {"points": None, "no table": False, "show table": True}


def _refusal(error: ValueError) -> dict[str, Any]:
    return {"messages": messages([describe(error)])}


def _read(desk: Desk) -> dict[str, Any]:
    nothing: dict[str, Any] = {"points": None, "read": None, "no table": True, "messages": []}
    if desk.example == OWN and not desk.source:
        return nothing
    if desk.example != OWN or is_setup(desk.content):
        data = (Setup.from_json(desk.content) if desk.example == OWN else EXAMPLES[desk.example]).data
        line = findings.source_line(data.name or "Setup", f"{data.t.size:,} points. {data.credit}")
        return nothing | {"points": {"data": data.to_dict(), "with": read_with(desk.values)}, "read": line}
    kind = desk.values["kind"] if desk.values["kind"] in KINDS else None
    chosen: dict[str, Any] = desk.values
    loaded = load_data(desk.content, desk.name, ReadingChoice(**chosen), kind)
    return _options(loaded, desk.name) | {
        "points": loaded.data and {"data": loaded.data, "with": read_with(desk.values)},
        "read": findings.what_was_read(desk.name, loaded),
        "preview": findings.preview(loaded),
        "no table": False,
        "show table": bool(loaded.error or not kind or any(desk.values[name] for name in COLUMNS)),
        "messages": messages([loaded.error] if loaded.error else [], loaded.skipped),
    }


def _options(loaded: Loaded, name: str) -> dict[str, Any]:
    """The first option leaves the choice to the reader, and says what that has chosen."""
    names = {
        str(k): text if text == f"Column {k}" else f"{k}: {text}"
        for k, text in enumerate(loaded.table.names[:_MOST_OPTIONS], 1)
    }
    titles = {
        str(k): f"{k}: {one.summary.removeprefix(f'{name}: ')}" for k, one in enumerate(loaded.tables, 1)
    }
    options = {"table": {"": "Automatic"} | titles}
    for column in COLUMNS[1:]:
        none = {"0": "None"} if column == "y2_column" else {}
        options[column] = {"": "None" if column == "sigma_column" else "Automatic"} | none | names
    return {f"{column} options": choices(labels) for column, labels in options.items()}


def _changed(wanted: Values, present: Any) -> dict[str, Any]:
    """Only the controls that differ, so that what the user types meanwhile stays."""
    values = {name: shown(name, text) for name, text in wanted.items()}
    return {name: value for name, value in values.items() if as_text(value) != as_text(present.get(name))}
