"""The family of priors with a few jumps on a plain, sloping or gently curved background."""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.covariances import covariance_root
from rtr.methods.bayes.gaussian import Prior, Ranking
from rtr.methods.bayes.jump_search import JumpSearch
from rtr.methods.bayes.nodes import Integers, Linear, Nodes
from rtr.methods.bayes.smooth import Level, centred, slopes, with_level

_COUNTS = ("one jump", "two jumps", "three jumps", "four jumps", "five jumps", "six jumps")
#: About this many places for a jump, so that it can lie between two nodes.
_SITES = 320
_SLOPE = 1.5
_CURVE_KIND, _CURVE_LENGTH, _CURVE_AMPLITUDES = 2, 0.3, (0.01, 0.03, 0.1, 0.3, 1.0)
#: The prior weights of no background, the slope and each curve.
_BACKGROUND_WEIGHTS = np.array([0.48, 0.32, 0.04, 0.04, 0.04, 0.04, 0.04])


class Jumps:
    """k of N steps with normal heights have the prior weight 2⁻ᵏ / C(N, k).

    A step is a ramp one cell wide: each node holds the share of its cell that lies past the jump.
    """

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        axis = nodes.axes[0]
        cells, per_cell = np.arange(axis.size), max(round(_SITES / axis.size), 2)
        sites = 0.5 + np.arange(per_cell * (axis.size - 2) + 1) / per_cell
        self._places = np.interp(sites, cells, axis)
        self._steps = nodes.height * centred(np.clip(cells[:, np.newaxis] - sites + 0.5, 0, 1))
        self._mean = np.full(axis.size, nodes.first.mean())
        curve = nodes.height * centred(covariance_root(nodes.axes, _CURVE_KIND, _CURVE_LENGTH))
        slope = nodes.height * _SLOPE * slopes(nodes)
        self._backgrounds = [0 * slope, slope, *(amplitude * curve for amplitude in _CURVE_AMPLITUDES)]

    def rank(self, linear: Linear) -> Ranking:
        search = self._search(Level(self._nodes, linear))
        sets: list[Integers] = []
        scores: list[Array] = []
        totals: list[float] = []
        for count in range(1, len(_COUNTS) + 1):
            found, values = search.best_sets(sets[-1] if sets else None)
            sets.append(found)
            scores.append(values + self._log_weight(count))
            totals.append(float(np.logaddexp.reduce(scores[-1])))
            if np.argmax(totals) < count - 2:
                break
        entries, all_scores = [row for found in sets for row in found], np.concatenate(scores)

        def prior(number: int) -> Prior:
            background, *sites = entries[number]
            return with_level(self._nodes, self._mean, self._backgrounds[background], self._steps[:, sites])

        best = entries[np.argmax(all_scores)]
        fit = all_scores.max() - self._log_weight(best.size - 1) - math.log(_BACKGROUND_WEIGHTS[best[0]])
        return Ranking(all_scores, fit, prior, self._words(sets[np.argmax(totals)][0]))

    def _log_weight(self, count: int) -> float:
        return -math.log(2**count * math.comb(self._places.size, count))

    def _search(self, level: Level) -> JumpSearch:
        """Integrate out each background, by whitening the data with it."""
        surprise = level.data - level.matrix @ self._mean
        columns = np.column_stack([level.matrix @ self._steps, surprise])
        whitened, bases = [], np.log(_BACKGROUND_WEIGHTS) + level.log_evidence
        for number, background in enumerate(self._backgrounds):
            vectors, values, _ = np.linalg.svd(level.matrix @ background, full_matrices=False)
            stretches = np.hypot(1, values)
            whitened.append(columns - (vectors * (1 - 1 / stretches)) @ (vectors.T @ columns))
            bases[number] -= np.log(stretches).sum()
        return JumpSearch(np.array(whitened), bases)

    def _words(self, entry: Integers) -> str:
        *others, last = (f"{place:.2f}" for place in self._places[entry[1:]])
        places = f"{', '.join(others)} and {last}" if others else last
        return f"{_COUNTS[len(others)]}, near {places}"
