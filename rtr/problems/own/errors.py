"""Whose fault an error is: that of the input, of the user's code, or ours."""

from rtr.problems.own import explain
from rtr.solver.failures import passes_for_bad_input


class Refusal(ValueError):
    """Bad input that was met in another process, whose traceback is no longer there to tell."""


def complaint(error: BaseException) -> str | None:
    """One line for the user if the fault is in their input or their code. None if it is ours."""
    if isinstance(error, Refusal):
        return str(error)
    if explained := explain(error):
        return explained
    return " ".join(str(error).split()) if isinstance(error, OSError) or _is_refusal(error) else None


def _is_refusal(error: BaseException) -> bool:
    """NumPy and the math module raise ValueError too, but not from a `raise` statement of ours."""
    entry = error.__traceback__
    while entry is not None and entry.tb_next is not None:
        entry = entry.tb_next
    # Only the innermost frame counts: a built-in problem's F is our code, though the solver calls it.
    return isinstance(error, ValueError) and not passes_for_bad_input(ValueError().with_traceback(entry))
