"""Check a Jacobian against differences of F, and say what is wrong with it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Forward, Jacobian, Matrix
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions, is_operator, require_callable
from rtr.solver.jacobian_check.directional import Prober, adjoint_fault, random_directions, row_sizes
from rtr.solver.jacobian_check.faults import common_fault, named, place_of_fault

_TOLERANCE = 1e-4
#: Enough steps to find a unit of x that is 10²⁰ times what its value suggests.
_MOST_STEPS = 30
#: Up to this many unknowns each column is checked. Beyond, random directions check all at once.
_EACH_COLUMN = 100


@dataclass(frozen=True, repr=False)
class JacobianCheck:
    """True if the Jacobian is right. It prints as its message."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.message


def check_jacobian(forward: Forward, jacobian: Jacobian, x: Any) -> JacobianCheck:
    """Compare `jacobian(x)` with differences of `forward`, to four digits, and an operator with its adjoint.

    The arguments are those of `solve`. Rows and columns are numbered from 0, over y and x flattened in C
    order. Choose an x with no special values: at x = 0 or 1, many a wrong formula is right.

    Examples
    --------
    >>> check_jacobian(np.cos, lambda x: np.diag(np.sin(x)), [1.0, 2.0])
    The Jacobian has the wrong sign.
    """
    require_callable("forward", forward)
    require_callable("jacobian", jacobian)
    x = checks.finite_array("x", x)
    with np.errstate(all="ignore"):
        value = forward(x.copy())
        checks.require_finite("forward(x)", checks.complex_array("forward(x)", value))
        data, given = NoisyData(value, None), jacobian(x.copy())
        functions = Functions(forward, lambda _: given, x.shape, data.shape, data.is_complex)
        try:
            matrix = data.rows(functions.jacobian(x.ravel()))
            sizes = np.where(x != 0, np.abs(x), np.abs(x).max() or 1.0).ravel()
            rows = row_sizes(matrix, sizes)
            adjoint = adjoint_fault(matrix, sizes, _TOLERANCE) if is_operator(matrix) else None
        except ValueError as error:
            turned = getattr(given, "shape", None) == (x.size, np.size(value)) != (np.size(value), x.size)
            return JacobianCheck(False, f"{error}.{' It seems to be transposed.' if turned else ''}")
        if not np.isfinite(rows).all():
            unsound = np.flatnonzero(~np.isfinite(matrix @ sizes)) % np.size(value)
            return JacobianCheck(False, f"The Jacobian is not finite in {named('row', unsound)}.")

        def change(step: Array) -> Array:
            try:
                return data.residual(functions.value(x.ravel() + step))
            except Exception:  # F has a value at x, so the step has left its domain
                return np.full(data.size, math.nan)

        prober = Prober(change, data.norm, matrix, rows, _TOLERANCE, _MOST_STEPS)
        return _verdict(prober, sizes, x.shape, data.shape, adjoint)


def _verdict(
    prober: Prober, sizes: Array, x_shape: tuple[int, ...], y_shape: tuple[int, ...], adjoint: str | None
) -> JacobianCheck:
    if sizes.size <= _EACH_COLUMN:
        directions = list(np.diag(sizes))
    else:
        units = (sizes, np.full(sizes.size, sizes.max()), _equal_effects(prober.jacobian, sizes))
        directions = [random_directions(unit, 3)[k] for k, unit in enumerate(units)]
    slopes = [prober.along(direction) for direction in directions]
    if any(slope.wrong.any() for slope in slopes):
        fault = common_fault(prober.jacobian, directions, slopes, x_shape, y_shape)
        fault = fault or place_of_fault(prober, directions, slopes, math.prod(y_shape))
        return JacobianCheck(False, f"The Jacobian {fault}. {adjoint or ''}".strip())
    if adjoint:
        return JacobianCheck(False, adjoint)
    unclear = [j for j, slope in enumerate(slopes) if not slope.clear]
    if 2 * len(unclear) > len(slopes):
        return JacobianCheck(
            False, "The Jacobian cannot be checked here: F is too rough near x. Try another x."
        )
    also = ", and its adjoint is right" if is_operator(prober.jacobian) else ""
    message = f"The Jacobian agrees with differences of F{also}."
    if unclear and sizes.size <= _EACH_COLUMN:
        message += f" F is too rough or too flat here to check {named('column', unclear)}."
    return JacobianCheck(True, message)


def _equal_effects(jacobian: Matrix, sizes: Array) -> Array:
    """Sizes at which weak unknowns act on F about as much as the strongest, so that it hides none."""
    lefts = np.random.default_rng(0).standard_normal((4, jacobian.shape[0]))
    effects = np.abs([jacobian.T @ left for left in lefts]).max(axis=0) * sizes
    return sizes * np.where(effects > 0, np.minimum(effects.max() / effects, 1e3), 1.0)
