"""Check from the Jacobian J whether a field of x is what its norm assumes: one quantity on a curve or image.

If it is, neighbouring entries of x act alike on the data, so the columns of J change gradually in direction
and size. A *link* is a pair of neighbouring columns. All tests work on ΩᵀJ, for a random Ω with a few
columns. That roughly preserves the norms and angles of J's columns, and needs only products with Jᵀ.

The check is made once, on a run's first Jacobian, and needs a kernel that is a few grid cells wide. It only
warns: a run that fits the data still counts as converged.
"""

import math
from itertools import compress

import numpy as np

from rtr.core.arrays import Array, Matrix
from rtr.objective.functions import is_operator
from rtr.space.lattice import Lattice
from rtr.space.norms import Metric
from rtr.space.unknown import Unknown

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
    " Give a mesh's coordinates as grid=, separate quantities as a dict of fields, "
    'or norm="euclidean" for unrelated unknowns.'
)


def structure_warning(jacobian: Matrix, unknown: Unknown, metric: Metric) -> str | None:
    """Return a warning for the caller if the norm does not suit a field of x, or else None.

    Every named norm assumes one unit for all of a field, and a Sobolev norm also that neighbours are related.
    A norm matrix or a mesh is the caller's own statement of what x is, and is not questioned.
    """
    is_checked = [
        isinstance(field.domain, Lattice) and field.size >= _MIN_UNKNOWNS for field in unknown.fields
    ]
    if metric.is_callers_matrix or not any(is_checked):
        return None
    for field, columns in compress(unknown.split(_projected_rows(jacobian)), is_checked):
        images = np.stack([field.domain.as_image(row) for row in columns], axis=-1)
        if warning := _warning_on_field(images, field.label("x"), metric.is_smoothing, jacobian.shape[0]):
            return warning
    return None


def _warning_on_field(columns: Array, name: str, is_smoothed: bool, m: int) -> str | None:
    """Return the warning on one field, if any. Each of its cells holds a column of ΩᵀJ, or NaN if masked."""
    shape, norms = columns.shape[:-1], np.linalg.norm(columns, axis=-1)
    norms[norms <= _NEGLIGIBLE_COLUMN * np.nanmax(norms)] = np.nan
    directions, log_norms = columns / norms[..., np.newaxis], np.log(norms)
    for axis in range(len(shape)):
        size_changes = np.abs(np.diff(np.moveaxis(log_norms, axis, -1)))
        if (link := _abrupt_link(size_changes, math.log(_UNIT_RATIO))) is not None:
            return (
                f"{name} is no single curve or image, but seems to mix units: {_name(name, link, axis)} "
                "differ over a hundredfold in their effect on the data. The norm treats them alike, so the "
                "result may be far off. Give the parts as a dict of fields, each of which has its own unit."
            )
    if not is_smoothed:
        return None
    if len(shape) == 1 and _is_out_of_order(directions, m):
        return (
            f"{name} is no curve along its index: as on a mesh, neighbouring entries do not act alike on "
            f"the data. The norm smooths along the index, so the result may be far off.{_HOW_TO_STATE}"
        )
    for axis in range(len(shape)):
        lines = np.moveaxis(directions, axis, -2)
        turns = _sines(np.sum(lines[..., 1:, :] * lines[..., :-1, :], axis=-1))
        turns[turns < _PARALLEL_SINE] = np.nan  # data that average x over bins say nothing within a bin
        if turns.shape[-1] > 1 and (link := _abrupt_link(turns, _UNRELATED_SINE)) is not None:
            return (
                f"{name} is no single curve or image: {_name(name, link, axis)} act on the data in unrelated "
                f"ways. The norm smooths across them, so the result may be far off.{_HOW_TO_STATE}"
            )
    return None


def _projected_rows(jacobian: Matrix) -> Array:
    """Return ΩᵀJ."""
    probes = np.random.default_rng(0).standard_normal((_PROBES, jacobian.shape[0]))
    if is_operator(jacobian):
        return np.array([jacobian.T @ probe for probe in probes])
    return np.asarray(jacobian.T @ probes.T).T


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


def _name(name: str, link: int, axis: int) -> str:
    """Return the two entries of a field that a link joins, as text such as "x[:, 3] and x[:, 4]"."""
    before = ":, " * axis
    return f"{name}[{before}{link}] and {name}[{before}{link + 1}]"
