"""`Problem`: an inverse problem F(x) = y, with its data, initial guesses and any known true solutions."""

from dataclasses import dataclass
from typing import Any

from rtr.cases.case import Labels
from rtr.cases.errors import nearest_solution
from rtr.core.arrays import Array, Forward


@dataclass(frozen=True, eq=False)
class Problem:
    """An inverse problem F(x) = y to run methods on, with F given by `forward`.

    Get one from `make_problem`, `kernel_problem` or `paper_problem`. Every x is as in `solve`: an array, a
    masked array, or a dict of fields.
    """

    name: str
    #: The equation or a description of the problem, as text to show beside its plots.
    equation: str
    forward: Forward
    #: A function that returns the Jacobian of F at x, or None to use finite differences.
    jacobian: Any
    #: The positions at which x is sampled, as `solve` takes them.
    grid: Any
    #: The position of each datum, for plotting. For an image or a mesh, these may be sensors' coordinates.
    points: Array
    #: The data, as one real vector. They are free of noise unless `measured` is true.
    y: Array
    #: The known true solutions: none, one, or several if F has a symmetry.
    solutions: tuple[Any, ...]
    #: The initial guesses x₀ that a user can choose from.
    starts: tuple[Any, ...]
    #: A short label for each initial guess, such as "0.5e" in the paper's tables.
    start_labels: tuple[str, ...]
    #: Whether `y` is a measurement, to be used as it is. Otherwise simulated noise is added before solving.
    measured: bool = False
    #: The problem's default noise level δ = ‖noise‖₂, or None if it has none.
    delta: float | None = None
    #: The standard deviations of measured data, or their covariance matrix. If measured data have neither
    #: this nor `delta`, their noise level is estimated.
    sigma: Array | None = None
    #: The bounds on x, as `solve` takes them, or None.
    bounds: Any = None
    #: The axis titles for plots of x and y.
    labels: Labels = Labels()
    #: A description of each initial guess, such as "constant 0.5". If empty, `start_labels` are shown.
    start_titles: tuple[str, ...] = ()
    #: Whether the data are Poisson counts. Simulated ones are then drawn with the expected values `y`.
    counts: bool = False
    #: The relative finite-difference step, as `solve` takes it, or None for the solver's choice.
    diff_step: Any = None
    #: Whether to solve for the logarithm of x, or the names of the fields to do so for.
    log: Any = False
    #: The length scales of the smooth norms, as `solve` takes them, or None for its default.
    length_scale: Any = None

    def nearest_solution(self, x: Any) -> Any:
        """Return the true solution nearest to x, against which x's error is taken."""
        if not self.solutions:
            raise ValueError(f"{self.name} has no known true solution")
        return nearest_solution(self.solutions, x)
