"""On a grid far finer than the length scale of the norm, steps are cubic splines on fewer knots."""

import math
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dtbtrs

from rtr.core.arrays import Array, norm2
from rtr.core.bands import block_qr
from rtr.core.norms import BandedMetric, Metric

#: The H² norm weighs a wave that so many knots miss a million times more than a smooth step.
_KNOTS_PER_LENGTH_SCALE = 300
_LEAST_STRIDE = 4


class SplineMetric(Metric):
    """The change of variables p = SR⁻¹z, for splines S and the factor R of the norm on them."""

    def __init__(self, root: sparse.csr_array, stride: int) -> None:
        n = root.shape[1]
        cell, rest = np.divmod(np.arange(n), stride)
        u, v = rest / stride, 1 - rest / stride
        pieces = (
            np.stack([v * v * v, 4 - 3 * u * u * (1 + v), 4 - 3 * v * v * (1 + u), u * u * u], axis=1) / 6
        )
        columns = cell[:, np.newaxis] + np.arange(4)
        self._splines = sparse.csr_array((pieces.ravel(), columns.ravel(), 4 * np.arange(n + 1)))
        self._transposed = self._splines.T
        # A last spline that hardly reaches the grid must not leave the factor singular.
        lift = sparse.eye_array(self._splines.shape[1], format="csr") * 1e-3
        self._factor = block_qr(sparse.vstack([root @ self._splines, lift], format="csr"), 4, 4)

    def back(self, z: Array) -> Array:
        return self._splines @ dtbtrs(self._factor, z)[0]

    def back_transposed(self, gradient: Array) -> Array:
        return dtbtrs(self._factor, self._transposed @ gradient, trans="T")[0]


@lru_cache(maxsize=2)
def on_splines(metric: Metric) -> SplineMetric | None:
    """None unless the norm is H² on a grid that is even and fine enough."""
    root = metric.root if isinstance(metric, BandedMetric) else None
    if root is None or np.diff(root.indptr).max() != 3:
        return None
    ramp = np.linspace(0, 1, root.shape[1])
    if norm2(root @ ramp) > norm2(root @ np.ones_like(ramp)):
        return None
    points_per_length_scale = min(math.sqrt(np.abs(root.data).max() / 2), ramp.size / 5)
    stride = int(points_per_length_scale / _KNOTS_PER_LENGTH_SCALE)
    return SplineMetric(root, stride) if stride >= _LEAST_STRIDE else None
