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
from rtr.space.unknown import Unknown


def checked_points(points: Any, layout: DataLayout, unknown: Unknown) -> Array:
    """Return the position of each entry of the data vector, by default its index in the flattened data.

    For a field in d > 1 dimensions, (k, d) coordinates of sensors are accepted too, and returned as they are.
    """
    shape = layout.masked.shape
    if points is None:
        return layout.per_datum(np.arange(layout.masked.size, dtype=float).reshape(shape))
    points = checks.finite_array("points", points)
    dimensions = sorted({field.domain.dimension for field in unknown.fields} - {1})
    is_per_datum = points.shape in (shape, shape[-1:])
    if points.ndim == 2 and points.shape[1] in dimensions and (points.shape[1] == 2 or not is_per_datum):
        return points
    if not is_per_datum:
        sensors = "".join(f", or (k, {dimension}) coordinates of sensors" for dimension in dimensions)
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


def checked_labels(labels: Any, unknown: Unknown) -> Labels:
    """Return the plots' axis titles, from a dict whose keys are fields of `Labels`."""
    if not isinstance(labels, Mapping):
        raise ValueError('labels must be a dict such as {"s": "Depth (m)", "x": "Conductivity"}')
    defaults = {field.name: field.default for field in fields(Labels)}
    chosen: dict[str, Any] = {}
    for key, value in labels.items():
        default = defaults[checks.choice("a key of labels", key, defaults)]
        chosen[key] = tuple(map(str, value)) if isinstance(value, list | tuple) else value
        if key == "x" and isinstance(value, Mapping) and (value or unknown.is_dict):
            unknown.for_each_field("labels['x']", value)  # checks the names
            chosen[key] = {name: str(title) for name, title in value.items()}
        elif not isinstance(chosen[key], type(default)) or (key == "axes" and len(value) != 2):
            raise ValueError(f"labels[{key!r}] must be like {default!r}, not {value!r}")
    return Labels(**chosen)
