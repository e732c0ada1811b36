"""Trust radii for a problem in any units.

In the paper by Bellavia, Morini and Riccietti, the first radii and the limits on the radius are plain
numbers, chosen for its test problems. They are kept where they suit the problem's scale, and replaced by
lengths computed from the problem where they do not.
"""

from typing import NamedTuple

from rtr.subproblem.model import LinearModel

#: The range of first radii for which the paper's limits on the radius leave enough room in both directions.
_ORDINARY_FIRST_RADII = (1e-3, 1e2)


class RadiusLimits(NamedTuple):
    """The least and the greatest trust radius. The defaults are the paper's Δmin and Δmax."""

    least: float = 1e-12
    most: float = 1e4

    @classmethod
    def around(cls, first_radius: float) -> "RadiusLimits":
        """Return the paper's limits, scaled by the first radius if that is unusually small or large."""
        paper = cls()
        if _ORDINARY_FIRST_RADII[0] <= first_radius <= _ORDINARY_FIRST_RADII[1]:
            return paper
        return cls(paper.least * min(first_radius, 1.0), paper.most * first_radius)

    def clip(self, radius: float) -> float:
        return min(max(radius, self.least), self.most)


def suits_problem(radius: float, model: LinearModel, delta: float, fractions: tuple[float, float]) -> bool:
    """Whether the radius lies between these two fractions of the estimated distance to the solution.

    The estimate is (‖r‖² − δ²)/‖Jᵀr‖, for the residual r and the Jacobian J. For a linear F, that is about
    the least that the distance can be.
    """
    norm = model.point.norm
    distance = (norm - delta) / model.full_gradient_norm * (norm + delta)
    return fractions[0] * distance <= radius <= fractions[1] * distance
