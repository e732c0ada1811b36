"""`Task`: the checked arguments of one call of `solve`, from which one run or several are started."""

from dataclasses import dataclass

from rtr.core.arrays import Array
from rtr.methods import METHODS
from rtr.methods.base import Parameters
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions
from rtr.objective.residual import Objective
from rtr.result import Result
from rtr.solver.finish import run_to_result
from rtr.solver.iteration import Controls
from rtr.space.domain import Lengths
from rtr.space.unknown import Unknown
from rtr.space.variables import Variables
from rtr.stopping.noise import NoiseAssumptions
from rtr.stopping.target import Target


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """What to solve, and how. The fields are named after the arguments of `solve`."""

    functions: Functions
    data: NoisyData
    unknown: Unknown
    variables: Variables
    lengths: list[Lengths]
    diff_step: Array | None
    #: The norm δ of the noise in the residual: 0 for exact data, or None if it is to be estimated.
    level: float | None
    #: Whether `level` is only the norm that the noise is expected to have, and not its actual one.
    is_level_expected: bool
    #: Whether an adaptive method checks `level` against the data. False in a rerun, since the first run has.
    is_level_checked: bool = True
    method: str
    #: The factor τ in the stopping test ‖r‖ ≤ τδ. None, here and in `q`, stands for the method's default.
    tau: float | None
    q: float | None
    radius_rule: str
    controls: Controls

    @property
    def start(self) -> Array:
        """The flat start, in the solver's variables."""
        return self.variables.to_u(self.unknown.start)

    def objective(self) -> Objective:
        """Return the residual function, with no evaluations counted yet."""
        return Objective(self.functions, self.data, self.variables, self.level == 0, self.diff_step)

    def run(self) -> Result:
        """Run the method from the start to its stop. Each x in the result is flat, and in the variables."""
        kind, m = METHODS[self.method], self.data.size
        tau = self.tau or kind.tau_for(m)
        q = self.q or kind.default_q(tau) or 0.0
        is_adaptive = kind.adaptive and self.level != 0 and self.is_level_checked
        noise = NoiseAssumptions(
            self.level, tau, m, is_from_sigma=self.is_level_expected, is_adaptive=is_adaptive
        )
        objective = self.objective()
        start = objective.start(self.start)
        # Data that are all zero, as in a search for a root, give no scale for rounding errors.
        target = Target(noise, data_norm=objective.data_norm or min(start.norm, 1.0))
        parameters = Parameters(
            start.x, q, self.radius_rule, target, self.unknown, self.lengths, objective.noise_unit()
        )
        return run_to_result(self.method, kind(parameters), objective, start, self.controls)
