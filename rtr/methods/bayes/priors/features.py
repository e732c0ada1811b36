"""The families of priors with a few jumps, or a few peaks, on a plain, sloping or curved background."""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import Prior, Ranking
from rtr.methods.bayes.nodes import Linear, Nodes
from rtr.methods.bayes.places import Places, Sets, joined
from rtr.methods.bayes.priors.covariances import covariance_root
from rtr.methods.bayes.priors.feature_search import FeatureSearch
from rtr.methods.bayes.priors.shapes import Shapes, blend, sharpening
from rtr.methods.bayes.priors.smooth import Level, centred, slopes, with_level

_COUNTS = ("one", "two", "three", "four", "five", "six")
#: The words name a further feature only if it raises the log evidence by this much.
_LEAD_TO_NAME = 0.7
#: Up to one jump is tried for each rise or fall of the first solution that has this share of the largest,
#: unless so many are this far behind in log evidence. A curved background can hide the gain of the first few.
_LARGE, _HOPELESS = 0.3, 8.0
#: The prior odds that all jumps lie midway between nodes, against anywhere.
_ODDS_OF_MIDWAY = 0.1
#: The backgrounds' sizes, in heights of the first solution. The curves are Matérn 5/2.
_SLOPE = 1.2
_CURVE_KIND, _CURVE_LENGTH = 2, 0.3
#: The size of each curve, and whether it lies on the slope.
_CURVES = ((0.01, 0), (0.04, 1), (0.12, 1), (0.35, 1), (1, 0))
#: Further terms of a curve hold less than a millionth of its variance.
_CURVE_TERMS = 32
#: The prior weights of no background, the slope and each curve.
_BACKGROUND_WEIGHTS = np.array([0.44, 0.3, 0.04, 0.08, 0.08, 0.04, 0.02])


class Features:
    """k of N shapes, with normal heights of either sign, have the prior weight 2⁻ᵏ / C(N, k)."""

    def __init__(self, nodes: Nodes, shapes: Shapes) -> None:
        self._nodes, self._shapes = nodes, shapes
        self._columns = nodes.height * centred(shapes.columns)
        self._mean = np.full(nodes.first.size, nodes.first.mean())
        self._flanks = _flanks(nodes.first) if shapes.slide else np.empty(0)
        curve = centred(covariance_root(nodes.axes, _CURVE_KIND, _CURVE_LENGTH)[:, -_CURVE_TERMS:])
        slope = _SLOPE * slopes(nodes)
        roots = [0 * slope, slope, *(np.hstack([tilt * slope, size * curve]) for size, tilt in _CURVES)]
        self._roots = [nodes.height * root for root in roots]

    def rank(self, linear: Linear) -> Ranking:
        sizes, totals = self._search(linear)
        weights = [self._log_weight(sets.sites.shape[1]) for sets in sizes]
        scores = np.concatenate([sets.scores + weight for sets, weight in zip(sizes, weights, strict=True)])
        firsts = np.cumsum([0, *(sets.scores.size for sets in sizes)])

        def prior(number: int) -> Prior:
            size = np.searchsorted(firsts, number, side="right") - 1
            sets, row = sizes[size], number - firsts[size]
            return self._prior(sets.backgrounds[row], sets.sites[row])

        size = int(np.argmax(totals))
        sets, row = sizes[size], _summit(sizes[size])
        fit = sets.fits[row] - math.log(_BACKGROUND_WEIGHTS[sets.backgrounds[row]])
        named = sizes[np.argmax(totals - _LEAD_TO_NAME * np.arange(len(totals)))]
        words = self._words(named.sites[_summit(named)])
        return Ranking(scores, firsts[size] + row, fit, prior, words)

    def _search(self, linear: Linear) -> tuple[list[Sets], list[float]]:
        """The sets of each size and their total score, until two sizes in a row have brought nothing."""
        whitened = self._whitened(Level(self._nodes, linear))
        search, places = FeatureSearch(*whitened), Places(*whitened) if self._shapes.slide else None
        sizes: list[Sets] = []
        totals: list[float] = []
        rows = None
        for count in range(1, self._shapes.most + 1):
            rows, fits = search.best_sets(rows)
            sets = Sets(rows[:, 0], rows[:, 1:].astype(float), fits, fits)
            if places:
                sets = joined(places.integrate(sets, self._steepest(count)), self._midway(sets))
                row = _summit(sets)
                summit = np.append(sets.backgrounds[row], sets.sites[row].round().astype(int))
                rows = np.vstack([summit, rows]) if np.diff(summit[1:]).all() else rows
            sizes.append(sets)
            totals.append(float(np.logaddexp.reduce(sets.scores)) + self._log_weight(count))
            hopeful = count < self._flanks.size and totals[-1] > max(totals) - _HOPELESS
            if np.argmax(totals) < count - 2 and not hopeful:
                break
        return sizes, totals

    def _midway(self, sets: Sets) -> Sets:
        """The sets whose jumps all lie midway between two nodes, as they do if x is discrete by nature."""
        per_cell = (self._shapes.places.size - 1) // (self._mean.size - 2)
        weight = math.log(_ODDS_OF_MIDWAY * per_cell ** sets.sites.shape[1])
        return sets._replace(scores=sets.scores + weight).where((sets.sites % per_cell == 0).all(axis=1))

    def _steepest(self, count: int) -> Array:
        """The sites amid the first solution's greatest rises and falls: a start for so many jumps."""
        chosen = self._flanks[:count]
        others = np.linspace(0, 1, count - chosen.size + 2)[1:-1]
        return np.sort(np.append(chosen, others)) * (self._shapes.places.size - 1)

    def _prior(self, background: int, sites: Array) -> Prior:
        nodes, columns = self._nodes, blend(self._columns, sites)
        tweaks = nodes.height * self._shapes.tweaks[:, sites.astype(int)].reshape(self._mean.size, -1)
        prior = with_level(nodes, self._mean, self._roots[background], tweaks, columns)
        if not self._shapes.slide or nodes.is_coarser:
            return prior
        return prior._replace(sharpening=nodes.height * sharpening(blend(self._shapes.columns, sites)))

    def _log_weight(self, count: int) -> float:
        return -math.log(2**count * math.comb(self._shapes.places.size, count))

    def _whitened(self, level: Level) -> tuple[list[Array], Array]:
        """Integrate out each background, by whitening the data with it."""
        columns = np.column_stack([level.matrix @ self._columns, level.data - level.matrix @ self._mean])
        whitened, log_determinants = [], []
        for root in self._roots:
            vectors, values, _ = np.linalg.svd(level.matrix @ root, full_matrices=False)
            stretches = np.hypot(1, values)
            whitened.append(columns - (vectors * (1 - 1 / stretches)) @ (vectors.T @ columns))
            log_determinants.append(np.log(stretches).sum())
        return whitened, np.log(_BACKGROUND_WEIGHTS) + level.log_evidence - log_determinants

    def _words(self, sites: Array) -> str:
        """Neighbours that share one feature between them count as one."""
        sites = sites[np.argsort(blend(self._shapes.places, sites))]
        places, widths = blend(self._shapes.places, sites), blend(self._shapes.widths, sites)
        groups = np.split(places, np.flatnonzero(np.diff(places) > widths[1:] + widths[:-1]) + 1)
        *others, last = (f"{group.mean():.2f}" for group in groups)
        if not others:
            return f"one {self._shapes.noun}, near {last}"
        return f"{_COUNTS[len(others)]} {self._shapes.noun}s, near {', '.join(others)} and {last}"


def _flanks(values: Array) -> Array:
    """The middles of the large rises and falls, the largest first, as shares of the nodes."""
    changes = np.diff(values)
    runs = np.append(0, np.cumsum(np.diff(changes > 0)))
    heights = np.bincount(runs, np.abs(changes))
    moments = np.bincount(runs, np.abs(changes) * np.linspace(0, 1, changes.size))
    large = np.argsort(-heights, kind="stable")[: np.count_nonzero(heights > _LARGE * heights.max())]
    return moments[large] / heights[large]


def _summit(sets: Sets) -> int:
    return int(np.argmax(sets.fits))
