"""A bracketing root finder for a monotone equation in the damping λ, which spans many orders of magnitude."""

import math

#: A new trial for log λ keeps at least this fraction of the bracket's width away from both its ends.
_BRACKET_MARGIN = 1e-3


class LogRootFinder:
    """Proposes values of λ ≥ `minimum` for the root of an increasing function, working in log λ.

    It doubles its stride (downward, up to `max_stride`) until the root is bracketed, and then uses the
    Illinois variant of regula falsi. Unlike SciPy's root finders, it lets the caller stop at any trial.
    """

    def __init__(self, first: float, minimum: float, max_stride: float) -> None:
        self._position = math.log(first)
        self._min_position = math.log(minimum)
        self._stride = 1.0
        self._max_stride = max_stride
        #: The ends of the bracket, as pairs of log λ and the function's value, keyed by whether that is > 0.
        self._ends: dict[bool, tuple[float, float]] = {}
        self._was_positive: bool | None = None

    @property
    def trial(self) -> float:
        """The λ at which to evaluate the function next."""
        return math.exp(self._position)

    @property
    def is_bracketed(self) -> bool:
        return len(self._ends) == 2

    def advance(self, value: float) -> None:
        """Record the function's `value` at the current trial λ, and choose the next trial."""
        is_positive = value > 0
        if self.is_bracketed and is_positive == self._was_positive:
            # The Illinois rule: halve the value at an end of the bracket that has not moved.
            position, stale_value = self._ends[not is_positive]
            self._ends[not is_positive] = (position, stale_value / 2)
        self._ends[is_positive] = (self._position, value)
        self._was_positive = is_positive
        if self.is_bracketed:
            (low, low_value), (high, high_value) = self._ends[False], self._ends[True]
            fraction = low_value / (low_value - high_value)
            self._position = low + (high - low) * min(max(fraction, _BRACKET_MARGIN), 1 - _BRACKET_MARGIN)
        else:
            self._position = max(self._position - math.copysign(self._stride, value), self._min_position)
            self._stride = min(2 * self._stride, self._max_stride) if is_positive else 2 * self._stride
