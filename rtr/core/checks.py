"""Turn a caller's arguments into clean values, or say what is wrong with them."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from rtr.core.arrays import Array


def real_array(name: str, value: Any) -> Array:
    """`value` as an array of floats, which may share its memory."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must consist of real numbers")


def finite_vector(name: str, value: Any) -> Array:
    """A fresh 1-D array of finite floats."""
    array = real_array(name, value)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a 1-D array with at least one entry, but has shape {array.shape}")
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        raise ValueError(f"{name} must be finite, but {name}[{index}] is {array[index]}")
    return array.copy()


def broadcast(name: str, value: Any, size: int) -> Array:
    """One number for all, or one for each of `size` entries."""
    array = real_array(name, value)
    if array.shape not in ((), (size,)):
        raise ValueError(f"{name} must be one number or {size} numbers, but has shape {array.shape}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not contain NaN")
    return np.full(size, array)


def number(name: str, value: Any, above: float, below: float = math.inf, *, or_equal: bool = False) -> float:
    """A finite number in the open interval (above, below); `or_equal` admits `above` itself."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (above < value < below or (or_equal and value == above)):
        return float(value)
    wanted = f"at least {above:g}" if or_equal else f"greater than {above:g}"
    if below < math.inf:
        wanted += f" and less than {below:g}"
    raise ValueError(f"{name} must be a finite number {wanted}, not {value!r}")


def count(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value
