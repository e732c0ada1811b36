"""A model that the user types: one or two kernels k(t, s, x), and optionally a response.

The data are the integral I(t) = ∫ k(t, s, x(s)) ds, or the response, a formula in I such as b + I².

The integral is computed by the trapezoid rule or, for a singular kernel, by Gauss quadrature over each
"cell", the interval between two grid points.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import DEFAULT_N, Interval, Model, interval
from rtr.models.base.operators import Operator, StackedOperator
from rtr.models.base.points import Points
from rtr.models.base.response import typed_response
from rtr.models.typed.cells import CellQuadrature
from rtr.models.typed.formula import Constants, Formula, parse, parse_constants
from rtr.models.typed.trapezoid import TrapezoidQuadrature

#: For a kernel proportional to exp(c·x), exp(c·x) starts at this share of its best-fitting constant value.
#: Where the data do not determine x it stays near the start, and must then be too small to matter.
_START_SHARE = 1e-3
#: A singularity counts as integrable if doubling the nodes changes the integral by less than this share.
_INTEGRABLE_TOLERANCE = 0.02
#: The number of the data's positions t at which a kernel is tested for a singularity.
_PROBED_POSITIONS = 50
#: Arbitrary values of x, of both signs, at which a kernel is tested for a singularity and for being
#: proportional to exp(c·x).
_PROBED_X = (1.0, 0.37, -0.61)
#: Values of t in any plausible unit, at which a kernel is tested for being proportional to exp(c·x).
_PROBED_T = np.geomspace(1e-9, 1e9, 37)
#: Kernel values below this are ignored in the test for exp(c·x), since they are close to underflow.
_NEGLIGIBLE_VALUE = 1e-200
#: A kernel is proportional to exp(c·x) if all estimates of c agree to this relative tolerance.
_RATE_TOLERANCE = 1e-6
#: The cap on c·x when the distribution exp(c·x) is computed from a solution x, to avoid overflow.
_MAX_EXPONENT = 700
#: The cost of quadrature over cells relative to the trapezoid rule, used to refuse too large a problem.
_CELL_COST = 8


def kernel_model(
    kernel: str | Sequence[str],
    domain: Interval,
    *,
    constants: Constants = None,
    response: str | Sequence[str] | None = None,
    guesses: Constants = None,
    singular: bool = False,
) -> Model:
    """Return the model y(t) = ∫ k(t, s, x(s)) ds over `domain`, for a kernel typed in t, s and x.

    Two kernels describe two data columns that share x. A `response` is a formula in the integral I and
    in t, or one for each kernel; its other names are scalars to fit, from first `guesses` or from 1.
    `singular` integrates over each cell, as `invert` does anyway for a kernel that is infinite at s = t.

    >>> kernel_model("exp(x - t/10^s)", (-1, 4)).equation
    'y(t) = ∫ exp(x - t/10^s) ds'
    """
    values = parse_constants(constants)
    texts = _one_or_two(kernel, "kernel")
    formulas = tuple(parse(text, "tsx", values, "Kernel") for text in texts)
    if any("x" not in formula.variables for formula in formulas):
        raise ValueError(
            "The kernel does not contain x, the unknown. For a linear problem, multiply it by x."
        )
    responses = _one_or_two(response or "I", "response")
    if len(responses) > len(texts):
        raise ValueError("There are two responses, but only one kernel.")
    responses *= len(texts) // len(responses)
    typed = typed_response(responses, values, parse_constants(guesses))
    parts = ("y₁", "y₂") if len(texts) == 2 else ()
    has_t = any("t" in formula.variables for formula in formulas)
    operations = max(sum(1 for step in formula.steps if step.arguments) for formula in formulas)
    return KernelModel(
        equation="; ".join(map(_equation, parts or "y", texts, responses)),
        domain=interval(domain, "The domain"),
        constants=values,
        response=typed if response else None,
        parts=parts,
        cost=operations * (_CELL_COST if singular else 1),
        notes=() if has_t else ("The kernel has no t, so its fit is a flat line.",),
        kernels=formulas,
        singular=singular,
    )


def _one_or_two(texts: str | Sequence[str], what: str) -> list[str]:
    """Return one formula, or a sequence of one or two, as a list. `what` names them in an error."""
    if not isinstance(texts, list | tuple):
        return [texts]  # type: ignore[list-item]  # the parser refuses what is not text
    if len(texts) not in (1, 2):
        raise ValueError(f"Give one {what}, or two for two data columns, not {len(texts)}.")
    return list(texts)


def _equation(name: str, kernel: str, response: str) -> str:
    """Return the equation for the data column `name` as text, for display."""
    integral, outer = f"∫ {' '.join(kernel.split())} ds", " ".join(response.split())
    return f"{name}(t) = {integral}" if outer == "I" else f"{name}(t) = {outer}, with I = {integral}"


@dataclass(frozen=True, kw_only=True)
class KernelModel(Model):
    """A model with a typed kernel k(t, s, x) for each data column."""

    kernels: tuple[Formula, ...] = field(repr=False)
    #: Whether to use the quadrature for singular kernels, in place of the trapezoid rule.
    singular: bool

    def discretize(self, t: Array, grid: Array) -> Operator:
        rule = CellQuadrature if self.singular else TrapezoidQuadrature
        operators = tuple(rule(kernel, t, grid) for kernel in self.kernels)
        return operators[0] if len(operators) == 1 else StackedOperator(operators)

    def adapt(self, points: Points) -> tuple[Model, Points]:
        """Return the model, switched to the quadrature for singular kernels if need be, and the data."""
        t = points.t[np.linspace(0, len(points.t) - 1, _PROBED_POSITIONS).astype(int)]
        if self.singular or not self._has_integrable_singularity(t):
            return self, points
        note = "The kernel is singular, so it is integrated over each cell of the grid."
        return replace(self, singular=True, cost=self.cost * _CELL_COST), points.noting(note)

    def start_from(self, constant: float) -> float:
        return (
            constant + math.log(_START_SHARE) / self._exponential_rate if self._exponential_rate else constant
        )

    def density(self, x: Array) -> Array | None:
        return (
            np.exp(np.minimum(self._exponential_rate * x, _MAX_EXPONENT)) if self._exponential_rate else None
        )

    def finer(self, t: Array, grid: Array, x: Array) -> Array:
        """Return the integral at t by a finer quadrature than `discretize`, to check its accuracy."""
        refinement = 2 if self.singular else 1
        return StackedOperator(
            tuple(CellQuadrature(kernel, t, grid, refinement) for kernel in self.kernels)
        ).forward(x)

    @cached_property
    def _exponential_rate(self) -> float:
        """The constant c if every kernel is exp(c·x) times a function of t and s, and otherwise 0."""
        t = np.concatenate([_PROBED_T, np.linspace(*self._ends, num=7)])[:, None]
        s = np.linspace(*self._ends, num=12)
        shape = len(t), len(s)
        values = np.array(
            [[np.broadcast_to(kernel(t=t, s=s, x=x), shape) for kernel in self.kernels] for x in _PROBED_X]
        )
        usable = ((np.abs(values) > _NEGLIGIBLE_VALUE) & np.isfinite(values)).all(axis=0)
        steps_in_x = np.subtract(_PROBED_X[1:], _PROBED_X[0])[:, None]
        with np.errstate(all="ignore"):
            rates = np.log(values[1:, usable] / values[0, usable]) / steps_in_x
        is_exponential = rates.size and np.ptp(rates) < _RATE_TOLERANCE * np.abs(rates).min()
        return float(rates.mean()) if is_exponential else 0.0

    @property
    def _ends(self) -> Interval:
        assert self.domain is not None
        return self.domain

    def _has_integrable_singularity(self, t: Array) -> bool:
        """Whether a kernel is not finite at s = t or at an end of the domain, yet its integral converges."""
        a, b = self._ends
        s = np.column_stack([t.clip(a, b), np.full_like(t, a), np.full_like(t, b)])
        # A kernel that is finite for some x is not singular in s: the other x are outside its domain.
        for x in _PROBED_X:
            if all(np.isfinite(kernel(t=t[:, None], s=s, x=x)).all() for kernel in self.kernels):
                return False
        grid = np.linspace(a, b, DEFAULT_N)
        cells = replace(self, singular=True)
        with np.errstate(all="ignore"):
            for x in _PROBED_X:
                constant = np.full(DEFAULT_N, x)
                coarse, fine = cells.discretize(t, grid).forward(constant), cells.finer(t, grid, constant)
                if np.abs(coarse - fine).max() < _INTEGRABLE_TOLERANCE * np.abs(fine).max():
                    return True
        return False
