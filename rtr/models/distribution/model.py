"""The base class of models whose x is a non-negative distribution per decade of a time or a size s.

The data y are measured at positions t. The range of s and the noise level σ are taken from the data by
unregularized non-negative least-squares (NNLS) fits.

Three ranges of s are distinguished. The "window" is the range to which the data are sensitive, the "support"
is the range outside which x is fixed at zero, and the "domain" is the range that the grid spans.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.core.series import local_scatter
from rtr.limits import MAX_JACOBIAN_ENTRIES, MAX_N
from rtr.models.base.model import DEFAULT_N, MIN_N, Interval, Model, cell_edges, interval
from rtr.models.base.operators import AffineOperator, row_blocks
from rtr.models.base.points import Points
from rtr.models.distribution.alternatives import Alternatives
from rtr.models.distribution.ends import End
from rtr.models.distribution.extent import MARGIN, extent
from rtr.models.distribution.nnls import NnlsFit, fit_nnls

#: The default number of grid points per decade of s.
_PER_DECADE = 20
#: The length scale of the smoothing norm, in decades of s, so that a wider domain does not change it.
_LENGTH_SCALE_DECADES = 0.5
#: The measured discretization error of the default grid, relative to the signal, for a spike in x between two
#: grid points. It is compared with the noise to decide how much to refine the grid.
_GRID_ERROR = 1.2e-4
#: The grid is refined until its discretization error is this many times smaller than the noise.
_NOISE_TO_GRID_ERROR = 3
#: For data with little noise, the grid is made at most this many times finer than the default.
_MAX_REFINEMENT = 3
#: The default start, as a share of the best-fitting constant. It is tiny, so that x stays negligible where
#: the data do not determine it.
_START_SHARE = 1e-4
#: The fewest distinct positions t that the data must have.
_MIN_POSITIONS = 6
#: The default grid has at most this many intervals within the support of x.
_MAX_INTERVALS = 320
#: The largest ratio allowed between the last position t and the first positive one. A master curve from
#: time-temperature superposition can span 30 decades.
_MAX_POSITION_RATIO = 1e40
#: The least estimate of σ, as a share of the data's range, so that noise-free data can be fitted too.
_MIN_RELATIVE_NOISE = 1e-4


@dataclass(frozen=True, kw_only=True)
class Distribution(Model):
    """A model y(t) = ∫ x(s) k(t, s) d log₁₀s with x ≥ 0. A subclass defines `kernel` and `prepare`.

    x is fixed at zero outside the `support`, the range of s that the data require. Further out, a little
    noise could pass for a large x.
    """

    bounds: Interval = (0.0, math.inf)
    method: str = "bayes"
    log_s: bool = True
    cost: int = 2
    s_unit: str = ""
    y_unit: str = ""
    #: The range of s to which the data are sensitive. It is the default range of x in NNLS fits.
    window: Interval = (0.0, math.inf)
    #: The number of grid points per decade of s.
    per_decade: float = _PER_DECADE
    #: The support of x reaches at most this factor in s beyond the outermost components that the data need.
    flank: float = 10.0
    #: The data for which `adapt` returned this model. None before that.
    data: Points | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.domain is not None and interval(self.domain, "The domain")[0] <= 0:
            raise ValueError(
                f"The domain must be positive, not [{self.domain[0]:g}, {self.domain[1]:g}]: "
                "give the times or sizes themselves, not their logarithms."
            )

    @abstractmethod
    def kernel(self, t: Array, s: Array) -> Array:
        """Return the matrix k(t, s) for a column t and a row s. The parts of the data are stacked in rows."""

    @abstractmethod
    def prepare(self, points: Points) -> tuple[Self, Points]:
        """Return the model adapted to the data, and the data cleaned for fitting.

        The model gets its labels, any fitted terms such as a baseline, and a first guess of its `window`.
        """

    def window_limits(self) -> Interval:
        """Return the range of s beyond which the `window` must not be extended, even for a better fit."""
        return 0.0, math.inf

    def measured_range(self, t: Array) -> Interval:
        return time_window(t, 1.0)

    def noise_shape(self, points: Points) -> Array:
        """Return σ at each point up to a common factor, for data whose noise is not given."""
        return np.ones_like(points.y)

    def discretize(self, t: Array, grid: Array) -> AffineOperator:
        by_part = np.empty((len(self.kernel(t[:1, None], grid)), len(t), len(grid)))
        for rows in row_blocks(len(t), len(grid)):
            by_part[:, rows] = self.kernel(t[rows, None], grid).reshape(len(by_part), -1, len(grid))
        matrix = by_part.reshape(-1, len(grid))
        matrix *= np.diff(cell_edges(np.log10(grid)))
        return AffineOperator(matrix)

    def adapt(self, points: Points) -> tuple[Model, Points]:
        """Return the model with its window, support and domain set from the data, and the data with a σ."""
        points = points.without(points.t < 0, "as t is negative")
        _check_usable(points)
        model, points = replace(self, per_decade=_points_per_decade(points)).prepare(points)
        _check_usable(points)
        is_noise_unknown = points.sigma is None
        if is_noise_unknown:
            points = replace(points, sigma=model.noise_shape(points), estimated=True)
        fit = partial(model.nnls_fit, points)
        window, support = extent(fit, model.window, model.window_limits(), model.flank)
        model = replace(model, window=window, support=support)
        if is_noise_unknown:
            points = model._with_noise_level(points)
        return replace(model, data=points)._with_domain(points)

    @cached_property
    def alternatives(self) -> Alternatives:
        """The constrained fits that test the shape of x. Available only on a model that `adapt` returned."""
        assert self.data is not None
        span = min(self.window[0], self.support[0]), max(self.window[1], self.support[1])
        return Alternatives(
            self, self.nnls_fit(self.data, span), self.measured_range(self.data.t), self.window
        )

    @cached_property
    def ends(self) -> tuple[End, ...]:
        """The ends of the measured range that x reaches, the upper one first."""
        both = End(self.alternatives, is_upper=True), End(self.alternatives, is_upper=False)
        return tuple(end for end in both if end.is_reached)

    def nnls_fit(self, points: Points, window: Interval | None = None) -> NnlsFit:
        """Return the NNLS fit to `points`, with x confined to a `window` of s, by default the model's own."""
        low, high = window or self.window
        n = math.ceil(self.per_decade * math.log10(high / low)) + 1
        return fit_nnls(self, points, (low, high), max(n, MIN_N))

    def default_n(self, points: Points) -> int:
        """Return a number of grid points that resolves the support, and covers the domain at that spacing."""
        support_decades = np.ptp(np.log10(np.clip(self.support, *self.domain or self.support)))
        in_support = np.clip(self.per_decade * support_decades, DEFAULT_N - 1, _MAX_INTERVALS)
        in_domain = in_support * self._domain_decades / support_decades
        return min(round(in_domain) + 1, MAX_N, MAX_JACOBIAN_ENTRIES // points.y.size)

    def length_scale(self) -> float:
        return _LENGTH_SCALE_DECADES / self._domain_decades

    def start_from(self, constant: float) -> float:
        return _START_SHARE * constant

    def density(self, x: Array) -> Array:
        return x

    @property
    def _domain_decades(self) -> float:
        a, b = self.domain or self.support
        return math.log10(b / a)

    def _with_noise_level(self, points: Points) -> Points:
        """Return the points with σ rescaled, so that the NNLS fit has a χ² of 1 per degree of freedom."""
        assert points.sigma is not None
        fit = self.nnls_fit(points)
        residuals = fit.residuals_of(self, points)
        factor = math.sqrt(residuals @ residuals / max(residuals.size - fit.unknowns, 1))
        least_factor = _MIN_RELATIVE_NOISE * np.ptp(points.y) / points.sigma.max()
        return replace(points, sigma=points.sigma * max(factor, least_factor))

    def _with_domain(self, points: Points) -> tuple[Self, Points]:
        """Return the model with its domain set and its window clipped to that domain, and the points.

        The domain is the user's, or else the support. The points get a note if it is far wider than the
        support. Raises ValueError if the domain and the support do not overlap.
        """
        a, b = self.domain or self.support
        first, last = self.support
        if b <= first or a >= last:
            raise ValueError(
                f"The domain [{a:g}, {b:g}] lies outside the range in which the data show anything, "
                f"[{first:.3g}, {last:.3g}]. Check its unit, or leave it out."
            )
        if a < first / MARGIN or b > last * MARGIN:
            span = f"{first:.3g} to {last:.3g} {self.s_unit}".strip()
            points = points.noting(f"The data show nothing outside {span}, so x is held at 0 there.")
        low, high = np.clip(self.window, a, b) if self.domain else self.window
        window = (low, high) if low < high else (a, b)
        return replace(self, domain=interval((a, b), "The domain"), window=window), points


def _check_usable(points: Points) -> None:
    """Raise a ValueError if the data are too few or constant, or span an absurd range of positions."""
    if np.unique(points.t).size < _MIN_POSITIONS:
        raise ValueError(f"This model takes at least {_MIN_POSITIONS} different positions with t ≥ 0.")
    if points.t[-1] > _MAX_POSITION_RATIO * points.t[points.t > 0][0]:
        raise ValueError(
            f"The positions span more than a factor {_MAX_POSITION_RATIO:g}. Check the choice of columns."
        )
    if not np.ptp(points.y, axis=1).any():
        raise ValueError("The data are constant. Check the choice of columns.")


def _points_per_decade(points: Points) -> float:
    """Return a grid density whose discretization error, which falls with its square, is well below σ."""
    noise = (local_scatter(points.y[0]) if points.sigma is None else points.sigma).max()
    refinement = math.sqrt(_NOISE_TO_GRID_ERROR * _GRID_ERROR * np.ptp(points.y[0]) / (noise or math.inf))
    return _PER_DECADE * min(max(refinement, 1), _MAX_REFINEMENT)


def time_window(t: Array, slowest: float) -> Interval:
    """Return the range of decay times from the first positive t to `slowest` times the last t."""
    return float(t[t > 0][0]), slowest * float(t[-1])
