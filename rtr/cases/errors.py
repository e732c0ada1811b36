"""The error of an x against a true solution x†. Masked cells do not count.

x may be a dict of fields, which have different units and sizes. Each field's error is then measured relative
to its own true values, and the error of x is that of the worst field.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.space.field import Field
from rtr.space.oscillation import interior
from rtr.space.unknown import Unknown, describe


def field_norms(unknown: Unknown, flat: Array) -> Array:
    """Return the Euclidean norm of each field of the flat x, along the last axis. It does not overflow."""
    return np.stack([np.hypot.reduce(part, axis=-1, initial=0.0) for _, part in unknown.split(flat)], axis=-1)


def nearest_solution(solutions: Sequence[Any], x: Any) -> Any:
    """Return the one of the true `solutions` from which x has the least error, or None if there are none."""
    if len(solutions) < 2:
        return next(iter(solutions), None)
    unknown = describe(solutions[0])
    truths = np.array([*map(unknown.pack, solutions)])
    sizes = field_norms(unknown, truths).max(axis=0)
    with np.errstate(over="ignore"):
        errors = field_norms(unknown, unknown.pack(x) - truths) / np.where(sizes > 0, sizes, np.inf)
    return solutions[int(errors.max(axis=1).argmin())]


def largest_errors(unknown: Unknown, difference: Array, sizes: Array) -> tuple[float, float]:
    """Return max |x − x†| without and with the domain's boundary, for the flat `difference` x − x†.

    If x is a dict, each field's error is divided by the root mean square of its true values. `sizes` has the
    Euclidean norm of each field's true values.
    """
    inner, whole = [], []
    for (field, values), size in zip(unknown.split(np.abs(difference)), sizes, strict=True):
        unit = size / math.sqrt(field.size) if unknown.is_dict else 1.0
        inner.append(_off_the_boundary(field, values).max(initial=0.0) / unit)
        whole.append(values.max() / unit)
    return float(np.max(inner)), float(np.max(whole))


def _off_the_boundary(field: Field, values: Array) -> Array:
    """Return those of a field's values whose neighbours along every axis lie in the domain."""
    if field.is_number:
        return values
    inside = np.isfinite(field.domain.as_image(np.zeros(field.size)))
    neighbours = [np.roll(inside, shift, axis) for axis in range(inside.ndim) for shift in (-1, 1)]
    is_interior = interior(np.all([inside, *neighbours], axis=0)).astype(bool)
    return interior(field.domain.as_image(values))[is_interior]
