"""The families of priors with a few jumps, or a few peaks, on a plain, sloping or curved background."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from rtr.core.arrays import Array
from rtr.methods.bayes.covariances import covariance_root
from rtr.methods.bayes.feature_search import FeatureSearch
from rtr.methods.bayes.gaussian import Prior, Ranking
from rtr.methods.bayes.nodes import Integers, Linear, Nodes
from rtr.methods.bayes.smooth import Level, centred, slopes, with_level

_COUNTS = ("one", "two", "three", "four", "five", "six")
#: The words name a further feature only if it raises the log evidence by this much.
_LEAD_TO_NAME = 1.0
#: About this many places for a jump, so that it can lie between two nodes.
_JUMP_SITES = 320
#: The standard deviations of peaks, and the distance between their places in those.
_PEAK_WIDTHS, _PEAK_SPACING = 0.018 * 1.25 ** np.arange(9), 0.5
_PEAK_HEIGHT, _MOST_PEAKS = 0.7, 4
#: The deviations of a peak's Hermite terms, which change its place, width, skew and tails.
_PEAK_TWEAKS = (0.1, 0.04, 0.012, 0.003)
#: The backgrounds' sizes, in heights of the first solution. The curves are Matérn 5/2.
_SLOPE = 1.2
_CURVE_KIND, _CURVE_LENGTH, _CURVE_AMPLITUDES = 2, 0.3, (0.01, 0.03, 0.1, 0.3, 1.0)
#: Further terms of a curve hold less than a millionth of its variance.
_CURVE_TERMS = 32
#: The prior weights of no background, the slope and each curve.
_BACKGROUND_WEIGHTS = np.array([0.48, 0.32, 0.04, 0.04, 0.04, 0.04, 0.04])


class Shapes(NamedTuple):
    """The features to choose from: for each a column of its typical size, its place and its width.

    `tweaks` holds a few more columns for each, which let a chosen feature differ a little from the list's.
    """

    noun: str
    columns: Array
    tweaks: Array
    places: Array
    widths: Array
    most: int


def jumps(axis: Array) -> Shapes:
    """A jump is a ramp one cell wide: each node holds the share of its cell that lies past the jump."""
    cells, per_cell = np.arange(axis.size), max(round(_JUMP_SITES / axis.size), 2)
    sites = 0.5 + np.arange(per_cell * (axis.size - 2) + 1) / per_cell
    columns = np.clip(cells[:, np.newaxis] - sites + 0.5, 0, 1)
    places, widths = np.interp(sites, cells, axis), np.interp(sites, cells, np.gradient(axis)) / 2
    return Shapes("jump", columns, np.empty((*columns.shape, 0)), places, widths, len(_COUNTS))


def peaks(axis: Array) -> Shapes:
    """Bell curves. Without them, a narrow peak passes for two jumps."""
    rows = [np.linspace(0, 1, round(1 / (_PEAK_SPACING * width))) for width in _PEAK_WIDTHS]
    places, widths = np.concatenate(rows), np.repeat(_PEAK_WIDTHS, [row.size for row in rows])
    u = np.clip((axis[:, np.newaxis] - places) / widths, -10, 10)
    columns = _PEAK_HEIGHT * np.exp(-u * u / 2)
    tweaks = hermevander(u, len(_PEAK_TWEAKS))[:, :, 1:] * _PEAK_TWEAKS * columns[:, :, np.newaxis]
    return Shapes("peak", columns, tweaks, places, widths, _MOST_PEAKS)


class Features:
    """k of N shapes, with normal heights of either sign, have the prior weight 2⁻ᵏ / C(N, k)."""

    def __init__(self, nodes: Nodes, shapes: Shapes) -> None:
        self._nodes, self._shapes = nodes, shapes
        self._columns = nodes.height * centred(shapes.columns)
        self._mean = np.full(nodes.first.size, nodes.first.mean())
        curve = centred(covariance_root(nodes.axes, _CURVE_KIND, _CURVE_LENGTH)[:, -_CURVE_TERMS:])
        self._backgrounds = [
            (nodes.height * slopes(nodes), (0.0, _SLOPE)),
            (nodes.height * curve, _CURVE_AMPLITUDES),
        ]

    def rank(self, linear: Linear) -> Ranking:
        search = self._search(Level(self._nodes, linear))
        sets: list[Integers] = []
        scores: list[Array] = []
        totals: list[float] = []
        for count in range(1, self._shapes.most + 1):
            found, values = search.best_sets(sets[-1] if sets else None)
            sets.append(found)
            scores.append(values + self._log_weight(count))
            totals.append(float(np.logaddexp.reduce(scores[-1])))
            if np.argmax(totals) < count - 2:
                break
        entries, all_scores = [row for found in sets for row in found], np.concatenate(scores)
        backgrounds = [size * root for root, sizes in self._backgrounds for size in sizes]

        def prior(number: int) -> Prior:
            background, *sites = entries[number]
            tweaks = self._nodes.height * self._shapes.tweaks[:, sites].reshape(self._mean.size, -1)
            columns = (backgrounds[background], self._columns[:, sites], tweaks)
            return with_level(self._nodes, self._mean, *columns)

        best = entries[np.argmax(all_scores)]
        fit = all_scores.max() - self._log_weight(best.size - 1) - math.log(_BACKGROUND_WEIGHTS[best[0]])
        named = sets[np.argmax(totals - _LEAD_TO_NAME * np.arange(len(totals)))][0]
        return Ranking(all_scores, fit, prior, self._words(named[1:]))

    def _log_weight(self, count: int) -> float:
        return -math.log(2**count * math.comb(self._shapes.places.size, count))

    def _search(self, level: Level) -> FeatureSearch:
        """Integrate out each background, by whitening the data with it."""
        columns = np.column_stack([level.matrix @ self._columns, level.data - level.matrix @ self._mean])
        whitened, log_determinants = [], []
        for root, sizes in self._backgrounds:
            vectors, values, _ = np.linalg.svd(level.matrix @ root, full_matrices=False)
            along = vectors.T @ columns
            for size in sizes:
                stretches = np.hypot(1, size * values)
                whitened.append(columns - (vectors * (1 - 1 / stretches)) @ along)
                log_determinants.append(np.log(stretches).sum())
        return FeatureSearch(whitened, np.log(_BACKGROUND_WEIGHTS) + level.log_evidence - log_determinants)

    def _words(self, sites: Integers) -> str:
        """Neighbours that share one feature between them count as one."""
        sites = sites[np.argsort(self._shapes.places[sites])]
        places, widths = self._shapes.places[sites], self._shapes.widths[sites]
        groups = np.split(places, np.flatnonzero(np.diff(places) > widths[1:] + widths[:-1]) + 1)
        *others, last = (f"{group.mean():.2f}" for group in groups)
        if not others:
            return f"one {self._shapes.noun}, near {last}"
        return f"{_COUNTS[len(others)]} {self._shapes.noun}s, near {', '.join(others)} and {last}"
