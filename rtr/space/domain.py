"""Where the values of one field lie: nodes that each stand for a volume, joined by edges to their neighbours.

Each axis is scaled to run from 0 to 1, so nothing depends on its unit. Volumes are in units of the mean cell.
A smooth function then has about its Euclidean norm, for which the methods' first trust radii were chosen.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Indices, Mask

#: The type of the length scales ℓ of a norm: one for each axis, as a fraction of that axis's extent.
Lengths = tuple[float, ...]


class Graph(NamedTuple):
    """Nodes and edges, weighted so that Σ `edge_volumes`·(`slopes` @ p)² discretizes ∫ Σₐ (ℓₐ ∂ₐp)²."""

    #: The volume that each node stands for.
    volumes: Array
    #: The sparse matrix that gives the difference along each edge, divided by its length in units of ℓ.
    slopes: Any
    edge_volumes: Array

    def laplacian(self, weights: Array | float = 1.0) -> Any:
        """Return the sparse graph Laplacian K, with each edge's term in pᵀKp multiplied by its weight."""
        return self.slopes.T @ sparse.diags_array(weights * self.edge_volumes) @ self.slopes

    def within(self, inside: Mask | None) -> "Graph":
        """Return the graph of the nodes in the mask `inside`, without the edges that leave it."""
        if inside is None:
            return self
        kept = rows_within(self.slopes, inside)
        return Graph(self.volumes[inside], self.slopes[kept][:, inside], self.edge_volumes[kept])


class BandOrdering(NamedTuple):
    """A numbering of the nodes in which neighbours are close, so that a norm's matrix has a narrow band."""

    #: The nodes are taken in the order of these numbers.
    ranks: Indices
    #: The most places by which two neighbours lie apart in that order.
    width: int


class Domain(ABC):
    """The nodes of one field. Only those in the flat mask `inside` are unknowns; None means all."""

    inside: Mask | None

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of axes, and so of length scales."""

    @property
    @abstractmethod
    def positions(self) -> Array:
        """The coordinates of each unknown as a row, each from 0 to 1."""

    @abstractmethod
    def graph(self, lengths: Lengths) -> Graph:
        """Return the graph of the unknowns, for these length scales."""

    @abstractmethod
    def sobolev_root(self, order: int, lengths: Lengths) -> Any:
        """Return a sparse L for which ‖Lp‖² discretizes ∫ p² + ‖(ℓ∇)ᵏp‖², with k = `order`, 0, 1 or 2."""

    @abstractmethod
    def band_ordering(self, lengths: Lengths) -> BandOrdering:
        """Return the order in which to factor a matrix on `graph(lengths)`."""

    @abstractmethod
    def as_image(self, values: Array) -> Array:
        """Return the unknowns' `values` on a tensor grid, with NaN where that grid is outside the domain."""


def rows_within(matrix: Any, inside: Mask) -> Mask:
    """Return a mask of the sparse matrix's rows that involve only the columns in the mask `inside`."""
    return abs(matrix) @ np.where(inside, 0.0, 1.0) == 0
