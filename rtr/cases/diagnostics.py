"""Tests of a finished solve: whether the iteration diverged, and whether the solution oscillates."""

from rtr.core.arrays import Array
from rtr.result import Result
from rtr.solver.counts.record import comparable_norms
from rtr.space.oscillation import oscillates_more, swings_repeatedly

#: A failed solve has diverged if its last residual norm exceeds its smallest one by this factor.
_DIVERGENCE_FACTOR = 2.0


def has_diverged(result: Result) -> bool:
    """Whether the solve failed and ended with a residual norm that is NaN or over twice its smallest."""
    norms = comparable_norms(result)
    return not result.converged and not norms[-1] <= _DIVERGENCE_FACTOR * norms.min()


def oscillates(x: Array, start: Array, truth: Array | None) -> bool:
    """Whether x oscillates far more than both `start` and `truth` do, by the test of `oscillates_more`.

    If `truth` is None, x must also cross its own range repeatedly. Such oscillations are the mark of
    amplified noise. The residual need not show it: an unregularized method can produce them and still stop
    above the noise level.
    """
    if truth is None and not swings_repeatedly(x):
        return False
    return all(oscillates_more(x, reference) for reference in (start, truth) if reference is not None)
