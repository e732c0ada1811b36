"""What is wrong with a Jacobian that differs from F, as the rest of a sentence about it."""

import math
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Matrix, norm2
from rtr.solver.jacobian_check.directional import Prober, Slope, describe

_MOST_NAMED = 5


def common_fault(
    jacobian: Matrix,
    directions: list[Array],
    slopes: list[Slope],
    x_shape: tuple[int, ...],
    y_shape: tuple[int, ...],
) -> str | None:
    """One mistake that explains every slope."""
    units = [norm2(slope.measured) or norm2(slope.claimed) or 1.0 for slope in slopes]

    def joined(vectors: list[Array]) -> Array:
        return np.concatenate([vector / unit for vector, unit in zip(vectors, units, strict=True)])

    measured, claimed = joined([s.measured for s in slopes]), joined([s.claimed for s in slopes])
    if fault := describe(claimed, measured):
        return fault
    m, n = jacobian.shape
    rows = np.arange(m).reshape(y_shape, order="F").ravel() if m == math.prod(y_shape) else np.arange(m)
    turned = [jacobian @ direction.reshape(x_shape).ravel("F") for direction in directions]
    fortran = "in Fortran order, but must take C order"
    mended = {
        f"takes x {fortran}": turned,
        f"takes y {fortran}": [slope.claimed[rows] for slope in slopes],
        f"takes x and y {fortran}": [product[rows] for product in turned],
    }
    if m == n:
        mended["is transposed"] = [jacobian.T @ direction for direction in directions]
    close = 1e-2 * norm2(claimed - measured)
    return next((fault for fault, mend in mended.items() if norm2(joined(mend) - measured) < close), None)


def place_of_fault(prober: Prober, directions: list[Array], slopes: list[Slope], m: int) -> str:
    """Its columns and rows. `directions` are one for each column, or a few that move all of x."""
    n = directions[0].size
    rows = np.unique(np.flatnonzero(np.any([slope.wrong for slope in slopes], axis=0)) % m)
    if len(directions) == n:
        columns = {j: (directions[j][j], slope) for j, slope in enumerate(slopes) if slope.wrong.any()}
        where = named("column", list(columns), n)
    else:
        worst = max(range(len(slopes)), key=lambda k: np.count_nonzero(slopes[k].wrong))
        columns = _search_columns(prober, directions[worst])
        where = named("column", list(columns)[:_MOST_NAMED]) + (
            " and more" if len(columns) > _MOST_NAMED else ""
        )
    if not columns:
        return f"is wrong in {named('row', rows, m)}"
    j, (size, slope) = next(iter(columns.items()))
    i = int(np.argmax(np.abs(slope.claimed - slope.measured) * slope.wrong))
    part = "The imaginary part of entry" if i >= m else "Entry"
    given, true = slope.claimed[i] / size, slope.measured[i] / size
    entry = f"{part} [{i % m}, {j}] is {given:.6g}, but differences give {true:.6g}"
    fault = describe(slope.claimed, slope.measured)
    return f"is wrong in {where}, in {named('row', rows, m)}. " + (f"Column {j} {fault}" if fault else entry)


def _search_columns(prober: Prober, direction: Array) -> dict[int, tuple[float, Slope]]:
    """The first few wrong columns, by halving, each with its step and slope."""
    found: dict[int, tuple[float, Slope]] = {}
    waiting = [(0, direction.size)]
    while waiting and len(found) <= _MOST_NAMED:
        first, end = waiting.pop()
        part = np.zeros(direction.size)
        part[first:end] = direction[first:end]
        slope = prober.along(part)
        if slope.wrong.any() and end - first == 1:
            found[first] = (direction[first], slope)
        elif slope.wrong.any():
            waiting += [((first + end) // 2, end), (first, (first + end) // 2)]
    return found


def named(kind: str, indices: Any, total: int = 0) -> str:
    """Such as "row 3", "columns 0, 1" or "every row"."""
    if len(indices) == total > 1:
        return f"every {kind}"
    more = f" and {len(indices) - _MOST_NAMED} more" if len(indices) > _MOST_NAMED else ""
    return f"{kind}{'s' if len(indices) > 1 else ''} {', '.join(map(str, indices[:_MOST_NAMED]))}{more}"
