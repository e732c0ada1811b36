"""What the models share whose x is a non-negative distribution over the decades of a time or a size."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.limits import MAX_JACOBIAN_ENTRIES, MAX_N
from rtr.models.model import Interval, Model, cell_edges, interval
from rtr.models.operators import Linear
from rtr.models.points import Points
from rtr.models.rough import SIGNIFICANT, Rough, rough_fit

#: The grid and the smoothing are set in decades, so that a wider domain changes neither.
_PER_DECADE, _SMOOTH_DECADES = 20, 0.5
#: The support grows by half a decade at a time for as long as the data ask for it, up to this often.
_HALF_DECADE, _EXTENSIONS = math.sqrt(10), 5
#: Room on either side of the support for the flanks of a peak.
_MARGIN = 2.5
#: The start, as a share of the best constant: what the data do not ask for stays negligible.
_FAINT = 1e-4
_LEAST_POINTS = 6
#: Simulated data have no noise, and are fitted to this share of their range.
_FINEST = 2e-4


@dataclass(frozen=True, kw_only=True)
class Distribution(Model):
    """y = ∫ x(s) k(t, s) d log₁₀ s.

    The `window` is the range of s that the data can see, which intervals allow for. Near its ends a little
    noise can pass for a large x, so x itself is zero outside the `support`: the range that the data ask for.
    """

    bounds: Interval = (0.0, math.inf)
    log_s: bool = True
    cost: int = 2
    s_unit: str = ""
    y_unit: str = ""
    window: Interval = (0.0, math.inf)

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
        if np.unique(points.t).size < _LEAST_POINTS:
            raise ValueError(f"This model takes at least {_LEAST_POINTS} different positions with t ≥ 0.")
        if not np.ptp(points.y, axis=1).any():
            raise ValueError("The data are constant. Check the choice of columns.")
        model, points = self.prepare(points)
        is_unknown = points.sigma is None
        if is_unknown:
            points = replace(points, sigma=model.noise_shape(points), estimated=True)
        model = model._with_support(points)
        if is_unknown:
            points = model._with_noise_level(points)
        a, b = model.domain or model.support
        if b <= model.support[0] or a >= model.support[1]:
            raise ValueError(
                f"The domain [{a:g}, {b:g}] lies outside what these data can see, "
                f"[{model.support[0]:.3g}, {model.support[1]:.3g}]. Check its unit, or leave it out."
            )
        if a < model.support[0] / _MARGIN or b > model.support[1] * _MARGIN:
            span = f"{model.support[0]:.3g} to {model.support[1]:.3g} {model.s_unit}".strip()
            points = points.noting(f"The data show nothing outside {span}, so x is held at 0 there.")
        return replace(model, domain=interval((a, b), "The domain")), points

    def rough(self, points: Points) -> Rough:
        return rough_fit(self, points, self.window)

    def default_n(self, points: Points) -> int:
        most = min(MAX_N, MAX_JACOBIAN_ENTRIES // points.y.size)
        return min(max(round(_PER_DECADE * self._decades) + 1, 32), most)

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

    def _with_support(self, points: Points) -> Self:
        """Begin half a decade inside the window, and go outward for as long as that improves the fit."""
        low, high = self.window
        inset = min(_HALF_DECADE, (high / low) ** 0.25)
        needed = np.array([low * inset, high / inset])
        best = rough_fit(self, points, tuple(needed))
        for factors in ((1, _HALF_DECADE), (1 / _HALF_DECADE, 1)):
            for step in range(_EXTENSIONS):
                wider = np.clip(needed * factors, *self.room())
                trial = rough_fit(self, points, tuple(wider))
                # Within the window, weaker evidence is enough.
                if trial.gain_over(best) < (SIGNIFICANT if step else SIGNIFICANT / 2):
                    break
                needed, best = wider, trial
        first, last = needed.tolist()
        window = min(low, first), max(high, last)
        return replace(self, window=window, support=(first / _MARGIN, last * _MARGIN))

    def _with_noise_level(self, points: Points) -> Points:
        """Scale σ to what the closest fit leaves over."""
        assert points.sigma is not None
        rough, y = self.rough(points), points.y.ravel()
        fit = self.operator(points.t, rough.grid, y, points.weights).forward(rough.x)
        scatter = (y - fit) / points.sigma.ravel()
        level = math.sqrt(scatter @ scatter / max(y.size - rough.unknowns, 1))
        return replace(points, sigma=points.sigma * max(level, _FINEST * np.ptp(y) / points.sigma.max()))


def time_window(t: Array, slowest: float) -> Interval:
    """From the first positive time to `slowest` times the last."""
    return float(t[t > 0][0]), slowest * float(t[-1])
