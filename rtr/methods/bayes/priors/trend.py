"""The unknown constant offset of x and its linear trend, which several families of priors share.

The offset is normal, with the magnitude S of x as its standard deviation. The linearized data misfit is
‖Ac − z‖² + constant, for the values c of x at the nodes.
"""

import math

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.bayes.gaussian import GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem


class OffsetFreeModel:
    """The linear model with the unknown offset of x integrated out.

    The offset acts like noise along u = S·A·1, which makes the noise covariance I + uuᵀ. `matrix` and `data`
    are A and z whitened, that is, multiplied by (I + uuᵀ)^(−1/2).
    """

    def __init__(self, problem: NodalProblem, linear: LinearizedMisfit) -> None:
        response = linear.matrix.sum(axis=1) * problem.x_scale
        deviation = math.hypot(1, norm2(response))
        # With this d, (I + uuᵀ)^(−1/2) = I − ddᵀ.
        direction = response / math.sqrt(deviation * (deviation + 1))
        self.matrix = linear.matrix - np.outer(direction, direction @ linear.matrix)
        self.data = linear.data - direction * (direction @ linear.data)
        #: The terms of the log evidence that come from the offset and from the misfit's constant. They are
        #: the same for every prior.
        self.shared_log_evidence = -linear.constant / 2 - math.log(deviation)


def prior_with_offset(problem: NodalProblem, mean: Array, *roots: Array) -> GaussianPrior:
    """Return the prior c = mean + offset + Σ Φᵢξᵢ, for the matrices Φᵢ in `roots` and ξᵢ ~ N(0, I)."""
    return GaussianPrior(mean, np.column_stack([np.full(mean.size, problem.x_scale), *roots]))


def centred(columns: Array) -> Array:
    """Return the columns with their means subtracted."""
    return columns - columns.mean(axis=0)


def linear_trends(problem: NodalProblem) -> Array:
    """Return one column for each axis: the linear function of mean 0 that rises by 1 along that axis."""
    return centred(np.column_stack([grid.ravel() for grid in np.meshgrid(*problem.axes, indexing="ij")]))
