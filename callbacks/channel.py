"""Requests and answers between the browser's scripts and the handlers here.

A channel is a pair of stores with one server callback between them. The browser calls it itself
(assets/server.js), since Dash would drop every answer while a slider keeps moving. An answer may hold
`figures` and `groups` to draw, `slots` of components by id, `files` to save, and `errors` and `notes`.
"""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from dash import Dash, Input, Output

from layouts import ids
from layouts.controls import Form

Body = dict[str, Any]
Handler = Callable[[Body], dict[str, Any]]
#: One piece of a long job. Short enough for a prompt Cancel, long enough to outweigh the drawing.
PIECE_SECONDS = 0.6
_LOG = logging.getLogger("rtr")


def respond(handler: Handler, request: Any) -> dict[str, Any]:
    """The handler's answer, or a message: whatever the request holds, never a traceback."""
    try:
        if not isinstance(request, dict):
            raise ValueError("The request is missing, or is not an object")
        return handler(request)
    except ValueError as error:
        return {"errors": [str(error).rstrip(".") + "."]}
    except Exception:
        _LOG.exception("A request failed")
        return {"errors": ["The server could not work this out. Try other settings."]}


def section(body: Body, name: str) -> Body:
    if not isinstance(body.get(name), dict):
        raise ValueError(f"The request's {name} is missing, or is not an object")
    return dict(body[name])


def connect(app: Dash, handlers: Mapping[str, Handler], forms: Iterable[Form]) -> None:
    for channel, handler in handlers.items():
        _connect_channel(app, channel, handler)
    for form in forms:
        dropdowns = [each["id"] for each in form.controls.values() if each["kind"] in ("choice", "many")]
        if inputs := [Input(dropdown, "value") for dropdown in dropdowns]:
            app.clientside_callback(
                f"() => rtr.forms.heard({form.name!r})", *inputs, prevent_initial_call=True
            )
    app.clientside_callback("(config) => { rtr.shell.start(config); }", Input(ids.CONFIG, "data"))


def _connect_channel(app: Dash, channel: str, handler: Handler) -> None:
    @app.callback(
        Output(ids.answer(channel), "data"), Input(ids.request(channel), "data"), prevent_initial_call=True
    )
    def serve(request: Any) -> dict[str, Any]:
        return respond(handler, request)
