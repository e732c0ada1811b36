"""One inverse problem F(x) = y, ready for any method: a test problem with noise added, or a measurement."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rtr.cases.watching import watched
from rtr.core.arrays import Array, Forward, Jacobian
from rtr.methods import METHODS
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions
from rtr.objective.residual import Objective
from rtr.result import Result
from rtr.solver import solve
from rtr.solver.counts.variance import fitted_variance
from rtr.space.grid import Grid
from rtr.space.unknown import Unknown, describe
from rtr.space.variables import unscaled_variables


@dataclass(frozen=True, kw_only=True)
class Labels:
    """Axis labels and options for plotting x(s) and y(t). Labels are plain text, maybe from a user."""

    s: str = "s"
    x: str = "x(s)"
    t: str = "t"
    y: str = "y(t)"
    #: The axis labels of an image: for its first index (vertical), and for its second (horizontal).
    axes: tuple[str, str] = ("s₂", "s₁")
    #: Whether plots of x(s) have a logarithmic axis for the position s.
    log_s: bool = False
    #: Whether x is a depth, to be drawn growing downward.
    downward: bool = False
    #: If y concatenates several data columns of equal length, such as Z′ and −Z″, their names.
    parts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A forward operator with its data, noise level, start and bounds, and any known true solutions.

    `forward`, `jacobian`, `y`, `x0`, `delta`, `sigma`, `counts` and `bounds` are arguments of `rtr.solve`.
    Beside `counts`, a `sigma` only describes the noise, and is not passed on.
    """

    name: str
    equation: str
    forward: Forward
    jacobian: Jacobian | None
    grid: Grid
    #: The position t of each datum or, if x is an image, the two coordinates of each sensor.
    points: Array
    y: Array
    x0: Array
    delta: float | str | None
    sigma: Array | None = None
    counts: bool = False
    #: For counts, the variance of any further noise in each datum, such as a detector's.
    other_variance: Array | None = None
    bounds: tuple[Any, Any] | None = None
    #: The fraction of the residual norm that a step should leave in the linearized problem. It is passed only
    #: to the methods that keep q fixed.
    q: float | None = None
    #: Further keyword arguments of `rtr.solve`.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The known true solutions. A nonlinear problem may have several, and a measurement has none.
    solutions: tuple[Array, ...] = ()
    #: The data before noise was added, if known.
    exact_y: Array | None = None
    labels: Labels = Labels()
    #: Phrases that describe the case in a caption, such as "n = 64", keyed by the name of the setting.
    facts: Mapping[str, str] = field(default_factory=dict)
    #: Short words that describe the case in a file name, keyed by the name of the setting.
    tags: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def unknown(self) -> Unknown:
        """The description of x that the solver works with."""
        return describe(self.x0, self.options.get("grid"), self.options.get("log", False))

    def solve(self, method: str, **overrides: Any) -> Result:
        """Solve the case with `method`. `overrides` are keywords of `rtr.solve` that replace the case's own.

        The true solutions are never passed to the solver.
        """
        arguments: dict[str, Any] = {
            "y": self.y,
            "x0": self.x0,
            "jacobian": self.jacobian,
            "delta": self.delta,
            "sigma": self.sigma,
            "bounds": self.bounds,
            "q": self.q if method in METHODS and METHODS[method].fixed_q else None,
        }
        forward = watched(self.forward)
        if self.counts:
            arguments |= {"counts": True, "sigma": None}
            if (shift := self.other_variance) is not None:
                # Counts with further noise of variance v have the variance F(x) + v, as the counts y + v do.
                forward, arguments["y"] = _shifted(forward, shift), self.y + shift
        return solve(forward, method=method, **{**arguments, **self.options, **overrides})

    def with_fixed_noise(self, x: Array) -> Self:
        """Return a case of Poisson counts as one with fixed standard deviations σ, and any other unchanged.

        σ is the case's own if it has one, and else the Poisson standard deviation for the expected counts
        F(x).
        """
        if not self.counts:
            return self
        if self.sigma is not None:
            return replace(self, counts=False)
        return replace(self, counts=False, sigma=np.sqrt(fitted_variance(self.y, self.forward(x.copy()))))

    def objective(self) -> Objective:
        """Return the residual function that the solver minimizes: flattened, real and weighted by 1/σ."""
        data = NoisyData(self.y, self.sigma)
        functions = Functions(watched(self.forward), self.jacobian, self.unknown, data.shape, data.is_complex)
        diff_step = self.unknown.relative_steps(self.options.get("diff_step"))
        return Objective(functions, data, unscaled_variables(self.unknown), exact=False, diff_step=diff_step)

    def norm_of(self, method: str) -> Any:
        """Return the norm in which `method` measures steps: the case's choice, or the method's default."""
        given = self.options.get("norm")
        return METHODS[method].default_norm if given is None else given

    def nearest_solution(self, x: Array) -> Array | None:
        """Return the true solution nearest to `x` in the Euclidean norm, or None if none is known."""
        with np.errstate(over="ignore"):
            return min(self.solutions, key=lambda one: float(np.linalg.norm(x - one)), default=None)


def _shifted(forward: Forward, shift: Array) -> Forward:
    return lambda x: forward(x) + shift
