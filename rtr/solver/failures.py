"""Whose error ended a run, and how the run so far reaches the caller with it."""

import dis
from contextlib import suppress
from types import TracebackType
from typing import Any

from rtr.objective.functions import call
from rtr.result import Result


class InternalError(RuntimeError):
    """The solver's own arithmetic failed on arguments that it had accepted."""


def passes_for_bad_input(error: BaseException) -> bool:
    """Whether this is a ValueError from neither the caller's code nor a `raise` statement of ours.

    NumPy, SciPy and the math module raise ValueError too, which callers of `solve` take for a refusal.
    """
    if not isinstance(error, ValueError):
        return False
    entry = error.__traceback__
    while entry is not None and entry.tb_frame.f_code is not call.__code__:
        if entry.tb_next is None:
            return not _is_our_raise(entry)
        entry = entry.tb_next
    return False


def _is_our_raise(entry: TracebackType) -> bool:
    frame = entry.tb_frame
    ours = frame.f_globals.get("__name__", "").startswith("rtr.")
    return ours and dis.opname[frame.f_code.co_code[entry.tb_lasti]] == "RAISE_VARARGS"


def attach(error: Any, result: Result) -> None:
    """Leave the result on the error, unless its class has a use of its own for that name, or is frozen."""
    earlier = getattr(error, "result", None)
    if earlier is None or isinstance(earlier, Result):
        with suppress(AttributeError):
            error.result = result
            error.add_note(
                f"rtr.solve had reached iterate {result.iterations}. "
                "The result so far is this exception's attribute `result`."
            )
