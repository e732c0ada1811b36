"""What an instrument makes of the integral I, such as b + I², with scalars that are fitted along with x.

For each x the scalars take their best values (variable projection). So the unknown is x alone, and no
norm smooths the scalars.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.operators import Operator
from rtr.models.typed.formula import Formula, differentiate, parse
from rtr.models.typed.formula.operations import FUNCTIONS, NAMED_NUMBERS, SYNONYMS
from rtr.models.typed.formula.parser import check_text
from rtr.models.typed.formula.tokens import tokenize

MAX_SCALARS = 8
_STEPS, _HALVINGS = 40, 20
#: The scalars have settled once a step takes less than this share off the squared misfit.
_SETTLED = 1e-13
#: Columns of unit length that are this close to dependent count as one.
_DEPENDENT = 1e-10


class Scalar(NamedTuple):
    """`guess` is where its fit begins, which matters only if the response is not linear in it."""

    name: str
    label: str
    unit: str = ""
    guess: float = 1.0


@dataclass(frozen=True)
class Response:
    """A formula in I, t and the scalars for each part of the data, and its derivatives by name."""

    formulas: tuple[Formula, ...]
    scalars: tuple[Scalar, ...]
    slopes: Mapping[str, tuple[Formula, ...]]

    def __hash__(self) -> int:
        return hash((self.formulas, self.scalars))

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.scalars]

    @property
    def is_linear_in_scalars(self) -> bool:
        return not any(one.variables & set(self.names) for name in self.names for one in self.slopes[name])


def make_response(
    texts: Sequence[str], constants: Mapping[str, float], scalars: Sequence[Scalar]
) -> Response:
    names = [one.name for one in scalars]
    formulas = tuple(parse(text, ["I", "t", *names], constants, "Response") for text in texts)
    if any("I" not in formula.variables for formula in formulas):
        raise ValueError("The response does not contain I, the integral. Write it as in b + I^2.")
    slopes = {name: tuple(differentiate(one, name) for one in formulas) for name in ["I", *names]}
    return Response(formulas, tuple(scalars), slopes)


def typed_response(
    texts: Sequence[str], constants: Mapping[str, float], guesses: Mapping[str, float]
) -> Response:
    """Every name that is not I, t, a constant or a function is a scalar to fit."""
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


class Responding:
    """The response around an `integral`, with the scalars that fit `y` best under the `weights` 1/σ."""

    def __init__(self, integral: Operator, response: Response, t: Array, y: Array, weights: Array) -> None:
        self.integral, self.response = integral, response
        self._t, self._y, self._weights = t, y.ravel(), weights.ravel()
        self._is_linear = response.is_linear_in_scalars

    def forward(self, x: Array) -> Array:
        return self.respond(self.integral.forward(x))

    def respond(self, integral: Array) -> Array:
        return self._evaluate(self.response.formulas, integral, self._best(integral))

    def jacobian(self, x: Array) -> Array:
        """The chain rule, less what the scalars would absorb (Kaufman's form)."""
        integral, matrix = self.integral.forward(x), self.integral.jacobian(x)
        values = self._best(integral)
        with np.errstate(all="ignore"):
            matrix *= self._evaluate(self.response.slopes["I"], integral, values)[:, None]
            basis, _ = self._factors(integral, values)
            for direction, share in zip(
                basis.T / self._weights, (basis.T * self._weights) @ matrix, strict=True
            ):
                matrix -= np.outer(direction, share)
        return matrix

    def hides_scale(self, x: Array) -> bool:
        """Whether the scalars make up for any factor on the integral, as a does in a·I."""
        shape = 2 + np.sin(np.arange(len(self._y)))
        for size in (np.abs(self.integral.forward(x)).max(), np.ptp(self._y)):
            once, halved = self.respond(size * shape / 3), self.respond(size * shape / 6)
            if size and not np.abs(once - halved).max() < 1e-7 * np.ptp(once):
                return False
        return bool(self.response.scalars and np.ptp(self._y))

    def scalars(self, x: Array) -> tuple[Array, Array]:
        """Their values at x, and the matrix that turns white weighted noise into their error."""
        integral = self.integral.forward(x)
        values = self._best(integral)
        return values, self._factors(integral, values)[1]

    def _best(self, integral: Array) -> Array:
        """Gauss-Newton steps, of which one is enough for a response that is linear in the scalars."""
        values = np.array([0.0 if self._is_linear else one.guess for one in self.response.scalars])
        with np.errstate(all="ignore"):
            residual = self._residual(integral, values)
            for _ in range(_STEPS):
                basis, inverse = self._factors(integral, values)
                removable = basis.T @ residual
                if self._is_linear:
                    return inverse @ removable
                if not removable @ removable > _SETTLED * (residual @ residual):
                    break
                for halving in range(_HALVINGS):
                    trial = values + inverse @ removable / 2**halving
                    if np.linalg.norm(left := self._residual(integral, trial)) < np.linalg.norm(residual):
                        values, residual = trial, left
                        break
                else:
                    break
        return values

    def _residual(self, integral: Array, values: Array) -> Array:
        return self._weights * (self._y - self._evaluate(self.response.formulas, integral, values))

    def _factors(self, integral: Array, values: Array) -> tuple[Array, Array]:
        """An orthonormal basis of the weighted slopes in the scalars, and the way back from it to them."""
        slopes = [
            self._evaluate(self.response.slopes[name], integral, values) for name in self.response.names
        ]
        columns = (np.reshape(slopes, (-1, len(self._y))) * self._weights).T
        lengths = np.linalg.norm(columns, axis=0)
        if not (lengths.any() and np.isfinite(lengths).all()):
            return columns[:, :0], np.zeros((len(values), 0))
        lengths[lengths == 0] = 1.0
        left, singular, right = np.linalg.svd(columns / lengths, full_matrices=False)
        kept = singular > _DEPENDENT
        return left[:, kept], right[kept].T / singular[kept] / lengths[:, None]

    def _evaluate(self, formulas: Sequence[Formula], integral: Array, values: Array) -> Array:
        scalars = dict(zip(self.response.names, values, strict=True))
        result = np.empty((len(formulas), len(self._t)))
        for row, formula, part in zip(result, formulas, integral.reshape(result.shape), strict=True):
            row[:] = formula(I=part, t=self._t, **scalars)
        return result.ravel()
