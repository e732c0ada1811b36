"""The optional arguments of `make_problem`, checked and brought into the form that a Problem holds."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from rtr.cases.case import Grid, Labels
from rtr.core import checks
from rtr.core.arrays import Array
from rtr.core.box import checked_box
from rtr.problems.adapters import Flattening


def finite(name: str, value: Any, *, or_complex: bool = False) -> Array:
    """A fresh array of any shape. Masked entries become 0."""
    value = value.filled(0) if np.ma.isMaskedArray(value) else value
    if or_complex and np.iscomplexobj(value):
        array = np.array(value, dtype=complex)
    else:
        array = checks.real_array(name, value).copy()
    if array.size == 0:
        raise ValueError(f"{name} is empty")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        raise ValueError(f"{name} must be finite, but has {np.atleast_1d(array)[*index]} at {index.tolist()}")
    return array


def checked_grid(grid: Any, shape: tuple[int, ...]) -> Grid:
    if grid is None:
        grid = [np.linspace(0, 1, size) for size in shape]
    elif len(shape) == 1 and np.ndim(grid) == 1:
        grid = [grid]
    axes = [finite("grid", axis) for axis in grid] if np.iterable(grid) else []
    if [axis.shape for axis in axes] != [(size,) for size in shape]:
        sizes = " and ".join(map(str, shape))
        raise ValueError(f"grid must hold the positions along each axis of x0: {sizes} numbers")
    if not all((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all() for axis in axes):
        raise ValueError("grid must rise or fall strictly along each axis")
    return axes[0] if len(axes) == 1 else tuple(axes)


def checked_points(points: Any, flattening: Flattening, is_image: bool) -> Array:
    shape = flattening.kept.shape
    if points is None:
        return flattening.companions(np.arange(flattening.kept.size, dtype=float).reshape(shape))
    points = finite("points", points)
    if is_image and points.ndim == 2 and points.shape[1] == 2:
        return points
    if points.shape not in (shape, shape[-1:]):
        sensors = ", or (k, 2) coordinates of sensors" if is_image else ""
        raise ValueError(f"points must have the shape {shape} of the data{sensors}, not {points.shape}")
    return flattening.companions(points)


def checked_sigma(sigma: Any, flattening: Flattening) -> Array:
    """A standard deviation for each datum, or the covariance matrix of real data."""
    sigma, kept = finite("sigma", sigma), flattening.kept
    if sigma.shape == (kept.size, kept.size) and not flattening.is_complex:
        return sigma[np.ix_(kept.ravel(), kept.ravel())]
    if sigma.shape not in ((), kept.shape):
        raise ValueError(f"sigma must be one number or have the data's shape {kept.shape}, not {sigma.shape}")
    deviations = flattening.companions(sigma)
    if (deviations <= 0).any():
        raise ValueError("sigma must be positive")
    return deviations


def checked_bounds(bounds: Any, x0: Array) -> tuple[Any, Any]:
    try:
        lower, upper = bounds
    except (TypeError, ValueError):
        raise ValueError("bounds must be a pair (lower, upper)") from None
    for bound in (lower, upper):
        if np.shape(bound) not in ((), x0.shape):
            raise ValueError(f"a bound must be one number or have the shape {x0.shape} of x0")
    checked_box([np.ravel(bound) if np.ndim(bound) else bound for bound in (lower, upper)], x0.ravel())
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
