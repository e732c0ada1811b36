"""Adaptive RTR in a norm that lets x jump where the last result was steep (lagged diffusivity).

After a first run of Adaptive RTR, the problem is solved again from x₀ several times, in the norm
∫ p² + w‖∇p‖². The weight w = 1/(1 + g²/ε²) comes from the slope g of the last result. This is the diffusivity
of Perona and Malik, used as by Arridge, Betcke and Harhanen (Inverse Problems 30, 2014). Each run stops by
the discrepancy principle, so there is no weight of a penalty to choose. The caller's `norm` applies to the
first run only.

The method turns a smooth x into terraces. They fit the data equally well, so the result cannot warn of them.
"""

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array
from rtr.methods.artr import AdaptiveTrustRegion
from rtr.space.domain import Graph, Lengths
from rtr.space.field import Field
from rtr.space.norms import Metric
from rtr.space.sobolev import DEFAULT_LENGTH_SCALE, checked_ordering, sparse_metric

#: The slope ε above which the weight falls off, as a fraction of a steep slope of the last result.
_EDGE_FRACTION = 0.005
#: The quantile of the nonzero slopes that counts as steep.
_STEEP_QUANTILE = 0.99
#: The weight of the surrounding slopes in the g² between two neighbouring nodes. Without this averaging, each
#: jump snaps to a border between cells, and a cell that the jump passes through gets a wrong value.
_SHARE_OF_NEIGHBOURS = 0.3


class Edges(AdaptiveTrustRegion):
    """Adaptive RTR, repeated in norms that are reweighted by the last result's gradient."""

    label = "Edges"
    description = (
        "Adaptive RTR, repeated in a norm that lets x jump. For flat regions with sharp edges; "
        "not for a smooth x, which it turns into steps"
    )
    reruns = 6

    @classmethod
    def norm_for_rerun(cls, field: Field, lengths: Lengths, change: Array) -> Metric:
        if field.size == 1:
            return Metric()
        graph = field.domain.graph(lengths)
        # Dividing ℓ by its default makes it the whole domain, so that flat regions stay flat throughout.
        laplacian = graph.laplacian(_weights(graph, change) / DEFAULT_LENGTH_SCALE**2)
        return sparse_metric(
            sparse.diags_array(graph.volumes) + laplacian, checked_ordering(field, 1, lengths)
        )


def _weights(graph: Graph, values: Array) -> Array | float:
    """Return the weight w of each edge of the graph for these values, scaled to a geometric mean of 1."""
    slopes = graph.slopes @ values
    if not slopes.any():
        return 1.0
    own = (slopes / np.abs(slopes).max()) ** 2
    ends = abs(graph.slopes.sign())  # a 1 for each of an edge's two nodes
    at_nodes = ends.T @ own / np.maximum(ends.sum(axis=0), 1)
    squares = (1 - _SHARE_OF_NEIGHBOURS) * own + _SHARE_OF_NEIGHBOURS * (ends @ at_nodes) / 2
    weights = 1 / (squares + _EDGE_FRACTION**2 * np.quantile(squares[squares > 0], _STEEP_QUANTILE))
    return weights / np.exp(np.log(weights).mean())
