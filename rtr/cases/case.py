"""One inverse problem F(x) = y, ready for any method: a test problem with noise added, or a measurement."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rtr.cases.errors import field_norms, nearest_solution
from rtr.core.arrays import Array, Forward, Jacobian
from rtr.core.watching import OutOfTimeError, allow_overtime, watched
from rtr.methods import METHODS
from rtr.objective.balance import balanced
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions
from rtr.objective.residual import Objective
from rtr.result import Result, Status
from rtr.solver import solve
from rtr.solver.counts.variance import fitted_variance
from rtr.space.field import Field
from rtr.space.unknown import Unknown, describe
from rtr.space.variables import Variables, unscaled_variables


@dataclass(frozen=True, kw_only=True)
class Labels:
    """Axis labels and options for plotting x(s) and y(t). Labels are plain text, maybe from a user."""

    s: str = "s"
    #: The title of x's values. If x is a dict, this may be one too, with titles by field.
    x: Any = "x(s)"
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

    def of(self, part: Field) -> Self:
        """Return the labels for one field of x. By default, the field's name is the title of its values."""
        if isinstance(self.x, Mapping):
            return replace(self, x=self.x.get(part.name, part.name))
        return replace(self, x=part.name) if part.name is not None and self.x == Labels.x else self


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A forward operator with its data, noise level, start and bounds, and any known true solutions.

    `forward`, `jacobian`, `y`, `x0`, `delta`, `sigma`, `counts` and `bounds` are arguments of `rtr.solve`.
    If `counts` is set, `sigma` only describes the noise, and is not passed on. Every x has the form of `x0`:
    an array, a masked array or a dict of fields.
    """

    name: str
    equation: str
    forward: Forward
    jacobian: Jacobian | None
    #: The positions of x, for plots and tables. The solver gets those in `options`, if any.
    grid: Any
    #: The position t of each datum or, if x is an image or on a mesh, a row of coordinates for each sensor.
    points: Array
    y: Array
    x0: Any
    delta: float | str | None
    sigma: Array | None = None
    counts: bool = False
    #: For counts, the variance of any further noise in each datum, such as a detector's.
    other_variance: Array | None = None
    bounds: Any = None
    #: The fraction of the residual norm that a step should leave in the linearized problem. It is passed only
    #: to the methods that keep q fixed.
    q: float | None = None
    #: Further keyword arguments of `rtr.solve`.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The known true solutions. A nonlinear problem may have several, and a measurement has none.
    solutions: tuple[Any, ...] = ()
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

    @cached_property
    def variables(self) -> Variables:
        """The variables in which the solver works: with logarithms, and a scale for each field of a dict."""
        unscaled = unscaled_variables(self.unknown, self.unknown.box(self.bounds))
        return balanced(self.unknown, self.objective(unscaled))

    @cached_property
    def true_sizes(self) -> Array:
        """For each field, the norm by which its error is divided to make it relative; NaN if x† is unknown.

        It is the field's norm in the true solution x† nearest to the start, so that no method gains by
        converging to a larger solution. If x is a dict and a field of x† is zero, the norm of the smallest
        change of that field that could explain the initial residual is used instead.
        """
        unknown, truth = self.unknown, self.nearest_solution(self.x0)
        if truth is None:
            return np.full(len(unknown.fields), np.nan)
        sizes = field_norms(unknown, unknown.pack(truth))
        if unknown.is_dict and not sizes.all():
            misfit = self.objective(self.variables).start(self.variables.to_u(unknown.start)).norm
            scales = self.variables.scales[[part.start for part in unknown.slices]]
            sizes = np.where(sizes > 0, sizes, scales * (misfit or 1.0))
        return np.where(sizes > 0, sizes, 1.0)

    def solve(self, method: str, **overrides: Any) -> Result:
        """Solve the case with `method`. `overrides` are keywords of `rtr.solve` that replace the case's own.

        The true solutions are never passed to the solver. If a request's time limit ends a solve that has no
        `max_time`, whose caller therefore expects a finished one, this raises `OutOfTimeError`.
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
        allow_overtime()
        forward = watched(self.forward)
        if self.counts:
            arguments |= {"counts": True, "sigma": None}
            if (shift := self.other_variance) is not None:
                # With further noise of variance v, the variance is F(x) + v. Adding v to both F and y keeps
                # the residual, and makes that the Poisson variance which the solver assumes.
                forward, arguments["y"] = _shifted(forward, shift), self.y + shift
        arguments |= {**self.options, **overrides}
        result = solve(forward, method=method, **arguments)
        if result.status is Status.MAX_TIME and arguments.get("max_time") is None:
            raise OutOfTimeError
        return result

    def with_fixed_noise(self, x: Any) -> Self:
        """Return a case of Poisson counts as one with fixed standard deviations σ, and any other unchanged.

        σ is the case's own if it has one, and else the Poisson standard deviation for the expected counts
        F(x).
        """
        if not self.counts:
            return self
        if self.sigma is not None:
            return replace(self, counts=False)
        return replace(self, counts=False, sigma=np.sqrt(fitted_variance(self.y, self.predicted(x))))

    def predicted(self, x: Any) -> Any:
        """Return F(x). As in `solve`, F gets a copy of x, with plain arrays in place of masked ones."""
        return self.forward(self.unknown.argument(self.unknown.pack(x)))

    def objective(self, variables: Variables) -> Objective:
        """Return the residual as a function of these variables: flattened, real and weighted by 1/σ."""
        data = NoisyData(self.y, self.sigma)
        functions = Functions(watched(self.forward), self.jacobian, self.unknown, data.shape, data.is_complex)
        diff_step = self.unknown.relative_steps(self.options.get("diff_step"))
        return Objective(functions, data, variables, exact=False, diff_step=diff_step)

    def norm_of(self, method: str) -> Any:
        """Return the norm in which `method` measures steps: the case's choice, or the method's default."""
        given = self.options.get("norm")
        return METHODS[method].default_norm if given is None else given

    def nearest_solution(self, x: Any) -> Any:
        """Return the true solution nearest to `x`, or None if none is known."""
        return nearest_solution(self.solutions, x)


def _shifted(forward: Forward, shift: Array) -> Forward:
    return lambda x: forward(x) + shift
