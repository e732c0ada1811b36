"""The paper's radii, for a problem in any units.

Its first radii and their limits are plain numbers, chosen for P1 to P4. They are kept where they suit
the problem, and replaced by lengths of the problem's own where they do not.
"""

from typing import NamedTuple

from rtr.subproblem.model import LinearModel

#: A first radius of this size leaves room both ways before the paper's limits.
_ORDINARY = (1e-3, 1e2)


class Limits(NamedTuple):
    """The least and the greatest radius."""

    least: float = 1e-12
    most: float = 1e4

    @classmethod
    def around(cls, first_radius: float) -> "Limits":
        paper = cls()
        if _ORDINARY[0] <= first_radius <= _ORDINARY[1]:
            return paper
        return cls(paper.least * min(first_radius, 1.0), paper.most * first_radius)

    def clip(self, radius: float) -> float:
        return min(max(radius, self.least), self.most)


def suits(radius: float, model: LinearModel, delta: float, shares: tuple[float, float]) -> bool:
    """Whether the radius lies between these shares of (‖r‖² − δ²)/‖g‖.

    For a linear F, that is about the least distance to the solution.
    """
    norm = model.point.norm
    distance = (norm - delta) / model.slope * (norm + delta)
    return shares[0] * distance <= radius <= shares[1] * distance
