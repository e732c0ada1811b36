"""The working set of the dual solver: the bound constraints that are, or recently were, active.

With n unknowns, constraint j is the lower bound on entry j of the step p, and constraint n + j its upper
bound. In the standard-form variable z = Rp, each reads aᵀz ≥ b, with the normal a = ±R⁻ᵀeⱼ. A constraint's
`slot` is its position in the working set.

Each normal is stored in two parts: its coordinates in the orthonormal basis V of the low-rank approximation
of the Jacobian, and its remainder orthogonal to V. Finding the remainders' inner products later, by
subtraction from those of the whole normals, would lose all accuracy.
"""

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.space.box import Box
from rtr.subproblem.standard_form import StandardForm

#: The most floating-point numbers that the stored constraint normals may hold together (200 MB).
_MAX_ENTRIES = 25_000_000
#: The most constraints in the working set.
_MAX_CONSTRAINTS = 1500
#: Inactive constraints are dropped once they outnumber the active ones by this many. Until then they
#: stay, since they may become active again.
_SPARE_CONSTRAINTS = 100
#: The slot recorded for a constraint that is not in the working set.
_ABSENT = -1


class WorkingSet:
    """Bound constraints with their normals. `box` bounds the step, and `basis` has V's vectors as rows."""

    def __init__(self, form: StandardForm, box: Box, basis: Array) -> None:
        self._form = form
        self._n = n = box.lower.size
        self._all_right_sides = np.concatenate([box.lower, -box.upper])
        self._capacity = min(_MAX_CONSTRAINTS, _MAX_ENTRIES // n, 2 * n)
        self._remainders = np.empty((self._capacity, basis.shape[1]))
        self._gram = np.empty((self._capacity, self._capacity))
        self._slot_of = np.full(2 * n, _ABSENT)
        #: The number of the constraint in each slot.
        self.constraints = np.zeros(0, np.intp)
        #: The coordinates of each constraint's normal in the basis V, with one row for each slot.
        self.coordinates = np.zeros((0, len(basis)))

    @property
    def size(self) -> int:
        return self.constraints.size

    def right_sides(self, slots: Indices) -> Array:
        """Return the b of aᵀz ≥ b for the constraints in these slots."""
        return self._all_right_sides[self.constraints[slots]]

    def remainder_gram(self, slots: Indices) -> Array:
        """Return the matrix of inner products between the remainders of the normals in these slots."""
        return self._gram[np.ix_(slots, slots)]

    def remainder_sum(self, slots: Indices, weights: Array) -> Array:
        """Return the weighted sum of the remainders of the normals in these slots."""
        all_weights = np.zeros(self.size)  # cheaper than copying the long rows that `slots` selects
        all_weights[slots] = weights
        return all_weights @ self._remainders[: self.size]

    def make_room(self, active: Indices, count: int) -> Indices | None:
        """Make room for `count` more constraints, if need be by dropping all but those in `active` slots.

        Return the slots that the active constraints have afterwards, or None if there is too little room.
        """
        if self.size + count <= min(self._capacity, 2 * active.size + _SPARE_CONSTRAINTS):
            return active
        reserve = self._capacity // 10  # or a nearly full set would be compacted at every iteration
        if active.size + count + reserve > self._capacity:
            return None
        self._remainders[: active.size] = self._remainders[active]
        self._gram[: active.size, : active.size] = self.remainder_gram(active)
        self.constraints = self.constraints[active]
        self.coordinates = self.coordinates[active]
        self._slot_of[:] = _ABSENT
        self._slot_of[self.constraints] = np.arange(active.size)
        return np.arange(active.size)

    def add(self, constraints: Indices, basis: Array) -> Indices:
        """Add those of the numbered constraints that are not yet present, and return the slots of all."""
        new = constraints[self._slot_of[constraints] == _ABSENT]
        if new.size:
            start, end = self.size, self.size + new.size
            self._remainders[start:end] = self._normals(new)
            coordinates = _project_out(self._remainders[start:end], basis)
            self.coordinates = np.concatenate([self.coordinates, coordinates])
            inner_products = self._remainders[start:end] @ self._remainders[:end].T
            self._gram[start:end, :end] = inner_products
            self._gram[:end, start:end] = inner_products.T
            self._slot_of[new] = np.arange(start, end)
            self.constraints = np.concatenate([self.constraints, new])
        return self._slot_of[constraints]

    def extend_basis(self, new_vectors: Array) -> None:
        """Update the normals' coordinates and remainders after V has gained the rows of `new_vectors`."""
        coordinates = _project_out(self._remainders[: self.size], new_vectors)
        self.coordinates = np.hstack([self.coordinates, coordinates])
        self._gram[: self.size, : self.size] -= coordinates @ coordinates.T

    def _normals(self, constraints: Indices) -> Array:
        """Return the normals ±R⁻ᵀeⱼ of the numbered constraints, as rows."""
        signs = np.where(constraints < self._n, 1.0, -1.0)
        unit_vectors = np.zeros((self._n, constraints.size), order="F")
        unit_vectors[constraints % self._n, np.arange(constraints.size)] = signs
        return self._form.metric.back_transposed(unit_vectors[self._form.free]).T


def _project_out(vectors: Array, basis: Array) -> Array:
    """Orthogonalize the rows of `vectors` in place against `basis`, and return their coordinates in it."""
    coordinates = vectors @ basis.T
    vectors -= coordinates @ basis
    return coordinates
