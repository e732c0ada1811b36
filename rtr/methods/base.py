"""What the solver's loop asks of a method.

Notation: r = F(x) − y is the residual, J the Jacobian, p a step and δ the norm of the noise. A run stops at
‖r‖ ≤ τδ. q = ‖r + Jp‖/‖r‖ is the fraction of the residual that a step leaves in the linear model, and ρ is
the achieved over the predicted reduction of ‖r‖². "The paper" is by Bellavia, Morini and Riccietti.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from rtr.core.arrays import Array
from rtr.objective.residual import Objective
from rtr.result import Result
from rtr.space.domain import Lengths
from rtr.space.field import Field
from rtr.space.norms import Metric
from rtr.space.unknown import Unknown
from rtr.stopping.target import Target
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The safety factor τ of the paper's experiments.
PAPER_TAU = 1.5
#: The product qτ in the paper's experiments. The theory needs it to exceed 1.
_PAPER_Q_TIMES_TAU = 1.1
#: The paper's threshold η: a step is accepted if ρ is at least this.
ACCEPTANCE = 0.25
#: The length of the next trial step after a rejection, as a fraction of the rejected step's.
CUT_AFTER_REJECTION = 0.25


def paper_q(tau: float) -> float:
    """Return the paper's q = 1.1/τ, or the midpoint of 1/τ and 1 if that is less, so that 1/τ < q < 1."""
    return min(_PAPER_Q_TIMES_TAU / tau, (1 + 1 / tau) / 2)


def achieved_reduction(norm_before: float, norm_after: float) -> float:
    """Return the fall in ½‖r‖² between two residual norms, factored so as to lose little to rounding."""
    return (norm_before - norm_after) * (norm_before + norm_after) / 2


def reduction_ratio(step: Step, norm_before: float, norm_after: float) -> float:
    """Return ρ for a step that took ‖r‖ from `norm_before` to `norm_after`, which may be infinite."""
    if step.reduction:
        return achieved_reduction(norm_before, norm_after) / step.reduction
    return 0.0 if norm_after < math.inf else -math.inf


@dataclass(frozen=True)
class Parameters:
    """What a method is told about its run. Inside the solver, x is a flat vector."""

    x0: Array
    q: float
    radius_rule: str
    target: Target
    #: The fields that x consists of, and where their values lie.
    unknown: Unknown
    #: For each field, the length scale of each of its axes, as a fraction of the axis's extent.
    lengths: list[Lengths]
    #: The factor that takes the residual back to the units of y: σ if all data were divided by one σ, else 1.
    residual_unit: float = 1.0


class Method(ABC):
    """Proposes steps, and is told what became of them. One instance serves one run.

    From each iterate, the loop calls `propose`, `tried` and `accepts`. Then it calls `accepted` and moves on,
    or `retreat` and tries again.
    """

    #: The method's name in figures and tables. By default that of its class.
    label: ClassVar[str]
    #: One line on what the method does, for the dashboard. By default the first of its docstring.
    description: ClassVar[str]
    #: The norm in which steps are measured, unless the caller chooses one.
    default_norm: ClassVar[str] = "euclidean"
    #: The safety factor τ of the stopping test, unless the caller chooses one.
    default_tau: ClassVar[float] = PAPER_TAU
    #: Whether the method uses one q throughout, as the paper does. Its theory then needs q > 1/τ.
    fixed_q: ClassVar[bool] = False
    #: Whether the method's steps depend on δ. The loop then also checks a stated δ against the data.
    adaptive: ClassVar[bool] = False
    #: Whether the method is meant to leave the noise unfitted. If so, reaching τδ by fitting it is a failure.
    regularizes: ClassVar[bool] = True
    #: Whether the method's subproblems may be solved inexactly, which takes far fewer products with J.
    rough_steps: ClassVar[bool] = False
    #: How many times the problem is solved again from the start, each time in a norm from `norm_for_rerun`.
    reruns: ClassVar[int] = 0

    def __init_subclass__(cls, **options: Any) -> None:
        """Give a subclass its default label and description. Inherited ones would describe its base class."""
        super().__init_subclass__(**options)
        if "label" not in vars(cls):
            cls.label = cls.__name__
        if "description" not in vars(cls):
            cls.description = (cls.__doc__ or "Your own method").strip().partition("\n")[0]

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.radius = math.inf

    @classmethod
    def default_q(cls, tau: float) -> float | None:
        """Return the q to use if the caller gives none, or None for a method that has no q."""
        return paper_q(tau) if cls.fixed_q else None

    @classmethod
    def tau_for(cls, m: int) -> float:
        """Return the default τ for m data points."""
        return cls.default_tau

    @classmethod
    def norm_for_rerun(cls, field: Field, lengths: Lengths, change: Array) -> Metric:
        """Return one field's norm for the next of the `reruns`, if the last run moved it by `change`."""
        raise NotImplementedError

    def next_q(self, residual_norm: float) -> float:
        """Return the q of an adaptive method's next step, from which the loop decides whether to check δ.

        0 means that the step is meant to end at the noise level, which is then checked first.
        """
        return 0.0

    @abstractmethod
    def propose(self, model: LinearModel) -> Step:
        """Return the next trial step from the iterate at which `model` linearizes F."""

    def tried(self, model: LinearModel, step: Step, residual: Array) -> None:  # noqa: B027
        """Take note of the residual at the end of a trial step. It is not called where F is not finite."""

    def accepts(self, rho: float) -> bool:
        """Whether to accept a trial step with this ρ. A step to where F is not finite is always rejected."""
        return rho >= ACCEPTANCE

    @abstractmethod
    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        """Update the radius, or whatever else the method keeps, after an accepted step."""

    def retreat(self, step: Step) -> bool:
        """Make the next proposal shorter than the rejected `step`. Return False to give up instead."""
        self.radius = CUT_AFTER_REJECTION * step.length
        return True

    def conclude(self, result: Result, objective: Objective, deadline: float) -> Result:
        """Return the final result, after any work of the method's own that follows the loop.

        That work should end by `deadline`, which is a reading of `time.monotonic`.
        """
        return result
