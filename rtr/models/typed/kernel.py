"""A model that the user types: one or two kernels k(t, s, x), and a response around their integrals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import DEFAULT_N, Interval, Model, interval
from rtr.models.base.operators import Operator, Stacked
from rtr.models.base.points import Points
from rtr.models.base.response import typed_response
from rtr.models.typed.cells import Cells
from rtr.models.typed.formula import Constants, Formula, parse, parse_constants
from rtr.models.typed.trapezoid import Trapezoid

#: A kernel in exp(x) starts at this share of the best constant density. What the data do not ask for
#: stays near the start, and must then be too small to matter.
_FAINT = 1e-3
#: A singularity counts as integrable if twice the nodes change the integral by less than this share.
_INTEGRABLE = 0.02
_PROBED_POSITIONS = 50
_PROBES = (1.0, 0.37, -0.61)
#: Integrating over cells takes this many times the operations.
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
    """The model y(t) = ∫ k(t, s, x(s)) ds over `domain`, for a kernel typed in t, s and x.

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
    return KernelModel(
        equation="; ".join(map(_equation, parts or "y", texts, responses)),
        domain=interval(domain, "The domain"),
        constants=values,
        response=typed if response else None,
        parts=parts,
        cost=max(sum(1 for step in one.steps if step.arguments) for one in formulas)
        * (_CELL_COST if singular else 1),
        notes=() if has_t else ("The kernel has no t, so its fit is a flat line.",),
        kernels=formulas,
        singular=singular,
    )


def _one_or_two(texts: str | Sequence[str], what: str) -> list[str]:
    if not isinstance(texts, list | tuple):
        return [texts]  # type: ignore[list-item]  # the parser refuses what is not text
    if len(texts) not in (1, 2):
        raise ValueError(f"Give one {what}, or two for two data columns, not {len(texts)}.")
    return list(texts)


def _equation(name: str, kernel: str, response: str) -> str:
    integral, outer = f"∫ {' '.join(kernel.split())} ds", " ".join(response.split())
    return f"{name}(t) = {integral}" if outer == "I" else f"{name}(t) = {outer}, with I = {integral}"


@dataclass(frozen=True, kw_only=True)
class KernelModel(Model):
    kernels: tuple[Formula, ...] = field(repr=False)
    singular: bool

    def discretize(self, t: Array, grid: Array) -> Operator:
        rule = Cells if self.singular else Trapezoid
        operators = tuple(rule(kernel, t, grid) for kernel in self.kernels)
        return operators[0] if len(operators) == 1 else Stacked(operators)

    def adapt(self, points: Points) -> tuple[Model, Points]:
        t = points.t[np.linspace(0, len(points.t) - 1, _PROBED_POSITIONS).astype(int)]
        if self.singular or not self._has_integrable_singularity(t):
            return self, points
        note = "The kernel is singular, so it is integrated over each cell of the grid."
        return replace(self, singular=True, cost=self.cost * _CELL_COST), points.noting(note)

    def start_from(self, constant: float) -> float:
        return constant + math.log(_FAINT) / self._growth if self._growth else constant

    def density(self, x: Array) -> Array | None:
        return np.exp(np.minimum(self._growth * x, 700)) if self._growth else None

    def finer(self, t: Array, grid: Array, x: Array) -> Array:
        """The integral by a finer quadrature than that of `discretize`."""
        refinement = 2 if self.singular else 1
        return Stacked(tuple(Cells(kernel, t, grid, refinement) for kernel in self.kernels)).forward(x)

    @cached_property
    def _growth(self) -> float:
        """The c of kernels that are exp(c·x) times a function of t and s, and otherwise 0."""
        t = np.concatenate([np.geomspace(1e-9, 1e9, 37), np.linspace(*self._ends, 7)])[:, None]
        s = np.linspace(*self._ends, 12)
        with np.errstate(all="ignore"):
            values = np.array([[one(t=t, s=s, x=x) + 0 * t * s for one in self.kernels] for x in _PROBES])
            sound = ((np.abs(values) > 1e-200) & np.isfinite(values)).all(axis=0)
            rates = np.log(values[1:, sound] / values[0, sound]) / (np.c_[list(_PROBES[1:])] - _PROBES[0])
        is_exponential = rates.size and np.ptp(rates) < 1e-6 * np.abs(rates).min()
        return float(rates.mean()) if is_exponential else 0.0

    @property
    def _ends(self) -> Interval:
        assert self.domain is not None
        return self.domain

    def _has_integrable_singularity(self, t: Array) -> bool:
        a, b = self._ends
        s = np.column_stack([t.clip(a, b), np.full_like(t, a), np.full_like(t, b)])
        is_finite = [
            np.isfinite(kernel(t=t[:, None], s=s, x=x)).all() for kernel in self.kernels for x in _PROBES
        ]
        if np.reshape(is_finite, (-1, len(_PROBES))).all(axis=0).any():
            return False
        grid = np.linspace(a, b, DEFAULT_N)
        cells = replace(self, singular=True)
        with np.errstate(all="ignore"):
            for probe in _PROBES:
                x = np.full(DEFAULT_N, probe)
                coarse, fine = cells.discretize(t, grid).forward(x), cells.finer(t, grid, x)
                if np.abs(coarse - fine).max() < _INTEGRABLE * np.abs(fine).max():
                    return True
        return False
