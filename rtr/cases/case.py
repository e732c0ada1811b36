"""One inverse problem, ready for any method: a test problem with noise added, or a measurement."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtr.cases.watching import watched
from rtr.core.arrays import Array, Forward, Jacobian
from rtr.methods import METHODS
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions
from rtr.objective.residual import Objective
from rtr.result import Result
from rtr.solver import solve

#: Where x is sampled: the positions of a 1-D x, or those along each axis of an image.
Grid = Array | tuple[Array, ...]


@dataclass(frozen=True, kw_only=True)
class Labels:
    """How to draw x against s and y against t. Plain text, which may be a user's."""

    s: str = "s"
    x: str = "x(s)"
    t: str = "t"
    y: str = "y(t)"
    #: An image's axes: that of its first index, which is drawn upward, and that of its second.
    axes: tuple[str, str] = ("s₂", "s₁")
    log_s: bool = False
    #: Whether x is a depth, to be drawn growing downward.
    downward: bool = False
    #: The names of equally long series that y holds one after the other, if there are several.
    parts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """An operator, data, their noise, a start, bounds, and the true solutions if any are known.

    `delta` and `sigma` are what the solver is told, as in `solve`. `q` goes only to the methods that
    keep q fixed, and `options` are further keywords of `solve`. `points` has the position of each
    datum, or for an image the two coordinates of each sensor. `facts` describe the case in a caption,
    and `tags` in a file's name, each under the name of its setting.
    """

    name: str
    equation: str
    forward: Forward
    jacobian: Jacobian | None
    grid: Grid
    points: Array
    y: Array
    x0: Array
    delta: float | str | None
    sigma: Array | None = None
    bounds: tuple[Any, Any] | None = None
    q: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    solutions: tuple[Array, ...] = ()
    exact_y: Array | None = None
    labels: Labels = Labels()
    facts: Mapping[str, str] = field(default_factory=dict)
    tags: Mapping[str, str] = field(default_factory=dict)

    def solve(self, method: str, **overrides: Any) -> Result:
        """The true solutions stay here: the solver never gets them."""
        arguments: dict[str, Any] = {
            "y": self.y,
            "x0": self.x0,
            "jacobian": self.jacobian,
            "delta": self.delta,
            "sigma": self.sigma,
            "bounds": self.bounds,
            "q": self.q if method in METHODS and METHODS[method].fixed_q else None,
        }
        return solve(watched(self.forward), method=method, **{**arguments, **self.options, **overrides})

    def objective(self) -> Objective:
        """The residual as the solver sees it: flat, real and weighted."""
        data = NoisyData(self.y, self.sigma)
        functions = Functions(
            watched(self.forward), self.jacobian, self.x0.shape, data.shape, data.is_complex
        )
        return Objective(functions, data, None, exact=False)

    def norm_of(self, method: str) -> Any:
        given = self.options.get("norm")
        return METHODS[method].default_norm if given is None else given

    def nearest_solution(self, x: Array) -> Array | None:
        """The true solution that `x` approaches, which errors are measured against."""
        with np.errstate(over="ignore"):
            return min(self.solutions, key=lambda one: float(np.linalg.norm(x - one)), default=None)
