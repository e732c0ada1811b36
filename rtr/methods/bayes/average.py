"""Average the posteriors of all priors, each weighted by its evidence."""

from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import Posterior, shortest_move
from rtr.methods.bayes.nodes import Nodes
from rtr.methods.bayes.passes import Fit, check_time

#: The priors are picked by systematic resampling, and each pick gives the same number of draws.
_PICKS, _DRAWS_PER_PICK = 50, 4
#: 90% of a normal distribution lies within this many deviations of its mean.
_DEVIATIONS = 1.645


class Average(NamedTuple):
    """All at the nodes. `draws` has one a row."""

    mean: Array
    lower: Array
    upper: Array
    draws: Array


def average(nodes: Nodes, fits: list[Fit], deadline: float) -> Average:
    random = np.random.default_rng(0)
    means, variances, draws, counts = [], [], [], []
    for fit, number, count in _picks(fits):
        check_time(deadline)
        posterior = Posterior(fit.ranking.prior(number), fit.linear)
        root = posterior.root
        moves = random.standard_normal((count * _DRAWS_PER_PICK // 2, root.shape[1])) @ root.T
        values = posterior.mean + np.vstack([0 * moves[0], moves, -moves])
        variance = np.square(root).sum(axis=1)
        if nodes.box and not nodes.box.holds(values):
            values = np.array([row + root @ shortest_move(root, row, nodes.box)[0] for row in values])
            variance = np.square(values[1:] - values[0]).mean(axis=0)
        means.append(values[0] + fit.shift)
        draws.append(values[1:] + fit.shift)
        variances.append(variance)
        counts.append(count)
    mean = np.average(means, axis=0, weights=counts)
    variance = np.average(np.square(means - mean) + variances, axis=0, weights=counts)
    half = _DEVIATIONS * np.sqrt(variance)
    return Average(mean, mean - half, mean + half, random.permutation(np.vstack(draws)))


def _picks(fits: list[Fit]) -> list[tuple[Fit, int, int]]:
    """Each picked prior's family and number, and how often it was picked."""
    scores = np.concatenate(
        [fit.ranking.scores - fit.ranking.log_evidence + fit.log_evidence for fit in fits]
    )
    owners = [(fit, number) for fit in fits for number in range(fit.ranking.scores.size)]
    totals = np.cumsum(np.exp(scores - scores.max()))
    picked = np.searchsorted(totals, (np.arange(_PICKS) + 0.5) / _PICKS * totals[-1])
    return [
        (*owners[index], count) for index, count in zip(*np.unique(picked, return_counts=True), strict=True)
    ]
