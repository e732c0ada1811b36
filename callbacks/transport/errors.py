"""Checks on what the browser sends, and the messages that the user sees when a callback raises."""

import logging
from collections.abc import Callable
from typing import Any

from dash import set_props

from layouts.shared.parts import messages
from rtr.problems.own.errors import message_for_user


def error_message(error: Exception) -> str:
    """Return a sentence that tells the user what is wrong with their input or their code.

    If `error` is a fault in rtr itself, log its traceback and return a sentence that says so.
    """
    if line := message_for_user(error):
        return line.rstrip(".") + "."
    logging.getLogger("rtr").error("A request failed", exc_info=error)
    return "This is a fault in rtr, not in your input. The server's log has the details."


def show_errors_in(identifier: str) -> Callable[[Exception], None]:
    """Return an `on_error` handler for a callback, which shows the error in the component with this id."""
    return lambda error: set_props(identifier, {"children": messages([error_message(error)])})


def required_dict(data: Any, key: str) -> dict[str, Any]:
    """Return a copy of `data[key]`, which came from the browser. Raise ValueError unless it is a dict."""
    if not isinstance(data, dict) or not isinstance(data.get(key), dict):
        raise ValueError(f"The request's {key} is missing, or is not an object")
    return dict(data[key])
