"""The server's side of the gate (assets/gate.js), which lets one request at a time reach a callback.

Dash drops an answer once a newer request is on its way, so it would paint nothing during a drag. A gated
callback takes its channel's request, and returns a receipt among its outputs. The receipt reopens the gate,
and its `again` asks for a further request: long work is a chain of short ones, which needs no queue.
"""

import logging
import socket
from collections.abc import Callable
from functools import wraps
from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output, ctx, no_update, set_props
from dash.exceptions import PreventUpdate

from layouts.ids import Channel
from layouts.shared.parts import messages
from rtr.cases.watching import Abandoned, watching
from rtr.problems.own.errors import complaint

Request = dict[str, Any]
#: One piece of long work. Short enough for a prompt Cancel, long enough to outweigh the drawing.
PIECE_SECONDS = 0.6
_LOG = logging.getLogger("rtr")


def in_browser(name: str) -> ClientsideFunction:
    """A function of assets/, such as "gate.answered"."""
    return ClientsideFunction(*name.split("."))


def gated(
    app: Dash,
    channel: Channel,
    outputs: dict[str, Any],
    state: dict[str, Any] | None = None,
) -> Callable[[Callable[..., dict[str, Any]]], None]:
    """Registers a callback that takes `request` and the `state`, and returns some `outputs` and a `receipt`.

    If it raises, the cause goes to its output `messages` and into the receipt. The receipt's `state` becomes
    the page's `data-state`. The channel's store `taken` gets each receipt that is still wanted.
    """
    receipts = {"receipt": Output(channel.answer, "data"), "pending": Output(channel.pending, "title")}
    app.clientside_callback(
        in_browser("gate.taken"),
        Output(channel.taken, "data"),
        Input(channel.answer, "data"),
        prevent_initial_call=True,
    )

    def register(work: Callable[..., dict[str, Any]]) -> None:
        @app.callback(
            output=outputs | receipts,
            inputs={"request": Input(channel.request, "data")},
            state=dict(state or {}),
            prevent_initial_call=True,
        )
        @wraps(work)
        def callback(request: Any, **values: Any) -> dict[str, Any]:
            if not isinstance(request, dict):
                raise PreventUpdate
            try:
                with watching(_raise_if_gone):
                    answer = work(request, **values)
            except Abandoned:
                raise PreventUpdate from None
            except Exception as error:
                cause = describe(error)
                answer = {"receipt": {"state": "stale", "failed": cause}, "messages": messages([cause])}
            receipt = answer.get("receipt", {})
            usual = {"ticket": request.get("ticket"), "state": "partial" if "again" in receipt else "ready"}
            answer["receipt"] = usual | receipt
            return only(answer)

    return register


def cancellable(app: Dash, channel: Channel) -> None:
    """Wires the buttons of `layouts.parts.progress`."""
    buttons = Input(channel.cancel, "n_clicks"), Input(channel.resume, "n_clicks")
    app.clientside_callback(in_browser("gate.press"), *buttons, prevent_initial_call=True)


def on_change(app: Dash, channel: Channel, visit: str, *inputs: Input) -> None:
    """Makes a request whenever one of the `inputs` changes. The gated callback reads them as its state."""
    app.clientside_callback(
        in_browser("requests.changed"), Output(channel.request, "data"), Input(visit, "data"), *inputs
    )


def describe(error: Exception) -> str:
    """A sentence for the user: what is wrong with their input or their code, or that the fault is ours."""
    if line := complaint(error):
        return line.rstrip(".") + "."
    _LOG.error("A request failed", exc_info=error)
    return "This is a fault in rtr, not in your input. The server's log has the details."


def reporting_to(identifier: str) -> Callable[[Exception], None]:
    """An `on_error` for a callback that is not gated."""
    return lambda error: set_props(identifier, {"children": messages([describe(error)])})


def section(request: Request, name: str) -> dict[str, Any]:
    if not isinstance(request, dict) or not isinstance(request.get(name), dict):
        raise ValueError(f"The request's {name} is missing, or is not an object")
    return dict(request[name])


def client_is_gone() -> bool:
    """Whether the tab that made this request has been closed, as far as the web server can tell."""
    environ = flask.request.environ
    if "waitress.client_disconnected" in environ:
        return bool(environ["waitress.client_disconnected"]())
    try:
        return bool(environ["gunicorn.socket"].recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT) == b"")
    except (KeyError, BlockingIOError, ValueError):  # another server, an open line, or TLS
        return False
    except OSError:
        return True


def _raise_if_gone() -> None:
    if client_is_gone():
        raise Abandoned


def only(values: dict[str, Any]) -> dict[str, Any]:
    """The answer of a callback with named outputs, which leaves those not in `values` as they are."""
    return {
        name: values.get(name, [no_update] * len(output) if isinstance(output, list) else no_update)
        for name, output in ctx.outputs_grouping.items()
    }
