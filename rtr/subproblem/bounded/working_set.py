"""The supports that hold a step inside the bounds, each with the direction of z in which it pushes."""

import numpy as np
from scipy.linalg.blas import dgemm

from rtr.core.arrays import Array, Indices
from rtr.space.box import Box
from rtr.subproblem.linear import Face
from rtr.subproblem.memory import Memory

#: The directions together hold at most this many numbers (200 MB), and there are at most this many.
_MAX_ENTRIES, _MAX_MEMBERS = 25_000_000, 1500
#: Handing over more would keep two full pools alive at once.
_MAX_ENTRIES_HANDED_OVER = 4_000_000
#: Members that no longer push are kept for the next λ: as many as those that do, and this many more.
_SPARE_MEMBERS = 100
#: In place of a contact's number: a support that is spread over many points.
_SPREAD = -1


class Pool:
    """Each member demands wᵀp ≥ its wall, for some weights w.

    Contact j holds pⱼ above its lower bound, and contact n + j below its upper one. Each direction
    R⁻ᵀw is split into its coordinates `inside` the rows of a projection and the rest, of which `gram`
    holds the products. Taking the one from the whole later would lose every digit.
    """

    def __init__(self, face: Face, box: Box, rows: Array, memory: Memory) -> None:
        self._face, self._memory, self._n = face, memory, box.lower.size
        self._limits = np.concatenate([box.lower, -box.upper])
        self._room = min(_MAX_MEMBERS, _MAX_ENTRIES // self._n, 2 * self._n)
        self._outside = np.empty((self._room, rows.shape[1]))
        self._gram = np.empty((self._room, self._room))
        self._member = np.full(2 * self._n + 1, -1)
        self._contacts, self.walls = np.zeros(0, np.intp), np.zeros(0)
        self.inside = np.zeros((0, len(rows)))
        if memory.contacts is not None:
            contacts, directions = memory.contacts()
            memory.contacts = None
            usable = np.isfinite(self._limits[contacts])
            if directions.shape[1] == rows.shape[1]:
                self._append(contacts[usable], self._limits[contacts[usable]], directions[usable], rows)

    @property
    def size(self) -> int:
        return self._contacts.size

    @property
    def gram(self) -> Array:
        return self._gram[: self.size, : self.size]

    def contacts_among(self, members: Indices) -> Indices:
        contacts = self._contacts[members]
        return contacts[contacts != _SPREAD]

    def outside_sum(self, members: Indices, weights: Array) -> Array:
        spread = np.zeros(self.size)
        spread[members] = weights
        return spread @ self._outside[: self.size]

    def make_room(self, active: Indices, count: int) -> Indices | None:
        """Drop all but the `active` members if need be. Gives their places, or None if it is full."""
        if self.size + count <= min(self._room, 2 * active.size + _SPARE_MEMBERS):
            return active
        if active.size + count + self._room // 10 > self._room:
            return None
        self._memory.contacts = None
        self._outside[: active.size] = self._outside[active]
        self._gram[: active.size, : active.size] = self._gram[active][:, active]
        self._contacts, self.walls, self.inside = (
            self._contacts[active],
            self.walls[active],
            self.inside[active],
        )
        self._member[:] = -1
        self._member[self._contacts] = np.arange(active.size)
        return np.arange(active.size)

    def admit(self, contacts: Indices, rows: Array) -> Indices:
        """The members for these contacts."""
        new = contacts[self._member[contacts] < 0]
        if new.size:
            weights = np.zeros((self._n, new.size), order="F")
            weights[new % self._n, np.arange(new.size)] = np.where(new < self._n, 1.0, -1.0)
            self._append(new, self._limits[new], self._directions(weights), rows)
        return self._member[contacts]

    def admit_spread(self, weights: Array, rows: Array) -> int:
        """The member that holds the lower bounds with the positive weights, and the upper with the rest."""
        shares = np.maximum(np.concatenate([weights, -weights]), 0)
        wall = shares[shares > 0] @ self._limits[shares > 0]
        self._append(np.array([_SPREAD]), np.array([wall]), self._directions(weights[:, np.newaxis]), rows)
        return self.size - 1

    def take_out(self, rows: Array) -> None:
        """Follow the projection, which has gained these rows."""
        inside = _split(self._outside[: self.size], rows)
        self.inside = np.hstack([self.inside, inside])
        self.gram[:] -= inside @ inside.T

    def hand_over(self, active: Indices, rows: Array) -> None:
        """Let the next iterate begin with these contacts. Their directions depend only on the norm."""
        active = active[self._contacts[active] != _SPREAD]
        contacts, inside, outside = self._contacts[active], self.inside[active], self._outside
        self._memory.contacts = None
        if active.size * rows.shape[1] <= _MAX_ENTRIES_HANDED_OVER:
            self._memory.contacts = lambda: (contacts, outside[active] + inside @ rows)

    def _directions(self, weights: Array) -> Array:
        return self._face.metric.back_transposed(weights[self._face.free]).T

    def _append(self, contacts: Indices, walls: Array, directions: Array, rows: Array) -> None:
        old, new = self.size, self.size + contacts.size
        self._outside[old:new] = directions
        self.inside = np.concatenate([self.inside, _split(self._outside[old:new], rows)])
        products = self._outside[old:new] @ self._outside[:new].T
        self._gram[old:new, :new], self._gram[:new, old:new] = products, products.T
        self._member[contacts] = np.arange(old, new)
        self._contacts, self.walls = (
            np.concatenate([self._contacts, contacts]),
            np.concatenate([self.walls, walls]),
        )


def _split(directions: Array, rows: Array) -> Array:
    """Remove in place what the orthonormal rows span, and return its coordinates."""
    inside = directions @ rows.T
    if inside.size:
        dgemm(-1.0, rows.T, inside.T, 1.0, directions.T, overwrite_c=True)
    return inside
