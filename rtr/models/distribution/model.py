"""What the models share whose x is a non-negative distribution over the decades of a time or a size."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.limits import MAX_JACOBIAN_ENTRIES, MAX_N
from rtr.models.base.model import DEFAULT_N, Interval, Model, cell_edges, interval
from rtr.models.base.operators import Linear
from rtr.models.base.points import Points
from rtr.models.distribution.extent import MARGIN, extent
from rtr.models.distribution.nnls import Rough, rough_fit
from rtr.models.sampled.scatter import local_scatter

#: The grid and the smoothing are set in decades, so that a wider domain changes neither.
_PER_DECADE, _SMOOTH_DECADES = 20, 0.5
#: That grid renders one sharp time to this share of its signal. Less noisy data get a finer one.
_GRID_ERROR, _MOST_REFINED = 1.2e-4, 3
#: The start, as a share of the best constant: what the data do not ask for stays negligible.
_FAINT = 1e-4
_LEAST_POINTS, _MOST_N = 6, 320
_WIDEST = 1e20
#: Simulated data have no noise, and are fitted to this share of their range.
_FINEST = 1e-4


@dataclass(frozen=True, kw_only=True)
class Distribution(Model):
    """y = ∫ x(s) k(t, s) d log₁₀ s.

    x is zero outside the `support`, the range of s that the data ask for: further out, a little noise can
    pass for a large x. The `window` is the range that the data can see, as far as intervals allow for it.
    """

    bounds: Interval = (0.0, math.inf)
    method: str = "bayes"
    log_s: bool = True
    cost: int = 2
    s_unit: str = ""
    y_unit: str = ""
    window: Interval = (0.0, math.inf)
    per_decade: float = _PER_DECADE
    #: How far the support reaches beyond the bulk of x, as a factor.
    flank: float = 10.0

    def __post_init__(self) -> None:
        if self.domain is not None and interval(self.domain, "The domain")[0] <= 0:
            raise ValueError(
                f"The domain must be positive, not [{self.domain[0]:g}, {self.domain[1]:g}]: "
                "give the times or sizes themselves, not their logarithms."
            )

    @abstractmethod
    def kernel(self, t: Array, s: Array) -> Array:
        """k for a column of t and a row of s, part after part."""

    @abstractmethod
    def prepare(self, points: Points) -> tuple[Self, Points]:
        """The model with its labels, response and first window, and the data in the form it fits."""

    def room(self) -> Interval:
        """How far the window may grow."""
        return 0.0, math.inf

    def noise_shape(self, points: Points) -> Array:
        """How unknown noise varies over the points, up to a factor."""
        return np.ones_like(points.y)

    def discretize(self, t: Array, grid: Array) -> Linear:
        matrix = self.kernel(t[:, None], grid)
        matrix *= np.diff(cell_edges(np.log10(grid)))
        return Linear(matrix)

    def adapt(self, points: Points) -> tuple[Model, Points]:
        points = points.without(points.t < 0, "as t is negative")
        _check(points)
        model, points = replace(self, per_decade=_resolution(points)).prepare(points)
        _check(points)
        is_unknown = points.sigma is None
        if is_unknown:
            points = replace(points, sigma=model.noise_shape(points), estimated=True)
        window, support = extent(partial(model.rough, points), model.window, model.room(), model.flank)
        model = replace(model, window=window, support=support)
        if is_unknown:
            points = model._with_noise_level(points)
        a, b = model.domain or model.support
        if b <= model.support[0] or a >= model.support[1]:
            raise ValueError(
                f"The domain [{a:g}, {b:g}] lies outside the range in which the data show anything, "
                f"[{model.support[0]:.3g}, {model.support[1]:.3g}]. Check its unit, or leave it out."
            )
        if a < model.support[0] / MARGIN or b > model.support[1] * MARGIN:
            span = f"{model.support[0]:.3g} to {model.support[1]:.3g} {model.s_unit}".strip()
            points = points.noting(f"The data show nothing outside {span}, so x is held at 0 there.")
        low, high = np.clip(model.window, a, b) if model.domain else model.window
        window = (low, high) if low < high else (a, b)
        return replace(model, domain=interval((a, b), "The domain"), window=window), points

    def rough(self, points: Points, window: Interval | None = None) -> Rough:
        low, high = window or self.window
        count = math.ceil(self.per_decade * math.log10(high / low)) + 1
        return rough_fit(self, points, np.geomspace(low, high, max(count, 4)))

    def default_n(self, points: Points) -> int:
        """What lies outside the support adds points at the same spacing."""
        inner = np.ptp(np.log10(np.clip(self.support, *self.domain or self.support)))
        steps = np.clip(self.per_decade * inner, DEFAULT_N - 1, _MOST_N) * self._decades / inner
        return min(round(steps) + 1, MAX_N, MAX_JACOBIAN_ENTRIES // points.y.size)

    def length_scale(self) -> float:
        return _SMOOTH_DECADES / self._decades

    def start_from(self, constant: float) -> float:
        return _FAINT * constant

    def density(self, x: Array) -> Array:
        return x

    @property
    def _decades(self) -> float:
        a, b = self.domain or self.support
        return math.log10(b / a)

    def _with_noise_level(self, points: Points) -> Points:
        """Scale σ to what the closest fit leaves over."""
        assert points.sigma is not None
        rough = self.rough(points)
        scatter = rough.residuals_of(self, points)
        level = math.sqrt(scatter @ scatter / max(scatter.size - rough.unknowns, 1))
        least = _FINEST * np.ptp(points.y) / points.sigma.max()
        return replace(points, sigma=points.sigma * max(level, least))


def _check(points: Points) -> None:
    if np.unique(points.t).size < _LEAST_POINTS:
        raise ValueError(f"This model takes at least {_LEAST_POINTS} different positions with t ≥ 0.")
    if points.t[-1] > _WIDEST * points.t[points.t > 0][0]:
        raise ValueError(f"The positions span more than a factor {_WIDEST:g}. Check the choice of columns.")
    if not np.ptp(points.y, axis=1).any():
        raise ValueError("The data are constant. Check the choice of columns.")


def _resolution(points: Points) -> float:
    """Enough grid points in a decade to keep the grid's error, which falls with their square, below σ/3."""
    noise = (local_scatter(points.y[0]) if points.sigma is None else points.sigma).max()
    refinement = math.sqrt(3 * _GRID_ERROR * np.ptp(points.y[0]) / (noise or math.inf))
    return _PER_DECADE * min(max(refinement, 1), _MOST_REFINED)


def time_window(t: Array, slowest: float) -> Interval:
    """From the first positive time to `slowest` times the last."""
    return float(t[t > 0][0]), slowest * float(t[-1])
