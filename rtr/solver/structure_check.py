"""Check from the Jacobian J whether x is what its norm assumes: one quantity, sampled along a curve or image.

If it is, neighbouring entries of x act alike on the data, so the columns of J change gradually in direction
and size. A *link* is a pair of neighbouring columns. All tests work on ΩᵀJ, for a random Ω with a few
columns. That roughly preserves the norms and angles of J's columns, and needs only products with Jᵀ.
"""

import math

import numpy as np

from rtr.core.arrays import Array, Matrix
from rtr.objective.functions import is_operator
from rtr.space.norms import Metric

#: The number of columns of the random matrix Ω.
_PROBES = 16
#: With fewer unknowns than this, the columns of J show no pattern to judge by.
_MIN_UNKNOWNS = 8
#: A column of J whose norm is below this fraction of the largest is rounding error, and is ignored.
_NEGLIGIBLE_COLUMN = 1e-12
#: A change from one column to the next is abrupt if it exceeds the changes beside it by this factor.
_ABRUPT = 3.0
#: x is reported as mixing units if the norms of neighbouring columns jump abruptly by over this factor.
_UNIT_RATIO = 100.0
#: Neighbouring entries of x are reported as unrelated if the direction of their columns changes abruptly, by
#: an angle whose sine exceeds this.
_UNRELATED_SINE = 0.7
#: Two columns count as similar only at an angle so small that, if all columns were random, each would have on
#: average at most this many others within it.
_CHANCE_MATCHES = 0.1
#: Columns count as parallel if the sine of their angle is below this, which allows for finite differences.
_PARALLEL_SINE = 1e-4
#: The number of evenly spaced columns that are compared with all others, to see whether x is out of order.
_COLUMNS_SAMPLED = 15
#: The advice that ends a warning that the norm smooths across entries of x which are not true neighbours.
_HOW_TO_STATE = (
    ' Give norm="euclidean" for unrelated unknowns, or a norm matrix that links only true neighbours.'
)


def structure_warning(jacobian: Matrix, shape: tuple[int, ...], metric: Metric) -> str | None:
    """Return a warning for the caller if the norm does not suit an x of this shape, or else None.

    Every named norm assumes one unit for all of x, and a Sobolev norm also that neighbours are related.
    A norm matrix is the caller's own statement of what x is, and is not questioned.
    """
    if metric.is_callers_matrix or math.prod(shape) < _MIN_UNKNOWNS:
        return None
    directions, log_norms = _projected_columns(jacobian, shape)
    for axis in range(len(shape)):
        size_changes = np.abs(np.diff(np.moveaxis(log_norms, axis, -1)))
        if (link := _abrupt_link(size_changes, math.log(_UNIT_RATIO))) is not None:
            return (
                f"x is no single curve or image, but seems to mix units: {_name(link, axis)} "
                "differ over a hundredfold in their effect on the data. The norm treats them alike, so the "
                "result may be far off. Scale the parts of x to a similar size, or give a norm matrix."
            )
    if not metric.is_smoothing:
        return None
    if len(shape) == 1 and _is_out_of_order(directions, jacobian.shape[0]):
        return (
            "x is no curve along its index: as on a mesh, neighbouring entries do not act alike on "
            f"the data. The norm smooths along the index, so the result may be far off.{_HOW_TO_STATE}"
        )
    for axis in range(len(shape)):
        lines = np.moveaxis(directions, axis, -2)
        turns = _sines(np.sum(lines[..., 1:, :] * lines[..., :-1, :], axis=-1))
        turns[turns < _PARALLEL_SINE] = np.nan  # data that average x over bins say nothing within a bin
        if turns.shape[-1] > 1 and (link := _abrupt_link(turns, _UNRELATED_SINE)) is not None:
            return (
                f"x is no single curve or image: {_name(link, axis)} act on the data in unrelated "
                f"ways. The norm smooths across them, so the result may be far off.{_HOW_TO_STATE}"
            )
    return None


def _projected_columns(jacobian: Matrix, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the columns of ΩᵀJ as unit vectors, and the logarithms of their norms, both in x's shape.

    Both are NaN for a negligible column.
    """
    probes = np.random.default_rng(0).standard_normal((_PROBES, jacobian.shape[0]))
    if is_operator(jacobian):
        columns = np.array([jacobian.T @ probe for probe in probes]).T
    else:
        columns = np.asarray(jacobian.T @ probes.T)
    norms = np.linalg.norm(columns, axis=1)
    norms[norms <= _NEGLIGIBLE_COLUMN * norms.max()] = np.nan
    return (columns / norms[:, np.newaxis]).reshape(*shape, _PROBES), np.log(norms).reshape(shape)


def _abrupt_link(changes: Array, least: float) -> int | None:
    """Return the index of a link whose change exceeds `least` and is abrupt, in most lines of x; or None.

    `changes` has the links of one line along its last axis. A change is abrupt if it far exceeds those of the
    two links before it, or of the two after it, or if the line has no other link.
    """
    is_large = changes > least
    if not is_large.any():
        return None
    if changes.shape[-1] > 1:
        padded = np.pad(changes, [(0, 0)] * (changes.ndim - 1) + [(2, 2)], constant_values=np.nan)
        pairs = np.maximum(padded[..., 1:], padded[..., :-1])
        is_large &= changes > _ABRUPT * np.fmin(pairs[..., :-3], pairs[..., 3:])
    in_most_lines = is_large.reshape(-1, changes.shape[-1]).mean(axis=0) > 0.5
    return int(in_most_lines.argmax()) if in_most_lines.any() else None


def _is_out_of_order(directions: Array, m: int) -> bool:
    """Whether most columns of J, which has m rows, resemble one elsewhere more than either neighbour.

    Parallel columns do not count, since a symmetric F gives each column a mirror image.
    """
    usable = np.flatnonzero(np.isfinite(directions[:, 0]))
    if usable.size < _MIN_UNKNOWNS:
        return False
    directions = directions[usable]
    sample = np.linspace(1, usable.size - 2, _COLUMNS_SAMPLED).round().astype(int)
    sines, rows = _sines(directions[sample] @ directions.T), np.arange(sample.size)
    to_neighbour = np.minimum(sines[rows, sample - 1], sines[rows, sample + 1])
    # Two random directions in d dimensions have a sine below s with a probability of about s^(d − 1).
    dimensions = max(1 / (1 / m + 1 / _PROBES), 2)
    by_chance = (_CHANCE_MATCHES / usable.size) ** (1 / (dimensions - 1))
    limit = np.minimum(to_neighbour - _PARALLEL_SINE, by_chance)
    has_closer_match = ((sines > _PARALLEL_SINE) & (sines < limit[:, np.newaxis])).any(axis=1)
    return bool(has_closer_match.mean() > 0.5)


def _sines(cosines: Array) -> Array:
    return np.sqrt(np.maximum(1 - cosines**2, 0))


def _name(link: int, axis: int) -> str:
    """Return the two entries of x that a link joins, as text such as "x[:, 3] and x[:, 4]"."""
    before = ":, " * axis
    return f"x[{before}{link}] and x[{before}{link + 1}]"
