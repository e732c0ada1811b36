"""Checks on what the browser sends, and the messages that the user sees when a callback raises."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from dash import set_props
from pydantic import TypeAdapter, ValidationError

from layouts.shared.parts import messages
from rtr import limits
from rtr.core.watching import OutOfTimeError
from rtr.problems.own.errors import message_for_user

Value = TypeVar("Value")


#: The exceptions that a page shows as a message beside its data: bad input, and a lack of time or memory.
REFUSALS = (ValueError, OutOfTimeError, MemoryError)


class ExitError(Exception):
    """Wraps a `BaseException` such as SystemExit, which Dash would not catch, in an ordinary `Exception`."""

    def __init__(self, original: BaseException) -> None:
        self.original = original


def error_message(error: BaseException) -> str:
    """Return a sentence that tells the user what is wrong with their input or their code.

    If `error` is a fault in rtr itself, log its traceback and return a sentence that says so.
    """
    if isinstance(error, ExitError):
        error = error.original
    if isinstance(error, OutOfTimeError):
        advice = "Fewer grid points, fewer data or a shorter formula take less time."
        return f"Time ran out before there was a result. {advice} {limits.time_limit_note()}"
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


def validated(adapter: TypeAdapter[Value], data: Any, subject: str, is_json: bool = False) -> Value:
    """Return `data` from the browser as the adapter's type, or raise a ValueError that names `subject`."""
    try:
        return adapter.validate_json(data) if is_json else adapter.validate_python(data)
    except ValidationError:
        raise ValueError(f"{subject} did not arrive whole. Reload the page") from None
