"""The norms that are chosen by name, on the domain of one field.

L² is ∫ p². The Sobolev norms H¹ and H² are ∫ p² + ‖(ℓ∇)ᵏp‖² for k = 1 and 2, where each component of ∇ is
multiplied by the length scale ℓ of its axis.

The Euclidean norm Σ p² ignores the quadrature weights. Under the trapezoid rule, the two ends of a curve have
half the weight in F, so Euclidean steps move them only half as far. That is RTR's error at the ends of P1.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core import checks
from rtr.core.bands import MAX_BAND_ENTRIES, upper_bands
from rtr.space.domain import BandOrdering, Lengths
from rtr.space.field import Field
from rtr.space.grid import even_axis, is_even
from rtr.space.lattice import Lattice
from rtr.space.norms import BandedMetric, Metric, SparseMetric

#: The norms that a caller can choose by name, each with its label for display.
NORMS = {"euclidean": "Euclidean", "l2": "L²", "h1": "H¹", "h2": "H²"}
#: The default length scale ℓ of the Sobolev norms, as a fraction of each axis's extent.
DEFAULT_LENGTH_SCALE = 0.15
#: The largest length scale ℓ, as a multiple of an axis's extent.
_MAX_LENGTH_SCALE = 1e3
#: The order k of the derivative in each named norm.
_DERIVATIVE_ORDER = {"l2": 0, "h1": 1, "h2": 2}
#: The largest condition number of a curve's matrix M at which its factor is computed by Cholesky. Beyond it,
#: rounding in M swamps the ∫ p² term, so the factor is computed by QR from the difference operators.
_MAX_CHOLESKY_CONDITION = 1e12
#: The relative amount by which M's diagonal is raised on an image or a mesh, whose band is too wide for QR.
#: It keeps M positive definite despite rounding, and matters only if ℓ spans hundreds of cells.
_DIAGONAL_SHIFT = 1e-14


def checked_lengths(length_scale: Any, field: Field) -> Lengths:
    """Return a length scale for each axis of the field, from None, one number, or one for each."""
    name, dimension = field.label("length_scale"), field.domain.dimension
    if length_scale is None or field.is_number:
        return (DEFAULT_LENGTH_SCALE,) * dimension
    is_sequence = isinstance(length_scale, tuple | list) or getattr(length_scale, "ndim", 0) == 1
    given = list(length_scale) if is_sequence else [length_scale] * dimension
    if len(given) != dimension:
        raise ValueError(f"{name} must be one number or one for each axis ({dimension}), not {len(given)}")
    return tuple(checks.number(name, length, 0, _MAX_LENGTH_SCALE) for length in given)


def named_metric(norm: str, field: Field, lengths: Lengths) -> Metric:
    """Return the norm with this name from NORMS, on steps of the field's unknowns."""
    domain = field.domain
    if norm == "euclidean" or field.start.size == 1:
        return Metric()
    order = _DERIVATIVE_ORDER[norm]
    if order == 0:
        return BandedMetric(domain.graph(lengths).volumes[np.newaxis])
    if isinstance(domain, Lattice) and max(domain.shape) == field.start.size:
        longest = int(np.argmax(domain.shape))
        axis, length = domain.axes[longest], lengths[longest]
        if is_even(axis) and domain.inside is None:
            return _sobolev_on_even_line(axis.size, order, length)
        return _sobolev_on_line(Lattice((axis,), domain.inside), order, length)
    ordering = checked_ordering(field, order, lengths)
    root = domain.sobolev_root(order, lengths)
    return sparse_metric(root.T @ root, ordering)


def checked_ordering(field: Field, order: int, lengths: Lengths) -> BandOrdering:
    """Return the order in which to factor the field's norm Hᵏ, or raise a ValueError if that is too large."""
    ordering = field.domain.band_ordering(lengths)
    if (order * ordering.width + 1) * field.size > MAX_BAND_ENTRIES:
        fits_h1 = (ordering.width + 1) * field.size <= MAX_BAND_ENTRIES
        raise ValueError(
            f"{field.label('x0')} of shape {field.shape} is too large for the norm h{order}, whose factor "
            f'would take over 800 MB; use a coarser grid, or norm="{"h1" if fits_h1 else "l2"}"'
        )
    return ordering


def sparse_metric(matrix: Any, ordering: BandOrdering) -> Metric:
    """Return the norm with this sparse matrix M, which couples neighbours on a domain with this ordering."""
    shifted = sparse.csr_array(matrix + sparse.diags_array(_DIAGONAL_SHIFT * matrix.diagonal()))
    return SparseMetric(shifted, ordering.ranks)


@lru_cache(maxsize=8)
def _sobolev_on_even_line(n: int, order: int, length: float) -> Metric:
    return _sobolev_on_line(Lattice((even_axis(n),)), order, length)


def _sobolev_on_line(line: Lattice, order: int, length: float) -> Metric:
    """Return the Sobolev norm of this order, with ℓ = `length`, on a lattice with one axis."""
    root = line.sobolev_root(order, (length,))
    condition = (2 * length / np.diff(line.axes[0]).min()) ** (2 * order)
    return BandedMetric(upper_bands(root.T @ root), None if condition < _MAX_CHOLESKY_CONDITION else root)
