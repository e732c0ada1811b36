"""What the loop asks of a method."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from rtr.core.arrays import Array
from rtr.objective.residual import Objective
from rtr.result import Result
from rtr.stopping.target import Target
from rtr.subproblem.model import LinearModel, Step

#: The paper's τ, and its threshold η for accepting a step.
PAPER_TAU = 1.5
ACCEPTANCE = 0.25


def paper_q(tau: float) -> float:
    """The paper's 1.1/τ, kept below 1 where τ is close to 1."""
    return min(1.1 / tau, (1 + 1 / tau) / 2)


@dataclass(frozen=True)
class Parameters:
    x0: Array
    q: float
    radius_rule: str
    target: Target
    #: For each axis of x, its positions, scaled to run from 0 to 1. Inside the solver x is flat.
    axes: tuple[Array, ...]


class Method(ABC):
    """Proposes steps and hears what became of them. One instance serves one run."""

    label: ClassVar[str]
    description: ClassVar[str]
    default_norm: ClassVar[str] = "euclidean"
    default_tau: ClassVar[float] = PAPER_TAU
    #: Whether the method keeps to the paper's fixed q, whose theory needs q > 1/τ.
    fixed_q: ClassVar[bool] = False
    #: Whether its steps depend on the noise level, which it then also checks against the data.
    adaptive: ClassVar[bool] = False
    #: Whether it is meant to leave the noise unfitted. Reaching τδ only by fitting it is then no success.
    regularizes: ClassVar[bool] = True
    #: Whether its steps need be right only to a few percent, which takes far fewer directions of J.
    rough_steps: ClassVar[bool] = False

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.radius = math.inf

    @classmethod
    def default_q(cls, tau: float) -> float | None:
        """None for a method that has no q."""
        return paper_q(tau) if cls.fixed_q else None

    @classmethod
    def tau_for(cls, m: int) -> float:
        """The default τ for m data points."""
        return cls.default_tau

    def next_q(self, residual_norm: float) -> float:
        """For an adaptive method: the share of the residual that its next step will leave.

        0 stands for a step that depends on the noise floor, which is then estimated first.
        """
        return 0.0

    @abstractmethod
    def propose(self, model: LinearModel) -> Step: ...

    def tried(self, model: LinearModel, step: Step, residual: Array) -> None:  # noqa: B027
        """Hear the residual at a trial point where F is finite, before the point is judged."""

    def accepts(self, rho: float) -> bool:
        """Judge a trial point where F is finite, by achieved over predicted reduction."""
        return rho >= ACCEPTANCE

    @abstractmethod
    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        """Prepare for the next iterate."""

    def retreat(self, step: Step) -> bool:
        """Prepare a shorter step after a rejection. False gives up."""
        self.radius = step.length / 4
        return True

    def conclude(self, result: Result, objective: Objective, deadline: float) -> Result:
        """A stage of the method's own after the loop. `deadline` is a reading of `time.monotonic`."""
        return result
