"""Turn a caller's arguments into clean values, or say what is wrong with them."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rtr.core.arrays import Array, Matrix


def real_array(name: str, value: Any) -> Array:
    """`value` as an array of floats, which may share its memory. Masked entries become NaN."""
    return _array(name, value, float)


def complex_array(name: str, value: Any) -> NDArray[np.complex128]:
    return _array(name, value, complex)


def _array(name: str, value: Any, dtype: type) -> Any:
    try:
        array = np.asarray(value)
        if array.dtype.kind in ("biufO" if dtype is float else "biufOc") and value is not None:
            array = array.astype(dtype, copy=False)
            return np.where(mask_of(value), np.nan, array) if is_masked(value) else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must consist of {'real ' if dtype is float else ''}numbers")


def is_masked(value: Any) -> bool:
    return hasattr(value, "mask") and isinstance(value, np.ma.MaskedArray)  # NumPy loads `ma` on first use


def mask_of(value: Any) -> Any:
    """True for each masked entry; a single False for anything but a masked array."""
    return np.ma.getmaskarray(value) if is_masked(value) else np.False_


def matrix(name: str, value: Any, dtype: type = float) -> Matrix:
    """An array, or a sparse matrix in CSR form."""
    if isinstance(value, np.ndarray) or not sparse.issparse(value):
        return _array(name, value, dtype)
    if dtype is float and value.dtype.kind == "c":
        raise ValueError(f"{name} must consist of real numbers")
    return sparse.csr_array(value, dtype=dtype)


def entry(name: str, index: int, shape: tuple[int, ...]) -> str:
    """How the caller would write the entry with this flat index: "y[3, 0]"."""
    return f"{name}[{', '.join(map(str, np.unravel_index(index, shape)))}]" if shape else name


def require_finite(name: str, array: NDArray[Any], masked: Any = np.False_) -> None:
    """Refuse an empty array, and NaN or infinity outside `masked`."""
    if array.size == 0:
        raise ValueError(f"{name} must have at least one entry, but has shape {array.shape}")
    sound = np.isfinite(array) | masked
    if not sound.all():
        index = int(np.argmin(sound))
        raise ValueError(
            f"{name} must be finite, but {entry(name, index, array.shape)} is {array.flat[index]}"
        )


def finite_array(name: str, value: Any) -> Array:
    """A fresh array of finite floats, in C order."""
    array, masked = real_array(name, value), mask_of(value)
    if np.count_nonzero(masked):
        first = entry(name, int(np.argmax(masked)), array.shape)
        raise ValueError(f"{name} must have a value everywhere, but {first} is masked")
    require_finite(name, array)
    return array.copy()


def finite_vector(name: str, value: Any) -> Array:
    """A fresh 1-D array of finite floats."""
    array = real_array(name, value)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a 1-D array with at least one entry, but has shape {array.shape}")
    return finite_array(name, value)


def spread(name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """`array` broadcast to `shape`, then flattened."""
    try:
        return np.broadcast_to(array, shape).flatten()
    except ValueError:
        wanted = " × ".join(map(str, shape or (1,)))
        raise ValueError(
            f"{name} must be one number or {wanted} numbers, but has shape {array.shape}"
        ) from None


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
