"""Describe in words how a Jacobian J differs from finite differences of F.

A "phrase" here completes a sentence that begins "The Jacobian …", such as "has the wrong sign".
"""

import math
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Matrix, norm2
from rtr.solver.jacobian_check.directional import DerivativeTester, DirectionalDerivative, adjoint_products

#: The maximum number of rows or columns that a message lists.
_MAX_LISTED = 5
#: A supposed mistake explains a mismatch if correcting it leaves at most this fraction of the mismatch.
_UNEXPLAINED = 1e-2
#: A constant factor this close to −1 is reported as a wrong sign.
_SIGN_TOLERANCE = 1e-3


def scaling_fault(claimed: Array, measured: Array) -> str | None:
    """Return a phrase if the derivative `claimed` by J is a wrong multiple of the one `measured` from F.

    One of the two being zero counts as such a fault. Without such a fault, return None.
    """
    if not claimed.any():
        return "is zero, although F changes"
    if not measured.any():
        return "is not zero, although F does not change"
    factor = claimed.dot(measured) / measured.dot(measured)
    mismatch = min(abs(factor - 1), abs(factor)) * norm2(measured)
    if not norm2(claimed - factor * measured) <= _UNEXPLAINED * mismatch:
        return None
    if abs(factor + 1) < _SIGN_TOLERANCE:
        return "has the wrong sign"
    return f"is off by a constant factor, {factor:.5g} times the true one"


def adjoint_fault(jacobian: Matrix, scales: Array, tolerance: float) -> str | None:
    """Return a sentence if the operator fails the dot-product test uᵀ(Jv) = (Jᵀu)ᵀv. Otherwise None."""
    adjoint, direct = adjoint_products(jacobian, scales)
    if norm2(adjoint - direct) <= tolerance * norm2(direct):
        return None
    fault = scaling_fault(adjoint, direct) or "is not the adjoint of its matvec"
    return f"The operator's adjoint is wrong: its rmatvec {fault}."


def global_fault(
    jacobian: Matrix,
    directions: list[Array],
    derivatives: list[DirectionalDerivative],
    x_shape: tuple[int, ...],
    y_shape: tuple[int, ...],
) -> str | None:
    """Return a phrase for one mistake that explains the mismatch in all directions, or None.

    The candidates are a constant factor, x or y flattened in Fortran order, and a transposed matrix.
    """
    norms = [norm2(one.measured) or norm2(one.claimed) or 1.0 for one in derivatives]

    def stacked(vectors: list[Array]) -> Array:
        """Concatenate one vector for each direction, scaled so that all directions weigh the same."""
        return np.concatenate([vector / norm for vector, norm in zip(vectors, norms, strict=True)])

    measured = stacked([one.measured for one in derivatives])
    claimed = stacked([one.claimed for one in derivatives])
    if fault := scaling_fault(claimed, measured):
        return fault
    m, n = jacobian.shape
    rows = np.arange(m).reshape(y_shape, order="F").ravel() if m == math.prod(y_shape) else np.arange(m)
    with_x_reordered = [jacobian @ direction.reshape(x_shape).ravel("F") for direction in directions]
    fortran = "in Fortran order, but must take C order"
    corrected_products = {
        f"takes x {fortran}": with_x_reordered,
        f"takes y {fortran}": [one.claimed[rows] for one in derivatives],
        f"takes x and y {fortran}": [product[rows] for product in with_x_reordered],
    }
    if m == n:
        corrected_products["is transposed"] = [jacobian.T @ direction for direction in directions]
    for fault, products in corrected_products.items():
        if norm2(stacked(products) - measured) < _UNEXPLAINED * norm2(claimed - measured):
            return fault
    return None


def local_fault(
    tester: DerivativeTester, directions: list[Array], derivatives: list[DirectionalDerivative], m: int
) -> str:
    """Return a phrase that lists the wrong columns and rows of J, and details the first wrong column.

    `directions` are either all the scaled unit vectors, or a few vectors that move all of x. `m` is the
    number of data. For complex data J has 2m rows, the imaginary parts last.
    """
    n = directions[0].size
    wrong_rows = np.unique(np.flatnonzero(np.any([one.wrong for one in derivatives], axis=0)) % m)
    rows = list_indices("row", wrong_rows, m)
    if len(directions) == n:
        wrong_columns = {j: (directions[j][j], one) for j, one in enumerate(derivatives) if one.wrong.any()}
        columns = list_indices("column", list(wrong_columns), n)
    else:
        worst = np.argmax([np.count_nonzero(one.wrong) for one in derivatives])
        wrong_columns = _bisect_columns(tester, directions[worst])
        columns = list_indices("column", list(wrong_columns)[:_MAX_LISTED])
        if len(wrong_columns) > _MAX_LISTED:
            columns += " and more"
    if not wrong_columns:
        return f"is wrong in {rows}"
    first = next(iter(wrong_columns))
    return f"is wrong in {columns}, in {rows}. {_column_fault(first, *wrong_columns[first], m)}"


def _column_fault(j: int, scale: float, derivative: DirectionalDerivative, m: int) -> str:
    """Describe column j's wrong factor, or else its worst entry, from the derivative along `scale`·eⱼ."""
    if fault := scaling_fault(derivative.claimed, derivative.measured):
        return f"Column {j} {fault}"
    i = int(np.argmax(np.abs(derivative.claimed - derivative.measured) * derivative.wrong))
    entry = "The imaginary part of entry" if i >= m else "Entry"
    claimed, measured = derivative.claimed[i] / scale, derivative.measured[i] / scale
    return f"{entry} [{i % m}, {j}] is {claimed:.6g}, but differences give {measured:.6g}"


def _bisect_columns(
    tester: DerivativeTester, direction: Array
) -> dict[int, tuple[float, DirectionalDerivative]]:
    """Find the first few wrong columns of J, by testing ever smaller halves of `direction`.

    The result maps each wrong column j to `direction[j]` and the derivative along that component alone.
    """
    found: dict[int, tuple[float, DirectionalDerivative]] = {}
    waiting = [(0, direction.size)]
    while waiting and len(found) <= _MAX_LISTED:
        first, end = waiting.pop()
        part = np.zeros(direction.size)
        part[first:end] = direction[first:end]
        derivative = tester.along(part)
        if not derivative.wrong.any():
            continue
        if end - first == 1:
            found[first] = (direction[first], derivative)
        else:
            middle = (first + end) // 2
            waiting += [(middle, end), (first, middle)]
    return found


def list_indices(noun: str, indices: Any, total: int = 0) -> str:
    """Return text such as "row 3" or "columns 0, 1", or "every row" if there are `total` indices."""
    if len(indices) == total > 1:
        return f"every {noun}"
    plural = "s" if len(indices) > 1 else ""
    listed = ", ".join(map(str, indices[:_MAX_LISTED]))
    more = f" and {len(indices) - _MAX_LISTED} more" if len(indices) > _MAX_LISTED else ""
    return f"{noun}{plural} {listed}{more}"
