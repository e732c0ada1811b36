"""`Problem`: an inverse problem F(x) = y, with its data, initial guesses and any known true solutions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.cases.case import Labels
from rtr.core.arrays import Array, Forward


@dataclass(frozen=True, eq=False)
class Problem:
    """An inverse problem F(x) = y to run methods on, with F given by `forward`.

    Get one from `make_problem`, `kernel_problem` or `paper_problem`.
    """

    name: str
    #: The equation or a description of the problem, as text to show beside its plots.
    equation: str
    forward: Forward
    #: A function that returns the Jacobian of F at x, or None to use finite differences.
    jacobian: Any
    #: The positions at which x is sampled: an array for a 1-D x, or one array for each axis of an image.
    grid: Any
    #: The position of each datum, for plotting. If x is an image, these may be (k, 2) sensor coordinates.
    points: Array
    #: The data, as one real vector. They are free of noise unless `measured` is true.
    y: Array
    #: The known true solutions: none, one, or several if F has a symmetry.
    solutions: tuple[Array, ...]
    #: The initial guesses x₀ that a user can choose from.
    starts: tuple[Array, ...]
    #: A short label for each initial guess, such as "0.5e" in the paper's tables.
    start_labels: tuple[str, ...]
    #: Whether `y` is a measurement, to be used as it is. Otherwise simulated noise is added before solving.
    measured: bool = False
    #: The problem's default noise level δ = ‖noise‖₂, or None if it has none.
    delta: float | None = None
    #: The standard deviations of measured data, or their covariance matrix. If measured data have neither
    #: this nor `delta`, their noise level is estimated.
    sigma: Array | None = None
    #: (lower, upper) bounds on x, as `solve` takes them, or None.
    bounds: tuple[Any, Any] | None = None
    #: The axis titles for plots of x and y.
    labels: Labels = Labels()
    #: A description of each initial guess, such as "constant 0.5". If empty, `start_labels` are shown.
    start_titles: tuple[str, ...] = ()
    #: Whether the data are Poisson counts. Simulated ones are then drawn with the expected values `y`.
    counts: bool = False
    #: The relative finite-difference step for each value of the flattened x, or None for the solver's choice.
    diff_step: Array | None = None

    def nearest_solution(self, x: Array) -> Array:
        """Return the true solution nearest to x in the Euclidean norm, against which x's error is taken."""
        if not self.solutions:
            raise ValueError(f"{self.name} has no known true solution")
        with np.errstate(over="ignore"):
            return min(self.solutions, key=lambda solution: float(np.linalg.norm(x - solution)))
