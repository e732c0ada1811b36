"""A model's response: the measured value as a function of the integral I, such as y = b + I².

A response may contain unknown scalar parameters ("scalars"), such as the baseline b. For each x they take
their least-squares values, which is variable projection (Golub and Pereyra, 1973). So the solver's only
unknown is x, and the scalars are never regularized. A scalar may have a lower bound.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.core.watching import checkpoint
from rtr.models.base.least_squares import LeastSquares
from rtr.models.base.operators import Operator, row_blocks
from rtr.models.typed.formula import Formula, differentiate, parse
from rtr.models.typed.formula.operations import FUNCTIONS, NAMED_NUMBERS, SYNONYMS
from rtr.models.typed.formula.parser import check_text
from rtr.models.typed.formula.tokens import tokenize

#: The largest number of scalar parameters that a response may have.
MAX_SCALARS = 8
#: The largest number of Gauss-Newton steps in one fit of the scalars.
_MAX_STEPS = 40
#: The largest number of step lengths, each half the last, that one Gauss-Newton step tries.
_MAX_HALVINGS = 20
#: The fit of the scalars ends once a step would reduce the squared misfit by less than this share.
_TOLERANCE = 1e-13
#: The scale of x counts as undetermined if halving I, and refitting the scalars, changes the predicted data
#: by less than this share of their range.
_SCALE_TOLERANCE = 1e-7


class Scalar(NamedTuple):
    """A scalar parameter of a response, with its `name` in the formula and its `label` for display.

    `guess` is where its fit begins, which matters only if the response is not linear in the scalars.
    The fit keeps the scalar at or above `lower`.
    """

    name: str
    label: str
    unit: str = ""
    guess: float = 1.0
    lower: float = -math.inf


@dataclass(frozen=True)
class Response:
    """A parsed response: for each part of the data, a formula in the integral I, t and the `scalars`."""

    formulas: tuple[Formula, ...]
    scalars: tuple[Scalar, ...]
    #: The partial derivatives of the formulas, keyed by variable: "I" or the name of a scalar.
    derivatives: Mapping[str, tuple[Formula, ...]]

    def __hash__(self) -> int:
        return hash((self.formulas, self.scalars))

    @property
    def names(self) -> list[str]:
        """The names of the scalar parameters."""
        return [one.name for one in self.scalars]

    @property
    def is_linear_in_scalars(self) -> bool:
        names = set(self.names)
        return not any(one.variables & names for name in names for one in self.derivatives[name])

    @property
    def is_linear_in_integral(self) -> bool:
        return not any("I" in one.variables for one in self.derivatives["I"])


def make_response(
    texts: Sequence[str], constants: Mapping[str, float], scalars: Sequence[Scalar]
) -> Response:
    """Parse and differentiate a response with the given `scalars`, from a text for each part of the data."""
    names = [one.name for one in scalars]
    formulas = tuple(parse(text, ["I", "t", *names], constants, "Response") for text in texts)
    if any("I" not in formula.variables for formula in formulas):
        raise ValueError("The response does not contain I, the integral. Write it as in b + I^2.")
    derivatives = {name: tuple(differentiate(one, name) for one in formulas) for name in ["I", *names]}
    return Response(formulas, tuple(scalars), derivatives)


def typed_response(
    texts: Sequence[str], constants: Mapping[str, float], guesses: Mapping[str, float]
) -> Response:
    """Parse a user's response, in which every name but I, t, constants and functions is a scalar to fit."""
    known = {"I", "t", *constants, *FUNCTIONS, *SYNONYMS, *NAMED_NUMBERS}
    names: dict[str, None] = {}
    for text in texts:
        check_text(text, "Response")
        tokens = tokenize(text)
        for token, following in pairwise(tokens):
            if token.kind == "name" and token.text not in known and following.text != "(":
                names[token.text] = None
    if inner := [name for name in ("s", "x") if name in names]:
        raise ValueError(f"Response: {inner[0]} belongs in the kernel. Use I, t and names of scalars.")
    if len(names) > MAX_SCALARS:
        raise ValueError(f"The response has {len(names)} scalars to fit; the limit is {MAX_SCALARS}.")
    if unused := [name for name in guesses if name not in names]:
        raise ValueError(f"There is a first guess for {unused[0]}, which is no scalar of the response.")
    return make_response(texts, constants, [Scalar(name, name, "", guesses.get(name, 1.0)) for name in names])


class VarProOperator:
    """The forward map F(x) = response(I(x), t, scalars), with the scalars eliminated by variable projection.

    I is the discretized `integral`. For each x, the scalars are those that fit the data `y` best under the
    `weights`, which are proportional to 1/σ.
    """

    def __init__(self, integral: Operator, response: Response, t: Array, y: Array, weights: Array) -> None:
        self.integral, self.response = integral, response
        self._t, self._y, self._weights = t, y.ravel(), weights.ravel()
        self._is_linear = response.is_linear_in_scalars
        #: The lower bound of each scalar.
        self.lower = np.array([one.lower for one in response.scalars])
        in_scalars = [one for name in response.names for one in response.derivatives[name]]
        self._is_additive = self._is_linear and not any("I" in one.variables for one in in_scalars)
        self._last_problem: LeastSquares | None = None

    def forward(self, x: Array) -> Array:
        return self.respond(self.integral.forward(x))

    def respond(self, integral: Array) -> Array:
        """Return the predicted data for these values of the integral, with the scalars fitted to them."""
        return self._evaluate(self.response.formulas, integral, self._fit_scalars(integral))

    def jacobian(self, x: Array) -> Array:
        """Return the Jacobian of variable projection, in the approximation of Kaufman (1975).

        That is the Jacobian at fixed scalars, less its projection onto the changes that the scalars can make.
        A scalar that lies at its bound makes none.
        """
        integral = self.integral.forward(x)
        values = self._fit_scalars(integral)
        return self._projected(
            self._jacobian_in_x(x, integral, values), integral, values, values > self.lower
        )

    def jacobian_with_bounded(self, x: Array) -> tuple[Array, Array]:
        """Return the Jacobian in the unknowns u = (x, the bounded scalars less their bounds), and u itself.

        Only the scalars without a bound are eliminated. So a solver that keeps u ≥ 0 observes all bounds.
        """
        integral, is_bounded = self.integral.forward(x), np.isfinite(self.lower)
        values = self._fit_scalars(integral)
        in_scalars = self._scalar_problem(integral, values).matrix[:, is_bounded] / self._weights[:, None]
        matrix = np.hstack([self._jacobian_in_x(x, integral, values), in_scalars])
        unknowns = np.append(x, (values - self.lower)[is_bounded])
        return self._projected(matrix, integral, values, ~is_bounded), unknowns

    def hides_scale(self, x: Array) -> bool:
        """Whether the scalars make up for any factor on the integral, as a does in a·I.

        The data then cannot determine the scale of x.
        """
        # An arbitrary positive integral, tried at the size of the actual one and at the size of the data.
        shape = 2 + np.sin(np.arange(len(self._y)))
        for size in (np.abs(self.integral.forward(x)).max(), np.ptp(self._y)):
            whole, halved = self.respond(size * shape / 3), self.respond(size * shape / 6)
            if size and not np.abs(whole - halved).max() < _SCALE_TOLERANCE * np.ptp(whole):
                return False
        return bool(self.response.scalars and np.ptp(self._y))

    def scalars(self, x: Array) -> tuple[Array, Array]:
        """Return the fitted scalars at x, and a matrix M that propagates noise in the data to them.

        For white noise of variance v in the weighted data, the scalars have the covariance v·MMᵀ.
        """
        integral = self.integral.forward(x)
        values = self._fit_scalars(integral)
        return values, self._scalar_problem(integral, values).factors(np.full(len(values), True))[1]

    def _fit_scalars(self, integral: Array) -> Array:
        """Return the least-squares scalars for these values of the integral, by damped Gauss-Newton steps.

        One step is exact if the response is linear in the scalars.
        """
        guesses = [0.0 if self._is_linear else one.guess for one in self.response.scalars]
        values = np.maximum(guesses, self.lower)
        with np.errstate(all="ignore"):
            residual = self._residual(integral, values)
            for _ in range(_MAX_STEPS):
                problem = self._scalar_problem(integral, values)
                step = problem.solve(residual, self.lower - values)
                if self._is_linear:
                    return values + step
                if not np.sum((problem.matrix @ step) ** 2) > _TOLERANCE * (residual @ residual):
                    break
                for halvings in range(_MAX_HALVINGS):
                    trial = np.maximum(values + step / 2**halvings, self.lower)
                    trial_residual = self._residual(integral, trial)
                    if np.linalg.norm(trial_residual) < np.linalg.norm(residual):
                        values, residual = trial, trial_residual
                        break
                else:
                    break
        return values

    def _residual(self, integral: Array, values: Array) -> Array:
        return self._weights * (self._y - self._evaluate(self.response.formulas, integral, values))

    @np.errstate(all="ignore")
    def _jacobian_in_x(self, x: Array, integral: Array, values: Array) -> Array:
        """Return the Jacobian of the response with respect to x, at fixed scalars."""
        matrix = self.integral.jacobian(x)
        matrix *= self._evaluate(self.response.derivatives["I"], integral, values)[:, None]
        return matrix

    def _scalar_problem(self, integral: Array, values: Array) -> LeastSquares:
        """Return the linearized fit of the scalars, whose matrix is the weighted Jacobian in them.

        It is computed only once if the scalars' terms are just added to the rest, as a baseline is.
        """
        if self._is_additive and self._last_problem:
            return self._last_problem
        derivatives = [
            self._evaluate(self.response.derivatives[name], integral, values) for name in self.response.names
        ]
        self._last_problem = problem = LeastSquares(
            (np.reshape(derivatives, (-1, len(self._y))) * self._weights).T
        )
        return problem

    @np.errstate(all="ignore")
    def _projected(self, matrix: Array, integral: Array, values: Array, free: Mask) -> Array:
        """Return `matrix`, overwritten with the part of each column that the `free` scalars cannot fit."""
        basis, _ = self._scalar_problem(integral, values).factors(free)
        coefficients = (basis.T * self._weights) @ matrix
        directions = basis.T / self._weights
        for rows in row_blocks(*matrix.shape):
            for direction, row in zip(directions, coefficients, strict=True):
                matrix[rows] -= np.outer(direction[rows], row)
        return matrix

    def _evaluate(self, formulas: Sequence[Formula], integral: Array, values: Array) -> Array:
        """Return the `formulas` of all parts of the data at the scalars' `values`, concatenated."""
        checkpoint()
        scalars = dict(zip(self.response.names, values, strict=True))
        result = np.empty((len(formulas), len(self._t)))
        for row, formula, part in zip(result, formulas, integral.reshape(result.shape), strict=True):
            row[:] = formula(I=part, t=self._t, **scalars)
        return result.ravel()
