"""A Jacobian's product with a direction against differences of F, with no unit for x or F."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import EPSILON, Array, Mask, Matrix, norm2

#: Steps are the first times a power of the second. That is no round number, or an F of few digits
#: could give equal quotients by chance.
_FIRST_STEP, _STRIDE = 1e-5, 11.3
#: A difference counts only if it is this many times the scatter of the quotients.
_SURE = 30
#: Quotients that agree this well need no further step.
_SETTLED = 1e-7
#: Rows smaller than this share of the largest are judged as if they were that large.
_LEAST_ROW = 1e-12


class Slope(NamedTuple):
    """`wrong` marks the rows that surely differ. `clear` is False if differences can tell nothing."""

    claimed: Array
    measured: Array
    wrong: Mask
    clear: bool


class _Quotients(NamedTuple):
    ahead: Array
    behind: Array

    @property
    def central(self) -> Array:
        return (self.ahead + self.behind) / 2


@dataclass(frozen=True)
class Prober:
    """Tries steps both shorter and longer until one bears the Jacobian out, or several agree against it.

    `change` gives F(x + p) − F(x), which is about `size` large, or NaN. Each row is judged in its own unit,
    from `row_sizes`. At most `most_steps` steps are tried for a direction, at two evaluations each.
    """

    change: Callable[[Array], Array]
    size: float
    jacobian: Matrix
    row_sizes: Array
    tolerance: float
    most_steps: int

    def along(self, direction: Array) -> Slope:
        claimed = self.jacobian @ direction
        allowed = self._allowed(claimed)
        agrees = np.zeros(claimed.size, bool)
        ladder: dict[int, _Quotients] = {}
        waiting = [0]
        while waiting and len(ladder) < self.most_steps:
            rung = waiting.pop(0)
            step = _FIRST_STEP * _STRIDE**rung
            pair = _Quotients(self.change(step * direction) / step, -self.change(-step * direction) / step)
            ladder[rung] = pair
            moved = bool(pair.ahead.any() or pair.behind.any())
            if moved:  # at a kink or the edge of F's domain, either side will do
                agrees |= (np.abs(np.array([*pair, pair.central]) - claimed) <= allowed).any(axis=0)
            if agrees.all():
                return Slope(claimed, claimed, ~agrees, True)
            if self._is_settled(ladder):
                break
            if rung <= 0 and moved:
                waiting.append(rung - 1)
            if rung >= 0 and not self._is_too_long(pair, step):
                waiting.append(rung + 1)
        return self._judge(claimed, ladder, agrees)

    def _allowed(self, slope: Array) -> Array:
        return self.tolerance * self.row_sizes * np.abs(slope / self.row_sizes).max()

    def _is_settled(self, ladder: dict[int, _Quotients]) -> bool:
        centrals = [ladder[rung].central for rung in sorted(ladder)]
        return any(
            norm2(middle - shorter) + norm2(middle - longer) < _SETTLED * norm2(middle)
            for shorter, middle, longer in zip(centrals, centrals[1:], centrals[2:], strict=False)
        )

    def _is_too_long(self, pair: _Quotients, step: float) -> bool:
        """Whether F has ended, or bends by more than its rounding explains."""
        bend = norm2(pair.ahead - pair.behind)
        return not bend <= max(0.3 * norm2(pair.central), 1e-3 * self.size / step)

    def _judge(self, claimed: Array, ladder: dict[int, _Quotients], agrees: Mask) -> Slope:
        """Measure each row at the step where its neighbours and its two sides agree best."""
        ahead, behind = np.array([ladder[rung] for rung in sorted(ladder)]).transpose(1, 0, 2)
        central = (ahead + behind) / 2
        measured, scatter = np.zeros(claimed.size), np.full(claimed.size, math.inf)
        for k in range(1, len(ladder) - 1):
            # At a kink the central quotient is off by five times this. In a row, many kinks can cancel.
            kink = np.abs(ahead[k] - behind[k]) / 10
            kink = np.fmax(kink, np.median(kink / self.row_sizes) * self.row_sizes)
            spread = np.abs([central[k] - central[k - 1], central[k] - central[k + 1], kink])
            better = (spread.max(axis=0) < scatter) & (central[k] != 0)
            measured[better], scatter[better] = central[k, better], spread.max(axis=0)[better]
        # A row that never moves has no slope, if the longest step should have shown it.
        longest = _FIRST_STEP * _STRIDE ** max(ladder)
        still = ~(ahead.any(axis=0) | behind.any(axis=0))
        scatter[still] = _SETTLED * self.size / longest
        sure = np.where(np.abs(measured) > _SURE * scatter, measured, 0.0)
        allowed = np.maximum(self._allowed(claimed), self._allowed(sure))
        wrong = ~agrees & (still | (sure != 0)) & (np.abs(measured - claimed) > allowed + _SURE * scatter)
        flat = norm2(claimed) <= EPSILON * self.size and bool(np.isfinite([ahead, behind]).any())
        return Slope(claimed, measured, wrong, flat or bool(sure.any() or wrong.any()))


def random_directions(sizes: Array, count: int) -> list[Array]:
    """Each entry is from a half to the whole of its size, with either sign. The same on every call."""
    generator = np.random.default_rng(0)
    shape = (count, sizes.size)
    return list(sizes * generator.uniform(0.5, 1, shape) * generator.choice([-1, 1], shape))


def row_sizes(jacobian: Matrix, sizes: Array) -> Array:
    """How much each row answers when the unknowns move by their `sizes`."""
    rows = np.abs([jacobian @ direction for direction in random_directions(sizes, 3)]).max(axis=0)
    return np.maximum(rows, _LEAST_ROW * rows.max()) if rows.any() else np.ones(rows.size)


def describe(claimed: Array, measured: Array) -> str | None:
    """The rest of a sentence on what is wrong, if it is one thing throughout."""
    if not claimed.any():
        return "is zero, although F changes"
    if not measured.any():
        return "is not zero, although F does not change"
    factor = claimed.dot(measured) / measured.dot(measured)
    if not norm2(claimed - factor * measured) <= 1e-2 * min(abs(factor - 1), abs(factor)) * norm2(measured):
        return None
    if abs(factor + 1) < 1e-3:
        return "has the wrong sign"
    return f"is off by a constant factor, {factor:.5g} times the true one"


def adjoint_fault(jacobian: Matrix, sizes: Array, tolerance: float) -> str | None:
    """Compares uᵀ(Jv) with (Jᵀu)ᵀv."""
    rights = random_directions(sizes, 4)
    lefts = np.random.default_rng(1).standard_normal((4, jacobian.shape[0]))
    direct = (lefts @ np.array([jacobian @ right for right in rights]).T).ravel()
    adjoint = (np.array([jacobian.T @ left for left in lefts]) @ np.array(rights).T).ravel()
    if norm2(adjoint - direct) <= tolerance * norm2(direct):
        return None
    fault = describe(adjoint, direct) or "is not the adjoint of its matvec"
    return f"The operator's adjoint is wrong: its rmatvec {fault}."
