"""Relax a Sobolev norm on an image or a mesh where the data resolve far finer detail than its length scale.

With the Jacobian J and the norm's matrix M, a Krylov basis reaches the features of x in order of their size,
so fine detail takes thousands of products with J. In the norm M + αJᵀJ it would take few, and the steps
would be the same: (JᵀJ + λM + λαJᵀJ)p = −Jᵀr only rescales p and λ. That matrix is not sparse, so JᵀJ is
lumped to the diagonal matrix W of its row sums, as a mass matrix is. This is accurate if J acts locally, as a
mild blur does. M + αW has a shorter length scale where the data see x, and keeps M's in their gaps.

Only an adaptive method's default norm is relaxed, and only for a single field. If the caller gives `norm` or
`length_scale`, the norm stays fixed.
"""

import math

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.space.norms import SparseMetric
from rtr.subproblem.model import LinearModel

#: The norm is relaxed only if Krylov bases of all these sizes leave clear signal in the residual.
_LONG_BASES = (8, 16, 32)
#: A residual s holds clear signal if ‖Jᵀs‖² is over this many times what it is for white noise of that norm.
_CLEAR_SIGNAL = 2.0
#: The norm is relaxed until a Krylov basis of this size leaves no more signal than white noise has.
_SHORT_BASIS = 8
#: Lumping counts as accurate for a direction p if ‖Jp‖² and pᵀWp differ by less than this factor.
_LUMPING_FACTOR = 4.0
#: The ratio of αpᵀWp to pᵀMp, for the direction p that the basis would take next. In H², this about halves
#: the size of the features that the basis reaches.
_WEIGHT = 15.0
#: The least factor by which α must grow to be worth another factorization.
_LEAST_GROWTH = 2.0


def relaxed(model: LinearModel, goal: float) -> LinearModel:
    """Return the model in the norm M + αW if ‖r + Jp‖ ≤ `goal` would take a long Krylov basis, else itself.

    The new norm is scaled to agree with M on the next direction, so that a trust radius keeps its meaning.
    """
    metric, jacobian, gradient = model.metric, model.jacobian, None
    if not (isinstance(metric, SparseMetric) and model.uses_krylov and model.has_descent_direction):
        return model
    for size in _LONG_BASES:
        if model.reaches(goal, size) or (gradient := _unfitted_signal(model, size, _CLEAR_SIGNAL)) is None:
            return model
    lumped = np.maximum(jacobian.T @ (jacobian @ np.ones(jacobian.shape[1])), 0.0)
    alphas: list[float] = []
    while gradient is not None:
        direction = model.metric.back(model.metric.back_transposed(gradient))
        lumped_square = float(lumped @ direction**2)
        if (
            not lumped_square / _LUMPING_FACTOR
            < norm2(jacobian @ direction) ** 2
            < _LUMPING_FACTOR * lumped_square
        ):
            break
        alpha = _WEIGHT * float(direction @ metric.apply(direction)) / lumped_square
        if not _LEAST_GROWTH * max(alphas, default=0.0) < alpha < math.inf:
            break
        alphas.append(alpha)
        model = model.in_norm(metric.with_diagonal(alpha * lumped, 1 / (1 + _WEIGHT * alpha / alphas[0])))
        gradient = _unfitted_signal(model, _SHORT_BASIS, 1.0)
    return model


def _unfitted_signal(model: LinearModel, size: int, least_ratio: float) -> Array | None:
    """Return the gradient Jᵀs for the residual s that `size` Krylov vectors leave, if s holds signal.

    It does if ‖Jᵀs‖² is over `least_ratio` times what it is for white noise of the same norm. This test needs
    no noise level, so a δ that is too low is not taken for detail.
    """
    model.spectrum(size)
    rest = model.truncated_residual(size)
    noise = np.random.default_rng(0).choice([-1.0, 1.0], rest.size) * norm2(rest) / math.sqrt(rest.size)
    gradient, of_noise = (model.shifted_by(each - model.point.residual).gradient for each in (rest, noise))
    return gradient if norm2(gradient) > math.sqrt(least_ratio) * norm2(of_noise) else None
