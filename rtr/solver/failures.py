"""Whether an exception that ends a run is the caller's or ours, and how it carries the result so far.

`solve` promises that a ValueError means bad input. NumPy, SciPy and the math module raise ValueError too, so
one of theirs that escapes from our code has to be told apart and reported as our fault.
"""

import dis
from collections.abc import Sequence
from contextlib import suppress
from types import TracebackType
from typing import Any

from rtr.core.module_names import is_rtr_module
from rtr.objective.functions import call
from rtr.result import Result

#: The private attribute in which an exception carries a result on its way out of the solver.
_CARRIED = "_rtr_result"


class InternalError(RuntimeError):
    """The solver's own arithmetic failed on arguments that it had accepted."""


def traceback_entries(error: BaseException) -> list[TracebackType]:
    """Return the entries of the error's traceback, from the outermost frame to the one that raised it."""
    entries, entry = [], error.__traceback__
    while entry is not None:
        entries.append(entry)
        entry = entry.tb_next
    return entries


def is_unintended_value_error(error: BaseException, entries: Sequence[TracebackType]) -> bool:
    """Whether this is a ValueError that comes from neither the caller's code nor a `raise` of ours.

    `entries` is the part of the error's traceback to judge by.
    """
    if not (isinstance(error, ValueError) and entries):
        return False
    # Everything below a frame of `call` is the caller's F, Jacobian or callback.
    is_in_callers_code = any(entry.tb_frame.f_code is call.__code__ for entry in entries)
    return not (is_in_callers_code or _is_our_raise(entries[-1]))


def _is_our_raise(entry: TracebackType) -> bool:
    """Whether the traceback entry points at a `raise` in rtr or its dashboard, not at a call into C code."""
    frame = entry.tb_frame
    module = frame.f_globals.get("__name__", "")
    is_ours = is_rtr_module(module) or module.startswith(("callbacks.", "layouts."))
    return is_ours and is_at_raise(entry)


def is_at_raise(entry: TracebackType) -> bool:
    """Whether the traceback entry points at a `raise` statement."""
    return dis.opname[entry.tb_frame.f_code.co_code[entry.tb_lasti]] == "RAISE_VARARGS"


def leave_result(error: BaseException, result: Result) -> None:
    """Let the exception carry the solver's own result so far, whose x is flat, up to `take_result`."""
    vars(error)[_CARRIED] = result


def take_result(error: BaseException) -> Result | None:
    """Remove and return what `leave_result` has left on the exception, if anything."""
    return vars(error).pop(_CARRIED, None)


def attach(error: Any, result: Result) -> None:
    """Store the result so far as `error.result`, unless the exception uses that name itself or is frozen."""
    earlier = getattr(error, "result", None)
    if earlier is None or isinstance(earlier, Result):
        with suppress(AttributeError):
            error.result = result
            error.add_note(
                f"rtr.solve had reached iterate {result.iterations}. "
                "The result so far is this exception's attribute `result`."
            )
