"""`Inversion`: the solution for measured data, with its fit, its intervals and its verdict.

The "verdict" is the outcome of the checks of whether the solution can be trusted.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape
from importlib import import_module
from typing import Any

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.band import DEFAULT_SAMPLES, MAX_SAMPLES, MIN_SAMPLES, Band, band_from
from rtr.inversion.intervals.estimates import Estimates, Peak
from rtr.inversion.verdict import Verdict
from rtr.models.base.model import Model
from rtr.models.base.points import LeftOut
from rtr.models.base.report import Quantity
from rtr.models.impedance import Impedance
from rtr.result import Result


@dataclass(frozen=True, eq=False)
class Inversion:
    """The solution `x` on `grid`, and its `fit` to the data `y` at the sorted positions `t`.

    If the data have two columns, these are concatenated in `t`, `y`, `fit`, `sigma` and `residuals`.
    `residuals` are (y − fit)/σ. `sensitivity` is how strongly the data respond to x at each grid point,
    relative to the maximum. `verdict` is the outcome in plain words, and `notes` are warnings and remarks.
    """

    grid: Array = field(repr=False)
    x: Array = field(repr=False)
    start: Array = field(repr=False)
    t: Array = field(repr=False)
    y: Array = field(repr=False)
    fit: Array = field(repr=False)
    sigma: Array = field(repr=False)
    sigma_estimated: bool
    residuals: Array = field(repr=False)
    sensitivity: Array = field(repr=False)
    #: The data say little about x where their `sensitivity` to it, relative to its maximum, is below this.
    weak_below: float
    #: Returns the reported numbers with their intervals. It computes them on the first call, which can
    #: take longer than the solve.
    estimates: Callable[[], Estimates] = field(repr=False)
    #: The verdict in full, with its label, warnings and outliers.
    judgement: Verdict
    notes: tuple[str, ...]
    result: Result = field(repr=False)
    #: Returns the `case`. The results of a series do not keep theirs, and build it again on demand.
    get_case: Callable[[], MeasuredCase] = field(repr=False)

    @property
    def case(self) -> MeasuredCase:
        """The discretized problem that was solved."""
        return self.get_case()

    @property
    def model(self) -> Model:
        return self.case.model

    @property
    def converged(self) -> bool:
        """Whether the solution can be trusted according to the verdict, which checks more than the solver."""
        return self.judgement.converged

    @property
    def verdict(self) -> str:
        return self.judgement.sentence

    @property
    def doubtful(self) -> bool:
        """Whether σ was estimated, and the estimate measures misfit or outliers rather than noise."""
        return self.judgement.doubtful

    @property
    def uninformed(self) -> Mask:
        """Where the data say little about x, so that it mostly reflects the start and the norm."""
        return self.sensitivity < self.weak_below

    @property
    def measured_range(self) -> tuple[float, float]:
        """The range of s that the data cover, within the grid. Beyond it, x is extrapolated."""
        first, last = self.grid[0], self.grid[-1]
        low, high = (float(min(max(end, first), last)) for end in self.model.measured_range(self.case.data.t))
        return low, high

    @property
    def summary(self) -> Mapping[str, Quantity]:
        """The model's derived quantities, such as a mean or a total, by name and with 90% intervals."""
        return self.estimates().summary

    @property
    def parameters(self) -> Mapping[str, Quantity]:
        """The scalars fitted along with x, such as a baseline, by name and with 90% intervals."""
        return self.estimates().parameters

    @property
    def peaks(self) -> tuple[Peak, ...]:
        return self.estimates().peaks

    @property
    def quantities(self) -> list[Quantity]:
        """All numbers to show, each once: the summary, the fitted scalars and the peaks."""
        named = {**self.summary, **self.parameters}
        return [*named.values(), *(one for peak in self.peaks for one in peak)]

    @property
    def outliers(self) -> list[int]:
        """The file lines (for arrays, the indices) of the outliers found, in the form `leave_out` takes."""
        lines = self.case.data.lines
        return sorted({int(lines[index % len(lines)]) for index in self.judgement.outliers})

    @property
    def fitting_t_range(self) -> tuple[float | None, float | None] | None:
        """If the model fits all but one end of the data, the range that it fits, as `t_range` takes it.

        An end that needs no limit is None.
        """
        return self.judgement.t_range

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """The data points that were excluded from the fit, grouped by the reason."""
        return self.case.data.left_out

    @property
    def nyquist(self) -> tuple[Array, Array] | None:
        """For an impedance, the data and the fit, each as the two rows Z′ and −Z″."""
        is_impedance = isinstance(self.model, Impedance)
        return (self.y.reshape(2, -1), self.fit.reshape(2, -1)) if is_impedance else None

    def band(
        self, samples: int = DEFAULT_SAMPLES, *, seed: int = 0, progress: Callable[[], object] | None = None
    ) -> Band:
        """Return the pointwise band that shows the effect of noise on x, by parametric bootstrap.

        The problem is solved `samples` times for the fit plus fresh noise. `progress` is called after each.
        """
        if checks.count("The number of samples", samples, MIN_SAMPLES) > MAX_SAMPLES:
            raise ValueError(f"The number of samples is {samples:,}; the limit is {MAX_SAMPLES:,}.")
        solutions = []
        for sample_seed in range(checks.count("seed", seed, 0), seed + samples):
            result = self.case.resample(self.result.method, self.fit, self.sigma, sample_seed, None)
            solutions.append(result.x if result.converged else None)
            if progress:
                progress()
        return band_from(self.x, solutions, self.case.box)

    def figure(self) -> Any:
        """Return a plotly figure of the solution, the fit and the residuals."""
        return import_module("rtr.figures.notebook").inversion_figure(self)

    def _repr_html_(self) -> str:
        rows = [
            ("Model", self.model.equation),
            (self.judgement.label, self.verdict),
            *((one.label, one.text) for one in self.quantities),
            *(("Note", note) for note in self.notes),
        ]
        cells = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in rows)
        return f"<table>{cells}</table>"
