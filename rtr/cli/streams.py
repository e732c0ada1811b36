"""Keeps the command's standard output readable by a program: in UTF-8, and with nothing but the result."""

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

#: The file descriptor of standard output.
_STDOUT = 1
#: The file descriptor of standard error.
_STDERR = 2


def write_pipes_in_utf8() -> None:
    """Write UTF-8 to a pipe or a file, whose default encoding on Windows has no δ or σ.

    A terminal keeps its encoding, and shows an escape for a character that this lacks.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


@contextmanager
def stdout_reserved(*, until_exit: bool) -> Iterator[None]:
    """Send to standard error whatever compiled code or a child process writes to standard output.

    Such code writes to file descriptor 1, so the descriptor itself is redirected, and `sys.stdout` writes to
    a copy of the original. With `until_exit` the redirection outlasts the block, because some runtimes, such
    as Fortran's, flush their buffers only when the process ends.
    """
    stream = sys.stdout
    stream.flush()
    with open(os.dup(_STDOUT), "w", encoding=stream.encoding, errors=stream.errors) as original:  # noqa: PTH123
        os.dup2(_STDERR, _STDOUT)
        try:
            with redirect_stdout(original if _descriptor(stream) == _STDOUT else stream):
                yield
        finally:
            if not until_exit:
                _flush_c_streams()
                os.dup2(original.fileno(), _STDOUT)


def _descriptor(stream: TextIO) -> int | None:
    """Return the stream's file descriptor, or None if it has none, as when a caller captures the output."""
    try:
        return stream.fileno()
    except (OSError, ValueError):
        return None


def _flush_c_streams() -> None:
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
