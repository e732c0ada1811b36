"""The unknown constant offset of a field and its linear trend, which several families of priors share.

Each region of the field has its own. The offset is normal, with the magnitude S of the field as its standard
deviation. The linearized data misfit is ‖Ac − z‖² + constant, for the values c of the field at its nodes.
"""

import math

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.bayes.gaussian import GaussianPrior
from rtr.methods.bayes.nodal_field import NodalField
from rtr.methods.bayes.nodal_problem import LinearizedMisfit


class OffsetFreeModel:
    """The linear model with the unknown offsets integrated out, one region after the other.

    An offset acts like noise along u = S·A·1, which makes the noise covariance I + uuᵀ. `matrix` and `data`
    are A and z whitened, that is, multiplied by (I + uuᵀ)^(−1/2).
    """

    def __init__(self, field: NodalField, linear: LinearizedMisfit) -> None:
        self.matrix, self.data = linear.matrix, linear.data
        #: The terms of the log evidence that come from the offsets and from the misfit's constant. They are
        #: the same for every prior.
        self.shared_log_evidence = -linear.constant / 2
        for region in field.slices:
            response = self.matrix[:, region].sum(axis=1) * field.x_scale
            deviation = math.hypot(1, norm2(response))
            # With this d, (I + uuᵀ)^(−1/2) = I − ddᵀ.
            direction = response / math.sqrt(deviation * (deviation + 1))
            self.matrix = self.matrix - np.outer(direction, direction @ self.matrix)
            self.data = self.data - direction * (direction @ self.data)
            self.shared_log_evidence -= math.log(deviation)


def prior_with_offset(field: NodalField, mean: Array, *roots: Array) -> GaussianPrior:
    """Return the prior c = mean + offset + Σ Φᵢξᵢ, for the matrices Φᵢ in `roots` and ξᵢ ~ N(0, I)."""
    offsets = field.independent(lambda region: np.full((region.nodes.size, 1), field.x_scale))
    return GaussianPrior(mean, np.column_stack([offsets, *roots]))


def centred(columns: Array) -> Array:
    """Return the columns with their means subtracted."""
    return columns - columns.mean(axis=0)


def linear_trends(field: NodalField) -> Array:
    """Return a column for each region and axis: the linear function of mean 0 that rises by 1 along it."""
    return field.independent(lambda region: centred(region.positions))
