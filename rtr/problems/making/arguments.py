"""The optional arguments of `make_problem`, checked and brought into the form that a Problem holds."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import sparse

from rtr.cases.case import Labels
from rtr.core import checks
from rtr.core.arrays import Array
from rtr.objective.data import NoisyData
from rtr.problems.making.adapters import Listing
from rtr.space.box import checked_box


def checked_points(points: Any, listing: Listing, is_image: bool) -> Array:
    shape = listing.masked.shape
    if points is None:
        return listing.companions(np.arange(listing.masked.size, dtype=float).reshape(shape))
    points = checks.finite_array("points", points)
    if is_image and points.ndim == 2 and points.shape[1] == 2:
        return points
    if points.shape not in (shape, shape[-1:]):
        sensors = ", or (k, 2) coordinates of sensors" if is_image else ""
        raise ValueError(f"points must have the shape {shape} of the data{sensors}, not {points.shape}")
    return listing.companions(points)


def checked_sigma(sigma: Any, listing: Listing) -> Array:
    """A standard deviation for each listed datum, or their covariance matrix."""
    kept = ~listing.masked.ravel()
    sigma = checks.real_array("sigma", sigma.toarray() if sparse.issparse(sigma) else sigma)
    NoisyData(
        np.ma.masked_array(np.zeros(listing.masked.shape), listing.masked), sigma
    )  # refuses as `solve` does
    if sigma.shape != (kept.size, kept.size):
        return listing.companions(sigma)
    covariance = sigma[np.ix_(kept, kept)]
    return np.kron(np.eye(2), covariance) if listing.is_complex else covariance


def checked_bounds(bounds: Any, x0: Array) -> tuple[Any, Any]:
    try:
        lower, upper = bounds
        flat = [
            bound if np.ndim(bound) == 0 else np.broadcast_to(bound, x0.shape).ravel() for bound in bounds
        ]
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be (lower, upper), each None, a number or of shape {x0.shape}"
        ) from None
    checked_box(flat, x0.ravel())
    return lower, upper


def checked_labels(labels: Any) -> Labels:
    if not isinstance(labels, Mapping):
        raise ValueError('labels must be a dict such as {"s": "Depth (m)", "x": "Conductivity"}')
    defaults = {field.name: field.default for field in fields(Labels)}
    chosen: dict[str, Any] = {}
    for key, value in labels.items():
        kind = type(defaults[checks.choice("a key of labels", key, defaults)])
        chosen[key] = tuple(map(str, value)) if isinstance(value, list | tuple) else value
        if not isinstance(chosen[key], kind) or (key == "axes" and len(value) != 2):
            raise ValueError(f"labels[{key!r}] must be like {defaults[key]!r}, not {value!r}")
    return Labels(**chosen)
