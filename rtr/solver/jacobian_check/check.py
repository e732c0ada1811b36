"""Check a Jacobian against differences of F, and say what is wrong with it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Forward, Jacobian, Matrix
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions, is_operator, require_callable
from rtr.solver.jacobian_check.directional import DerivativeTester, random_directions, row_scales
from rtr.solver.jacobian_check.faults import adjoint_fault, global_fault, list_indices, local_fault
from rtr.space.unknown import describe

#: The relative error up to which the Jacobian counts as right.
_TOLERANCE = 1e-4
#: The maximum number of finite-difference step lengths for one direction. It is enough for an unknown whose
#: natural scale is 10²⁰ times its value.
_MAX_STEPS = 30
#: Up to this many unknowns, each column of the Jacobian is checked. With more, three random directions are.
_MAX_COLUMNWISE = 100
#: The number of random products Jᵀu from which the norms of the Jacobian's columns are estimated.
_COLUMN_PROBES = 4
#: The largest factor by which entry j of a test direction v is enlarged if xⱼ has little effect on F. An
#: error in column j of the Jacobian J would otherwise not show in Jv.
_MAX_ENLARGEMENT = 1e3


@dataclass(frozen=True, repr=False)
class JacobianCheck:
    """The result of `check_jacobian`. It is truthy if the Jacobian is right, and prints as its message."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.message


def check_jacobian(forward: Forward, jacobian: Jacobian, x: Any) -> JacobianCheck:
    """Compare `jacobian(x)` with differences of `forward`, to four digits, and an operator with its adjoint.

    The arguments are those of `solve`. Rows and columns are numbered from 0, over y and x flattened in C
    order, without masked cells. Choose an x with no special values: at 0 or 1, many a wrong formula is right.

    Examples
    --------
    >>> check_jacobian(np.cos, lambda x: np.diag(np.sin(x)), [1.0, 2.0])
    The Jacobian has the wrong sign.
    """
    require_callable("forward", forward)
    require_callable("jacobian", jacobian)
    unknown = describe(x, name="x")
    x = unknown.start
    with np.errstate(all="ignore"):
        value = forward(unknown.argument(x))
        checks.require_finite("forward(x)", checks.complex_array("forward(x)", value))
        m, n = np.size(value), x.size
        data = NoisyData(value, None)  # with F(x) as the data, the residual at x + p is F(x + p) − F(x)
        given = jacobian(unknown.argument(x))
        functions = Functions(forward, lambda _: given, unknown, data.shape, data.is_complex)
        scales = np.concatenate([np.where(v != 0, abs(v), abs(v).max() or 1.0) for _, v in unknown.split(x)])
        try:
            matrix = data.rows(functions.jacobian(x))
            rows = row_scales(matrix, scales)
            adjoint_message = adjoint_fault(matrix, scales, _TOLERANCE) if is_operator(matrix) else None
        except ValueError as error:
            transposed = m != n and getattr(given, "shape", None) == (n, m)
            return JacobianCheck(False, f"{error}.{' It seems to be transposed.' if transposed else ''}")
        if not np.isfinite(rows).all():
            bad_rows = np.flatnonzero(~np.isfinite(matrix @ scales)) % m
            return JacobianCheck(False, f"The Jacobian is not finite in {list_indices('row', bad_rows)}.")

        def change(step: Array) -> Array:
            try:
                return data.residual(functions.value(x + step))
            except Exception:  # F has a value at x, so the step has left its domain
                return np.full(data.size, math.nan)

        tester = DerivativeTester(change, data.norm, matrix, rows, _TOLERANCE, _MAX_STEPS)
        is_plain = not unknown.is_dict and unknown.columns is None
        x_shape = unknown.fields[0].shape if is_plain else x.shape
        return _verdict(tester, _test_directions(matrix, scales), x_shape, data.shape, adjoint_message)


def _verdict(
    tester: DerivativeTester,
    directions: list[Array],
    x_shape: tuple[int, ...],
    y_shape: tuple[int, ...],
    adjoint_message: str | None,
) -> JacobianCheck:
    """Return the result of testing Jv against finite differences, for each v in `directions`.

    `adjoint_message` describes a fault already found in the adjoint, if any. It is added to the message.
    """
    derivatives = [tester.along(direction) for direction in directions]
    if any(derivative.wrong.any() for derivative in derivatives):
        fault = global_fault(tester.jacobian, directions, derivatives, x_shape, y_shape)
        fault = fault or local_fault(tester, directions, derivatives, math.prod(y_shape))
        return JacobianCheck(False, f"The Jacobian {fault}. {adjoint_message or ''}".strip())
    if adjoint_message:
        return JacobianCheck(False, adjoint_message)
    unchecked = [j for j, derivative in enumerate(derivatives) if not derivative.conclusive]
    if 2 * len(unchecked) > len(derivatives):
        return JacobianCheck(
            False, "The Jacobian cannot be checked here: F is noisy or not smooth near x. Try another x."
        )
    also = ", and its adjoint is right" if is_operator(tester.jacobian) else ""
    message = f"The Jacobian agrees with differences of F{also}."
    if unchecked and math.prod(x_shape) <= _MAX_COLUMNWISE:
        message += f" F is too irregular or too flat here to check {list_indices('column', unchecked)}."
    return JacobianCheck(True, message)


def _test_directions(jacobian: Matrix, scales: Array) -> list[Array]:
    """Return the directions v in which to test Jv, given a typical magnitude for each unknown.

    For a small x they are the scaled unit vectors. For a large x they are three random vectors: one scaled
    like x, one scaled uniformly, and one in which all unknowns have a similar effect on F.
    """
    if scales.size <= _MAX_COLUMNWISE:
        return list(np.diag(scales))
    scalings = (scales, np.full(scales.size, scales.max()), _equilibrated(jacobian, scales))
    return [random_directions(scaling, len(scalings))[k] for k, scaling in enumerate(scalings)]


def _equilibrated(jacobian: Matrix, scales: Array) -> Array:
    """Return `scales` enlarged for the unknowns with little effect on F, so that their errors show."""
    lefts = np.random.default_rng(0).standard_normal((_COLUMN_PROBES, jacobian.shape[0]))
    effects = np.abs([jacobian.T @ left for left in lefts]).max(axis=0) * scales
    return scales * np.where(effects > 0, np.minimum(effects.max() / effects, _MAX_ENLARGEMENT), 1.0)
