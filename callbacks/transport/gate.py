"""The server's side of the gate, the script (assets/gate.js) that sends a callback one request at a time.

Such a gated callback is triggered by a dict, the request, and answers with a dict, the receipt, besides its
other outputs. A `Channel` holds the ids of the stores for both. The package's docstring has the details.
"""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output, ctx, no_update
from dash.exceptions import PreventUpdate

from callbacks.transport.errors import ExitError, error_message
from layouts.ids import Channel
from layouts.shared.parts import messages
from rtr import limits
from rtr.core.watching import Abandoned, time_limit, watching

#: The dict that the browser sends to trigger a gated callback. Its entries differ from page to page.
Request = dict[str, Any]
#: New values for some of a callback's outputs, by the names under which the outputs were declared.
Updates = dict[str, Any]

#: The least time in seconds between two checks that the browser is still connected. Each is a system call.
_LOOK_SECONDS = 0.05


def clientside(name: str) -> ClientsideFunction:
    """Return the JavaScript function with this name: "gate.accept" is `accept` in assets/gate.js."""
    return ClientsideFunction(*name.split("."))


def gated_callback(
    app: Dash, channel: Channel, outputs: dict[str, Any], state: dict[str, Any] | None = None
) -> Callable[[Callable[..., Updates]], None]:
    """Return a decorator that registers a function as the callback for the requests of `channel`.

    The function takes the request, and the values of `state` as keywords. It returns a dict with new values
    for any of the `outputs`, and optionally a "receipt". Of the receipt's entries, the gate reads:

        state       the page's `data-state` attribute; by default "ready", or "partial" with a follow-up
        follow_up   entries with which the request is to be sent again, to go on with long work
        slow        whether solving takes too long to follow a drag
        transient   whether to keep this receipt out of the store `accepted`

    If the function raises, the message goes to the output "messages" and to the receipt's "error". The
    function runs `guarded`.
    """
    gate_outputs = {"receipt": Output(channel.receipt, "data"), "pending": Output(channel.pending, "title")}
    app.clientside_callback(
        clientside("gate.accept"),
        Output(channel.accepted, "data"),
        Input(channel.receipt, "data"),
        prevent_initial_call=True,
    )

    def register(function: Callable[..., Updates]) -> None:
        @app.callback(
            output=outputs | gate_outputs,
            inputs={"request": Input(channel.request, "data")},
            state=state or {},
            prevent_initial_call=True,
        )
        @wraps(function)
        def callback(request: Any, **values: Any) -> Updates:
            if not isinstance(request, dict):
                raise PreventUpdate
            try:
                with guarded():
                    updates = function(request, **values)
            except PreventUpdate:
                raise
            except Exception as error:
                message = error_message(error)
                updates = {"receipt": {"state": "stale", "error": message}, "messages": messages([message])}
            receipt = updates.get("receipt", {})
            default_state = "partial" if "follow_up" in receipt else "ready"
            updates["receipt"] = {"request_id": request.get("request_id"), "state": default_state, **receipt}
            return leave_others_unchanged(updates)

    return register


def register_cancel_buttons(app: Dash, channel: Channel) -> None:
    """Make the buttons beside a page's progress bar cancel and resume the requests of `channel`."""
    buttons = Input(channel.cancel, "n_clicks"), Input(channel.resume, "n_clicks")
    app.clientside_callback(clientside("gate.cancelOrResume"), *buttons, prevent_initial_call=True)


def request_on_change(app: Dash, channel: Channel, load_id_store: str, *inputs: Input) -> None:
    """Trigger the gated callback of `channel` when its page loads, and whenever one of `inputs` changes.

    The request holds no values: the callback reads the controls as its state. `load_id_store` is the id of
    the store that holds a random id, drawn anew each time the page loads.
    """
    app.clientside_callback(
        clientside("requests.onChange"),
        Output(channel.request, "data"),
        Input(load_id_store, "data"),
        *inputs,
    )


def leave_others_unchanged(updates: Updates) -> Updates:
    """Return `updates`, completed with `no_update` for every other named output of the running callback."""
    unchanged = {
        name: [no_update] * len(output) if isinstance(output, list) else no_update
        for name, output in ctx.outputs_grouping.items()
    }
    return {name: updates.get(name, nothing) for name, nothing in unchanged.items()}


def client_is_gone() -> bool:
    """Whether the browser has closed the connection of the current request. False if that is unknown."""
    environ = flask.request.environ
    if "waitress.client_disconnected" in environ:
        return bool(environ["waitress.client_disconnected"]())
    try:
        return bool(environ["gunicorn.socket"].recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT) == b"")
    except (KeyError, BlockingIOError, ValueError):  # another server, an open connection, or TLS
        return False
    except OSError:
        return True


@contextmanager
def guarded() -> Iterator[None]:
    """Run a callback's work under the time limit, and end it at a checkpoint if the user closes the tab.

    A user's `sys.exit()` becomes an ordinary exception, which the callback can report. Use this, also as a
    decorator, for every callback that builds a problem or runs a user's code.
    """
    next_look = time.monotonic()

    def raise_if_client_is_gone(_is_evaluation: bool) -> None:
        nonlocal next_look
        if (now := time.monotonic()) >= next_look:
            next_look = now + _LOOK_SECONDS
            if client_is_gone():
                raise Abandoned

    try:
        with watching(raise_if_client_is_gone), time_limit(limits.REQUEST_SECONDS):
            yield
    except Abandoned:
        raise PreventUpdate from None
    except Exception:
        raise
    except BaseException as error:
        raise ExitError(error) from error
