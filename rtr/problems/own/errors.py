"""One-line messages for the errors that a user can mend, shared by the dashboard and the command.

An exception comes from the user's Python code, from invalid input, or from a bug in rtr. The first is shown
with its file and line, and the second by its own message. A bug gets no message here.
"""

import linecache
import sys
import threading
import traceback
from pathlib import Path
from types import FrameType, TracebackType

from rtr.problems.catalogue import CATALOGUE, OWN
from rtr.problems.own.user_files import USERS_FILES, is_users_file
from rtr.solver.failures import is_at_raise, is_unintended_value_error, traceback_entries


class WorkerInputError(ValueError):
    """An error in the user's input or code that arose in a worker process, with its message ready to show.

    A traceback does not survive pickling, so the worker has to work out the message.
    """


def message_for_user(error: BaseException) -> str | None:
    """Return a one-line message if the error lies in the user's input or code, or None for a bug in rtr."""
    if isinstance(error, WorkerInputError):
        return str(error)
    if located := locate_in_users_code(error):
        return located
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer data points or fewer grid points"
    if not isinstance(error, Exception):  # such as a sys.exit() in a library whose function serves as F
        return _located(error, traceback_entries(error)[-1])
    if isinstance(error, OSError) or _is_validation_error(error):
        return _one_line(error)
    return None


def locate_in_users_code(error: BaseException) -> str | None:
    """Return "FILE, line N, in FUNCTION: Type: message" for the innermost user's frame in the traceback.

    If there is no such frame, the error's cause is searched. Return None if no user's code is involved.
    """
    if not _is_users_code_loaded():
        return None
    error_type = type(error).__name__
    entries = traceback_entries(error)[1:]  # the outermost frame only caught the error
    users_entries = [entry for entry in entries if _is_users_frame(entry.tb_frame)]
    if isinstance(error, SyntaxError) and error.filename and (users_entries or error.filename in USERS_FILES):
        return f"{_display_name(error.filename)}, line {error.lineno}: {error_type}: {error.msg}"
    if not users_entries:
        return None if error.__cause__ is None else locate_in_users_code(error.__cause__)
    return _located(error, users_entries[-1])


def is_raised_by_user(error: BaseException) -> bool:
    """Whether a `raise` statement in the user's code is the error's origin, which Ctrl+C never is."""
    entries = traceback_entries(error)
    return bool(entries) and _is_users_frame(entries[-1].tb_frame) and is_at_raise(entries[-1])


def place_of_thread(thread: threading.Thread | None) -> str | None:
    """Return "FILE, line N, in FUNCTION" for the user's code that a thread is running now, if any."""
    innermost = sys._current_frames().get(thread.ident or 0) if thread and _is_users_code_loaded() else None
    frames = traceback.walk_stack(innermost) if innermost else ()
    return next((_place(frame, line) for frame, line in frames if _is_users_frame(frame)), None)


def _located(error: BaseException, entry: TracebackType) -> str:
    place = _place(entry.tb_frame, entry.tb_lineno)
    return f"{place}: {type(error).__name__}: {_one_line(error)}".removesuffix(": ")


def _place(frame: FrameType, line: int) -> str:
    place = f"{_display_name(frame.f_code.co_filename)}, line {line}"
    return place if frame.f_code.co_name == "<module>" else f"{place}, in {frame.f_code.co_name}"


def _is_users_code_loaded() -> bool:
    return bool(USERS_FILES) or any(entry.group == OWN for entry in CATALOGUE.values())


def _is_users_frame(frame: FrameType) -> bool:
    """Whether a stack frame runs code that the user wrote, in a file or in a notebook cell."""
    if frame.f_code.co_filename in USERS_FILES:
        return True
    if not frame.f_globals.get("__file__"):  # a notebook cell has no file
        return frame.f_globals.get("__name__") == "__main__"
    return is_users_file(frame.f_globals["__file__"])


def _is_validation_error(error: BaseException) -> bool:
    """Whether the error is a ValueError from a `raise` statement in rtr, which is how rtr rejects input.

    A ValueError that NumPy or the math module raises under rtr's code is a bug.
    """
    # Only the innermost frame counts. The outer ones would make even a built-in F pass for the user's code.
    innermost = traceback_entries(error)[-1:]
    return isinstance(error, ValueError) and not is_unintended_value_error(error, innermost)


def _display_name(filename: str) -> str:
    """Return the name that a message gives a source: a notebook cell's number, or a file's base name.

    The folder is left out so that a browser does not learn the server's paths.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and hasattr(shell.compile, "format_code_name"):
        if cell := shell.compile.format_code_name(filename):
            return " ".join(cell)
    elif shell and (source := "".join(linecache.getlines(filename)).strip()):
        # IPython 7 does not record which cell a file name stands for, so look for the cell by its text.
        numbers = {text.strip(): n for n, text in enumerate(shell.history_manager.input_hist_parsed)}
        if source in numbers:
            return f"Cell In[{numbers[source]}]"
    return Path(filename).name


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split())
