"""What the caller said about the noise, and the noise level δ that is in force at one iterate.

The residual r has m entries, δ is the norm of the noise, and a run stops at ‖r‖ ≤ τδ. The caller may state δ,
or the standard deviations σ of the data. An adaptive method is one whose steps depend on δ: it plans its last
step to end at a chosen residual norm, the goal.
"""

import math
from dataclasses import dataclass

from rtr.objective.residual import Point
from rtr.stopping.estimate import MIN_POINTS, NoiseEstimate

#: With more data points than this, an adaptive method may take its goal from the estimated δ even if the
#: noise was stated, since the estimate is then the more precise.
_MANY_POINTS = 400
#: A last step ends at most this fraction of the way from δ to τδ. The rest is a margin for the
#: nonlinearity of F, which would otherwise leave ‖r‖ just above τδ.
_FRACTION_TOWARD_THRESHOLD = 0.9


def tight_tau(m: int) -> float:
    """Return 1 + 2/√m, the smallest τ that safely covers the chance variation in the norm of m noise values.

    That norm has a relative standard deviation of 1/√(2m), so this τ allows 2.8 standard deviations.
    """
    return 1 + 2 / math.sqrt(m)


@dataclass(frozen=True)
class NoiseAssumptions:
    """What is known about the noise before a run begins."""

    #: The caller's δ: 0 for exact data, or None if δ is to be estimated.
    stated: float | None
    #: The safety factor τ > 1 in the stopping test ‖r‖ ≤ τδ.
    tau: float
    #: The number m of real entries in the residual.
    size: int
    #: Whether the stated δ is the √m that follows from standard deviations σ. It is then only the
    #: expected norm of the noise, not the actual one.
    is_from_sigma: bool = False
    #: Whether the method's steps depend on δ. Such a method also checks a stated δ against the data.
    is_adaptive: bool = False

    @property
    def estimates_on_the_way(self) -> bool:
        """Whether the run estimates δ as it goes, for want of a stated δ or in order to check one."""
        return self.stated is None or (self.is_adaptive and self.size >= MIN_POINTS)

    @property
    def prefers_estimate(self) -> bool:
        """Whether the estimated δ, and not the threshold τδ, should decide how closely the data are fitted.

        True for an adaptive method if there are many points or no stated δ, unless the caller asked for a
        loose fit with a large τ.
        """
        is_estimate_better = self.size > _MANY_POINTS or self.stated is None
        return self.is_adaptive and is_estimate_better and self.tau <= tight_tau(self.size)

    def highest_goal(self, delta: float) -> float:
        """Return the largest residual norm that a last step may be planned for: a little below τδ."""
        return delta * (1 + _FRACTION_TOWARD_THRESHOLD * (self.tau - 1))


@dataclass(frozen=True)
class NoiseLevel:
    """The δ that is in force: the stated one, or an estimate that has taken its place."""

    #: The δ that the method and the stopping test use. It is 0 before a first estimate of an unknown δ.
    delta: float
    #: The residual norm at which an adaptive method's last step should end.
    goal: float
    #: The latest estimate of δ, whether or not it is in force.
    estimate: NoiseEstimate | None = None
    #: The iterate at which the estimate was put in force. None while the stated δ is in force.
    estimated_at: Point | None = None
    #: Whether the latest estimate agrees with the stated δ, so that δ need not be checked again.
    is_confirmed: bool = False

    @property
    def is_estimated(self) -> bool:
        return self.estimated_at is not None
