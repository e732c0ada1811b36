"""Test a Jacobian J along one direction v: the product Jv against difference quotients of F.

The units of x and F are unknown, so no single step length h suits every F. The quotients are taken at a
geometric sequence of steps, and each row of J is judged relative to its own scale.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import EPSILON, Array, Mask, Matrix, norm2

#: The first step length h of the difference quotients, as a multiple of the direction v.
_FIRST_STEP = 1e-5
#: The ratio of neighbouring step lengths. With a round number, an F that has few significant digits could
#: give equal quotients by chance.
_STEP_RATIO = 11.3
#: A difference quotient, or its deviation from Jv, is significant if it exceeds the quotient's estimated
#: error by this factor.
_SIGNIFICANCE = 30
#: Central quotients at three neighbouring step lengths have converged if they agree to this relative error.
_CONVERGED = 1e-7
#: F is clearly nonlinear over a step if its forward and backward quotients differ by this fraction of the
#: central quotient.
_NONLINEAR = 0.3
#: A second difference of F below this fraction of ‖F‖ may be rounding, and does not count as nonlinearity.
_ROUNDING = 1e-3
#: The error assigned to a central difference quotient, as a fraction of the gap between the forward and
#: backward quotients. It keeps a kink of F, where those two differ, from being reported as a wrong Jacobian.
_KINK_ERROR = 0.1
#: The lower limit on the scale of a row of J, as a fraction of the largest row's scale.
_MIN_ROW_SCALE = 1e-12
#: The number of random directions from which the scales of the rows are estimated.
_SCALE_PROBES = 3
#: The number of random vectors u, and of random vectors v, in the adjoint test uᵀ(Jv) = (Jᵀu)ᵀv.
_ADJOINT_PROBES = 4


class DirectionalDerivative(NamedTuple):
    """The derivative of F along a direction v, by the Jacobian and by finite differences."""

    #: The product Jv of the caller's Jacobian.
    claimed: Array
    #: The best difference quotient of each row. It equals `claimed` if every row agrees.
    measured: Array
    #: The rows in which Jv differs significantly from the difference quotients.
    wrong: Mask
    #: False if the difference quotients are too erratic to confirm or refute Jv.
    conclusive: bool


class _Quotients(NamedTuple):
    """The one-sided difference quotients (F(x + hv) − F(x))/h and (F(x) − F(x − hv))/h for one step h."""

    forward: Array
    backward: Array

    @property
    def central(self) -> Array:
        return (self.forward + self.backward) / 2


@dataclass(frozen=True)
class DerivativeTester:
    """Compares products Jv with difference quotients of F at one point x."""

    #: The function p ↦ F(x + p) − F(x), which returns NaN outside the domain of F.
    change: Callable[[Array], Array]
    #: The magnitude of F(x), which sets the level of rounding errors.
    value_norm: float
    jacobian: Matrix
    #: The typical magnitude of each row of Jv, from `row_scales`.
    row_scales: Array
    #: The relative error up to which Jv and a difference quotient agree.
    tolerance: float
    #: The maximum number of step lengths tried for one direction, at two evaluations of F each.
    max_steps: int

    def along(self, direction: Array) -> DirectionalDerivative:
        """Return the derivative of F along `direction`, with the rows in which the Jacobian is wrong.

        Shorter and longer steps are tried in turn, until every row of Jv has matched a quotient or the
        quotients have converged to something else.
        """
        claimed = self.jacobian @ direction
        allowed = self._allowed_error(claimed)
        agrees = np.zeros(claimed.size, bool)
        by_exponent: dict[int, _Quotients] = {}
        waiting = [0]
        while waiting and len(by_exponent) < self.max_steps:
            exponent = waiting.pop(0)
            step = _step_length(exponent)
            pair = _Quotients(self.change(step * direction) / step, -self.change(-step * direction) / step)
            by_exponent[exponent] = pair
            changed = bool(pair.forward.any() or pair.backward.any())
            if changed:  # at a kink or at the edge of F's domain, a match on one side is enough
                agrees |= (np.abs(np.array([*pair, pair.central]) - claimed) <= allowed).any(axis=0)
            if agrees.all():
                return DirectionalDerivative(claimed, claimed, ~agrees, conclusive=True)
            if _have_converged(by_exponent):
                break
            if exponent <= 0 and changed:
                waiting.append(exponent - 1)
            if exponent >= 0 and not self._is_too_long(pair, step):
                waiting.append(exponent + 1)
        return self._compare(claimed, by_exponent, agrees)

    def _allowed_error(self, derivative: Array) -> Array:
        """Return the error allowed in each row i of d = `derivative`: tolerance · sᵢ · maxₖ |dₖ|/sₖ.

        sᵢ is the typical magnitude of row i.
        """
        return self.tolerance * self.row_scales * np.abs(derivative / self.row_scales).max()

    def _is_too_long(self, pair: _Quotients, step: float) -> bool:
        """Whether the step leaves the domain of F, or F is clearly nonlinear over the step."""
        asymmetry = norm2(pair.forward - pair.backward)
        return not asymmetry <= max(_NONLINEAR * norm2(pair.central), _ROUNDING * self.value_norm / step)

    def _compare(
        self, claimed: Array, by_exponent: dict[int, _Quotients], agrees: Mask
    ) -> DirectionalDerivative:
        """Compare Jv = `claimed` with the best difference quotients, and mark the rows that are wrong.

        `by_exponent` has the quotients for each step length tried. The rows in `agrees` have already matched
        one of them, and count as right.
        """
        in_order = np.array([by_exponent[exponent] for exponent in sorted(by_exponent)])
        forward, backward = in_order.transpose(1, 0, 2)
        measured, error = self._best_quotients(forward, backward)
        # A row that no step changed has the derivative 0, up to what the longest step could have shown.
        constant = ~(forward.any(axis=0) | backward.any(axis=0))
        error[constant] = _CONVERGED * self.value_norm / _step_length(max(by_exponent))
        reliable = np.where(np.abs(measured) > _SIGNIFICANCE * error, measured, 0.0)
        allowed = np.maximum(self._allowed_error(claimed), self._allowed_error(reliable))
        differs = np.abs(measured - claimed) > allowed + _SIGNIFICANCE * error
        wrong = ~agrees & (constant | (reliable != 0)) & differs
        negligible = norm2(claimed) <= EPSILON * self.value_norm and np.isfinite(in_order).any()
        conclusive = bool(negligible or reliable.any() or wrong.any())
        return DirectionalDerivative(claimed, measured, wrong, conclusive)

    def _best_quotients(self, forward: Array, backward: Array) -> tuple[Array, Array]:
        """Return the most accurate central quotient of each component of F, and its estimated error.

        The arguments hold one array of quotients for each step length, in increasing order. The error is
        estimated from the neighbouring step lengths, and from the gap between the one-sided quotients.
        """
        central = (forward + backward) / 2
        best, best_error = np.zeros(central.shape[1]), np.full(central.shape[1], math.inf)
        for k in range(1, len(central) - 1):
            kink = _KINK_ERROR * np.abs(forward[k] - backward[k])
            # Many kinks can cancel in one row, so no row counts as smoother than the median row.
            kink = np.fmax(kink, np.median(kink / self.row_scales) * self.row_scales)
            error = np.abs([central[k] - central[k - 1], central[k] - central[k + 1], kink]).max(axis=0)
            better = (error < best_error) & (central[k] != 0)
            best[better], best_error[better] = central[k, better], error[better]
        return best, best_error


def _step_length(exponent: int) -> float:
    return _FIRST_STEP * _STEP_RATIO**exponent


def _have_converged(by_exponent: dict[int, _Quotients]) -> bool:
    """Whether the central difference quotients agree at three neighbouring step lengths."""
    centrals = [by_exponent[exponent].central for exponent in sorted(by_exponent)]
    return any(
        norm2(middle - shorter) + norm2(middle - longer) < _CONVERGED * norm2(middle)
        for shorter, middle, longer in zip(centrals, centrals[1:], centrals[2:], strict=False)
    )


def random_directions(scales: Array, count: int) -> list[Array]:
    """Return `count` seeded random vectors, whose entry j is ±(0.5 to 1) times `scales[j]`."""
    generator = np.random.default_rng(0)
    shape = (count, scales.size)
    return list(scales * generator.uniform(0.5, 1, shape) * generator.choice([-1, 1], shape))


def row_scales(jacobian: Matrix, scales: Array) -> Array:
    """Return the typical magnitude of each row of Jv, for v with entries of the magnitudes `scales`."""
    products = [jacobian @ direction for direction in random_directions(scales, _SCALE_PROBES)]
    rows = np.abs(products).max(axis=0)
    return np.maximum(rows, _MIN_ROW_SCALE * rows.max()) if rows.any() else np.ones(rows.size)


def adjoint_products(jacobian: Matrix, scales: Array) -> tuple[Array, Array]:
    """Return (Jᵀu)ᵀv and uᵀ(Jv) for several random u and v. They are equal if the adjoint is right."""
    rights = random_directions(scales, _ADJOINT_PROBES)
    lefts = np.random.default_rng(1).standard_normal((_ADJOINT_PROBES, jacobian.shape[0]))
    direct = lefts @ np.array([jacobian @ right for right in rights]).T
    adjoint = np.array([jacobian.T @ left for left in lefts]) @ np.array(rights).T
    return adjoint.ravel(), direct.ravel()
