"""`Lattice`: the domain of a curve or an image, whose values lie on a tensor grid and may be masked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Mask
from rtr.space.domain import BandOrdering, Domain, Graph, Lengths, rows_within
from rtr.space.grid import cell_sizes, derivative


@dataclass(frozen=True, eq=False)
class Lattice(Domain):
    """A tensor grid with these `axes`, each of positions from 0 to 1. Its cells are numbered in C order."""

    axes: tuple[Array, ...]
    inside: Mask | None = None
    _graphs: dict[Lengths, Graph] = field(default_factory=dict, init=False, repr=False)

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def positions(self) -> Array:
        cells = np.column_stack([along.ravel() for along in np.meshgrid(*self.axes, indexing="ij")])
        return cells if self.inside is None else cells[self.inside]

    def graph(self, lengths: Lengths) -> Graph:
        if lengths not in self._graphs:
            self._graphs[lengths] = self._unmasked_graph(lengths).within(self.inside)
        return self._graphs[lengths]

    def _unmasked_graph(self, lengths: Lengths) -> Graph:
        """Return the graph that joins every cell, masked or not, to the next one along each axis."""
        sizes, identities = [*map(cell_sizes, self.axes)], [*map(sparse.eye_array, self.shape)]
        slopes, edge_volumes = [], []
        for k, (axis, length) in enumerate(zip(self.axes, lengths, strict=True)):
            gaps, identity = np.diff(axis), sparse.eye_array(axis.size, format="csr")
            along_axis = (identity[1:] - identity[:-1]).multiply((length / gaps)[:, np.newaxis])
            slopes.append(_kron([*identities[:k], along_axis, *identities[k + 1 :]]))
            edge_volumes.append(_products([*sizes[:k], gaps * (axis.size - 1), *sizes[k + 1 :]]))
        return Graph(_products(sizes), sparse.vstack(slopes).tocsr(), np.concatenate(edge_volumes))

    def sobolev_root(self, order: int, lengths: Lengths) -> Any:
        """Return L from divided differences, without any that would reach a masked cell.

        There is no boundary condition. Mixed derivatives are included, so that the norm is isotropic.
        """
        blocks = []
        for orders in product(*(range(min(order + 1, axis.size)) for axis in self.axes)):
            if sum(orders) in (0, order):
                multiplicity = math.factorial(sum(orders)) / math.prod(map(math.factorial, orders))
                blocks.append(math.sqrt(multiplicity) * _kron(map(derivative, self.axes, orders, lengths)))
        root = sparse.vstack(blocks).tocsr()
        return root if self.inside is None else root[rows_within(root, self.inside)][:, self.inside]

    def band_ordering(self, lengths: Lengths) -> BandOrdering:
        """Return the order in which the index along the longest axis varies slowest."""
        longest_first = np.argsort([-size for size in self.shape], kind="stable")
        cells = np.arange(math.prod(self.shape)).reshape(self.shape).transpose(longest_first)
        ranks = np.argsort(cells, axis=None)
        if self.inside is None:
            return BandOrdering(ranks, cells[0].size)
        return BandOrdering(ranks[self.inside], max(int(self.inside[layer].sum()) for layer in cells))

    def as_image(self, values: Array) -> Array:
        if self.inside is None:
            return values.reshape(self.shape)
        image = np.full(self.inside.size, np.nan)
        image[self.inside] = values
        return image.reshape(self.shape)


def _products(factors: Iterable[Array]) -> Array:
    """Return the Kronecker product of vectors."""
    return reduce(np.multiply.outer, factors).ravel()


def _kron(factors: Iterable[Any]) -> Any:
    """Return the Kronecker product of sparse matrices."""
    return reduce(lambda a, b: sparse.kron(a, b, "csr"), factors)
