"""Validate and convert a caller's arguments.

A check returns the converted value, or raises a ValueError that calls the argument `name`.
"""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rtr.core.arrays import Array, Matrix


def real_array(name: str, value: Any) -> Array:
    """Return `value` as an array of floats, which may share its memory. Masked entries become NaN."""
    return _array(name, value, float)


def complex_array(name: str, value: Any) -> NDArray[np.complex128]:
    return _array(name, value, complex)


def _array(name: str, value: Any, dtype: type) -> Any:
    # NumPy's codes for boolean, signed and unsigned integer, float, Python object and complex.
    convertible_kinds = "biufO" if dtype is float else "biufOc"
    try:
        array = np.asarray(value)
        if array.dtype.kind in convertible_kinds and value is not None:
            array = array.astype(dtype, copy=False)
            return np.where(mask_of(value), np.nan, array) if is_masked(value) else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must consist of {'real ' if dtype is float else ''}numbers")


def is_masked(value: Any) -> bool:
    # The attribute is tested first, so that plain arrays do not trigger the slow import of `numpy.ma`.
    return hasattr(value, "mask") and isinstance(value, np.ma.MaskedArray)


def mask_of(value: Any) -> Any:
    """Return the boolean mask of a masked array, and a single False for any other value."""
    return np.ma.getmaskarray(value) if is_masked(value) else np.False_


def matrix(name: str, value: Any, dtype: type = float) -> Matrix:
    """Return `value` as a dense array of type `dtype`, or in CSR form if it is sparse."""
    if isinstance(value, np.ndarray) or not sparse.issparse(value):
        return _array(name, value, dtype)
    if dtype is float and value.dtype.kind == "c":
        raise ValueError(f"{name} must consist of real numbers")
    return sparse.csr_array(value, dtype=dtype)


def entry(name: str, index: int, shape: tuple[int, ...]) -> str:
    """Return the text that names the array entry with this flat index, such as "y[3, 0]"."""
    return f"{name}[{', '.join(map(str, np.unravel_index(index, shape)))}]" if shape else name


def require_finite(name: str, array: NDArray[Any], masked: Any = np.False_) -> None:
    """Raise a ValueError if the array is empty, or has NaN or infinity where `masked` is False."""
    if array.size == 0:
        raise ValueError(f"{name} must have at least one entry, but has shape {array.shape}")
    acceptable = np.isfinite(array) | masked
    if not acceptable.all():
        index = int(np.argmin(acceptable))
        raise ValueError(
            f"{name} must be finite, but {entry(name, index, array.shape)} is {array.flat[index]}"
        )


def finite_array(name: str, value: Any) -> Array:
    """Return a copy of `value` as floats in C order. Every entry must be finite and unmasked."""
    array, masked = real_array(name, value), mask_of(value)
    if np.count_nonzero(masked):
        first = entry(name, int(np.argmax(masked)), array.shape)
        raise ValueError(f"{name} must have a value everywhere, but {first} is masked")
    require_finite(name, array)
    return array.copy()


def finite_vector(name: str, value: Any) -> Array:
    """Return a copy of `value`, which must be 1-D, non-empty and finite, as floats."""
    array = real_array(name, value)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a 1-D array with at least one entry, but has shape {array.shape}")
    return finite_array(name, value)


def spread(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Return `array` broadcast to `shape` and flattened."""
    try:
        return np.broadcast_to(array, shape).flatten()
    except ValueError:
        wanted = " × ".join(map(str, shape or (1,)))
        raise ValueError(
            f"{name} must be one number or {wanted} numbers, but has shape {array.shape}"
        ) from None


def broadcast(name: str, value: Any, size: int) -> Array:
    """Return a vector of `size` floats from one number or `size` numbers, none of them NaN."""
    array = real_array(name, value)
    if array.shape not in ((), (size,)):
        raise ValueError(f"{name} must be one number or {size} numbers, but has shape {array.shape}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not contain NaN")
    return np.full(size, array)


def number(name: str, value: Any, above: float, below: float = math.inf, *, or_equal: bool = False) -> float:
    """Return `value` as a float. It must lie in (above, below), or in [above, below) with `or_equal`."""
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
    """Return `value` as an int. It must be a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return `value`, which must be one of the strings in `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value
