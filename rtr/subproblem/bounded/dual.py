"""A bounded step in a smooth norm, from the few points where it must touch the bounds.

A smooth step that is held at the worst points of a stretch is nearly held at all of them. So the dual
problem, with one force for each such contact, is small, however fine the grid.
"""

import numpy as np
from scipy.linalg.lapack import dposv

from rtr.core.arrays import Array, Indices, Mask, norm2
from rtr.space.box import Box
from rtr.subproblem.bounded.projection import Projection
from rtr.subproblem.bounded.violations import peaks_of
from rtr.subproblem.bounded.working_set import Pool
from rtr.subproblem.linear import Face, Linearization

#: How much of Az the projection may miss, and how much clipping may change it, as shares of √λ‖z‖.
_TOLERANCE, _CLIP_TOLERANCE = 0.2, 1.0
#: The step is clipped once it oversteps by less than this share of its height: the first for up to
#: `_FEW_UNKNOWNS`, which puts x exactly on the bounds, and the second for more.
_EXACT, _CLOSE, _FEW_UNKNOWNS = 1e-9, 3e-2, 300
#: Points within this factor of that share are seen to at the same time, which saves rounds.
_MARGIN = 3
_FIRST_DIRECTIONS, _MAX_ROUNDS = 8, 200
#: Neighbouring contacts are all but dependent. This much give in each keeps their forces finite.
_GIVE = 1e-12


class ContactSolver:
    """min ‖r + Jp‖² + λ‖p‖² over the steps in `box`, for one λ after another."""

    def __init__(self, linear: Linearization, face: Face, box: Box, neighbours: Indices) -> None:
        self._neighbours = neighbours
        self._linear, self._face, self._box = linear, face, box
        size = face.metric.back_transposed(np.zeros(box.lower.size)[face.free]).size
        self._projection = Projection(face.products, linear.residual, size, linear.memory)
        self._projection.extend(_FIRST_DIRECTIONS)
        self._pool = Pool(face, box, self._projection.rows, linear.memory)
        self._active = np.arange(self._pool.size)
        self.factorizations = 0

    @property
    def count(self) -> int:
        """Of the supports that held the last step."""
        return self._active.size

    def at(self, damping: float) -> tuple[Array, float] | None:
        """The step and its length; None if this way does not lead to it."""
        projection = self._projection
        while self._misses(self._free(damping) @ projection.rotation @ projection.rows, damping):
            pass
        overstep = _EXACT if self._box.lower.size <= _FEW_UNKNOWNS else _CLOSE
        for _ in range(_MAX_ROUNDS):
            z, step, complete = self._held(damping, overstep)
            if complete and self._misses(z, damping):
                continue
            inside = self._box.clip(step)
            held = self._pool.contacts_among(self._active)
            inside[held % step.size] = np.concatenate([self._box.lower, self._box.upper])[held]
            if not complete or overstep <= _EXACT:
                break
            if norm2(self._linear.jacobian @ (inside - step)) <= _CLIP_TOLERANCE * damping**0.5 * norm2(z):
                break
            overstep /= 3
        self._pool.hand_over(self._active, projection.rows)
        change = self._linear.jacobian @ inside
        downhill = 2 * self._linear.residual.dot(change) + change.dot(change) < 0
        return (inside, norm2(z)) if downhill else None

    def _free(self, damping: float) -> Array:
        """The step without bounds, in the projection's singular vectors."""
        projection = self._projection
        return -projection.values * projection.coefficients / (projection.values**2 + damping)

    def _misses(self, z: Array, damping: float) -> bool:
        """Whether the projection misses much of Az, and has been extended for that."""
        missed = self._projection.missed(self._face.products.apply(z))
        return norm2(missed) > _TOLERANCE * damping**0.5 * norm2(z) and self._extend(missed)

    def _extend(self, vector: Array | None = None) -> bool:
        known = len(self._projection.rows)
        extended = self._projection.extend(4 + known // 3, vector)
        self._pool.take_out(self._projection.rows[known:])
        return extended

    def _held(self, damping: float, overstep: float) -> tuple[Array, Array, bool]:
        """Add contacts where the step oversteps most, until it hardly does. Gives z, p and whether it did."""
        projection, pool, box = self._projection, self._pool, self._box
        free, yielding = self._free(damping), damping / (projection.values**2 + damping)
        self._active, forces, work = self._forces(self._active, free, yielding)
        for _ in range(_MAX_ROUNDS):
            self._linear.memory.check_time()
            pushed = projection.rotation @ (forces @ pool.inside[self._active])
            outside = pool.outside_sum(self._active, forces)
            # Large forces that cancel leave rounding inside the rows, where A would amplify it.
            inside = (free + yielding * pushed) @ projection.rotation - projection.rows @ outside
            z = inside @ projection.rows + outside
            step = self._face.step(z)
            excess = np.maximum(box.lower - step, step - box.upper)
            excess[pool.contacts_among(self._active) % step.size] = 0
            least = overstep * np.abs(step).max()
            if not excess.max() > least:
                return z, step, True
            worst = peaks_of(excess, self._neighbours, least / _MARGIN)
            if (active := pool.make_room(self._active, worst.size + 1)) is None:
                break
            self._active = active
            new = pool.admit(worst + step.size * (step[worst] > box.upper[worst]), projection.rows)
            if overstep > _EXACT and (load := self._load(step, excess > -_MARGIN * least)).any():
                new = np.append(new, pool.admit_spread(load, projection.rows))
            found = self._forces(np.concatenate([self._active, new]), free, yielding)
            if not found[2] > work:
                found = self._forces(np.append(self._active, new[0]), free, yielding, forces)
            if not found[2] > work:
                break
            self._active, forces, work = found
        return z, step, False

    def _load(self, step: Array, near: Mask) -> Array:
        """How the data press the step against the bounds that it is near.

        Where they press hard, it sags between any few contacts. One support of this shape takes most of that.
        """
        linear, box = self._linear, self._box
        gradient = linear.transposed(linear.residual + linear.jacobian @ step)
        outward = np.where(step - box.lower < box.upper - step, gradient > 0, gradient < 0)
        return np.where(near & outward, gradient, 0.0)

    def _forces(
        self, members: Indices, free: Array, yielding: Array, start: Array | None = None
    ) -> tuple[Indices, Array, float]:
        """The contacts that push, their forces, and the work that they do, which is greatest at the solution.

        All that would pull are let go at once. That is quick, but may lose work. From the forces `start`
        of all but the last member, they are let go one by one as Lawson and Hanson do, which cannot.
        """
        pool = self._pool
        inside = pool.inside[members] @ self._projection.rotation.T
        gaps = pool.walls[members] - inside @ free
        compliance = pool.gram[members][:, members] + (inside * yielding) @ inside.T
        compliance.flat[:: members.size + 1] *= 1 + _GIVE
        kept = np.arange(members.size)
        current = None if start is None else np.append(start, 0.0)
        while kept.size:
            self.factorizations += 1
            _, forces, failed = dposv(compliance[kept][:, kept].T, gaps[kept], 1, 1)
            pushing = forces > 0
            if failed:
                pushing = np.arange(kept.size) != failed - 1
            elif pushing.all():
                return members[kept], forces, float(forces.dot(gaps[kept]))
            elif current is not None:
                shares = np.where(pushing, np.inf, current / np.maximum(current - forces, 1e-300))
                current = current + shares.min() * (forces - current)
                pushing = shares > shares.min()
            kept, current = kept[pushing], None if current is None else current[pushing]
        return members[:0], np.zeros(0), 0.0
