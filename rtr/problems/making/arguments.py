"""Checks of the optional arguments of `make_problem`.

Each function returns its argument in the form that a `Problem` holds, or raises a ValueError. A `DataLayout`
maps the user's data, which may have any shape and be complex or masked, to the problem's real data vector.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import sparse

from rtr.cases.case import Labels
from rtr.core import checks
from rtr.core.arrays import Array
from rtr.objective.data import NoisyData
from rtr.problems.making.adapters import DataLayout
from rtr.space.unknown import describe


def checked_points(points: Any, layout: DataLayout, is_image: bool) -> Array:
    """Return the position of each entry of the data vector, by default its index in the flattened data.

    If x is an image, (k, 2) coordinates of sensors are accepted too, and returned as they are.
    """
    shape = layout.masked.shape
    if points is None:
        return layout.per_datum(np.arange(layout.masked.size, dtype=float).reshape(shape))
    points = checks.finite_array("points", points)
    if is_image and points.ndim == 2 and points.shape[1] == 2:
        return points
    if points.shape not in (shape, shape[-1:]):
        sensors = ", or (k, 2) coordinates of sensors" if is_image else ""
        raise ValueError(f"points must have the shape {shape} of the data{sensors}, not {points.shape}")
    return layout.per_datum(points)


def checked_sigma(sigma: Any, layout: DataLayout) -> Array:
    """Return the noise's standard deviation for each entry of the data vector, or its covariance matrix."""
    sigma = checks.real_array("sigma", sigma.toarray() if sparse.issparse(sigma) else sigma)
    zeros = np.ma.masked_array(np.zeros(layout.masked.shape), layout.masked)
    NoisyData(zeros, sigma)  # raises the errors that `solve` would
    kept = ~layout.masked.ravel()
    if sigma.shape != (kept.size, kept.size):
        return layout.per_datum(sigma)
    covariance = sigma[np.ix_(kept, kept)]
    return np.kron(np.eye(2), covariance) if layout.is_complex else covariance


def checked_bounds(bounds: Any, x0: Array) -> tuple[Any, Any]:
    """Return (lower, upper) as given, after checking that they fit the shape of x0 and that x0 obeys them."""
    try:
        lower, upper = bounds
        flat = [
            bound if np.ndim(bound) == 0 else np.broadcast_to(bound, x0.shape).ravel() for bound in bounds
        ]
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be (lower, upper), each None, a number or of shape {x0.shape}"
        ) from None
    describe(x0.ravel()).box(flat)
    return lower, upper


def checked_labels(labels: Any) -> Labels:
    """Return the plots' axis titles, from a dict whose keys are fields of `Labels`."""
    if not isinstance(labels, Mapping):
        raise ValueError('labels must be a dict such as {"s": "Depth (m)", "x": "Conductivity"}')
    defaults = {field.name: field.default for field in fields(Labels)}
    chosen: dict[str, Any] = {}
    for key, value in labels.items():
        default = defaults[checks.choice("a key of labels", key, defaults)]
        chosen[key] = tuple(map(str, value)) if isinstance(value, list | tuple) else value
        if not isinstance(chosen[key], type(default)) or (key == "axes" and len(value) != 2):
            raise ValueError(f"labels[{key!r}] must be like {default!r}, not {value!r}")
    return Labels(**chosen)
