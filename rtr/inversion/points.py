"""Measurements in one fixed order, so that the order of a file cannot change a result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.models.model import MAX_MAGNITUDE

MIN_POSITIONS = 3


@dataclass(frozen=True, eq=False)
class Points:
    """Sorted by t. `sigma` is None where the noise is unknown."""

    t: Array
    y: Array
    sigma: Array | None
    notes: tuple[str, ...]


def make_points(t: Any, y: Any, sigma: Any) -> Points:
    """Check and sort the data.

    Different readings at one position are all kept. Rows that are mere copies count once: they carry no
    new information, and would make the noise look smaller than it is.
    """
    t, y = checks.finite_vector("t", t), checks.finite_vector("y", y)
    if len(t) != len(y):
        raise ValueError(f"t has {len(t):,} values but y has {len(y):,}.")
    if max(np.abs(t).max(), np.abs(y).max()) > MAX_MAGNITUDE:
        raise ValueError(f"The data hold a value larger than {MAX_MAGNITUDE:g}; rescale them.")
    deviations = np.ones(len(t)) if sigma is None else checked_sigma(sigma, len(t))
    rows = np.column_stack([t, y, deviations])[np.lexsort((deviations, y, t))]
    _, first, group = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    if len(first) < MIN_POSITIONS:
        raise ValueError(
            f"The data have {len(first)} different positions; it takes at least {MIN_POSITIONS}."
        )
    varies = np.bincount(group, (rows != rows[first[group]]).any(axis=1)) > 0
    kept = varies[group]
    kept[first] = True

    notes = []
    if (t[1:] < t[:-1]).any():
        notes.append("The points were sorted by position.")
    if copies := np.count_nonzero(~kept):
        notes.append(f"Rows that only repeat another are counted once: {copies:,} left out.")
    if repeated := np.count_nonzero(varies):
        notes.append(f"Positions with several different readings, all of them used: {repeated:,}.")
    t, y, deviations = rows[kept].T.copy()
    return Points(t, y, None if sigma is None else deviations, tuple(notes))


def checked_sigma(sigma: Any, m: int) -> Array:
    deviations = checks.broadcast("sigma", sigma, m)
    sound = (deviations >= 1 / MAX_MAGNITUDE) & (deviations <= MAX_MAGNITUDE)
    if not sound.all():
        raise ValueError(
            f"sigma must be positive, between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}, "
            f"not {deviations[np.argmin(sound)]:g}."
        )
    return deviations
