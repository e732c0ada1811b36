"""Average the posteriors of all priors, each weighted by its evidence."""

from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import Posterior, shortest_move
from rtr.methods.bayes.nodes import Nodes
from rtr.methods.bayes.passes import Fit

#: The priors are picked by systematic resampling. Each pick gives pairs of opposite draws.
_PICKS, _PAIRS = 50, 2
DRAWS = 2 * _PAIRS * _PICKS
#: The share of the posterior beyond each end of the band, and the steps taken to find that end.
_TAIL, _BISECTIONS = 0.05, 12


class Part(NamedTuple):
    """One prior's posterior at the nodes. `draws` has one a row."""

    mean: Array
    sharpening: Array
    deviation: Array
    draws: Array


class Average(NamedTuple):
    """The mixture of the parts. The band reaches `below` and `above` its mean plus the `sharpening`."""

    mean: Array
    sharpening: Array
    below: Array
    above: Array
    draws: Array


def average(nodes: Nodes, fits: list[Fit]) -> Average:
    random = np.random.default_rng(0)
    picks = _picks(fits)
    parts = [_posterior(nodes, fit, number, _PAIRS * count, random) for fit, number, count in picks]
    shares = np.array([count / _PICKS for _, _, count in picks])
    means, deviations = np.array([part.mean for part in parts]), np.array([part.deviation for part in parts])
    sharpenings = np.array([part.sharpening for part in parts])
    offsets = means + sharpenings - shares @ (means + sharpenings)
    below, above = (_reach(shares, sign * offsets, deviations) for sign in (-1, 1))
    draws = random.permutation(np.vstack([part.draws for part in parts]))
    return Average(shares @ means, shares @ sharpenings, below, above, draws)


def _reach(shares: Array, offsets: Array, deviations: Array) -> Array:
    """The band's upper end for a mixture of normal distributions with the mean 0, by bisection."""
    from scipy.special import ndtr

    # By Cantelli's inequality, less than the tail's share lies beyond twice this.
    step = np.sqrt(shares @ (offsets**2 + deviations**2) / _TAIL) / 2
    reach = step
    for _ in range(_BISECTIONS):
        step = step / 2
        reach = reach + np.where(shares @ ndtr((offsets - reach) / deviations) > _TAIL, step, -step)
    return reach


def _picks(fits: list[Fit]) -> list[tuple[Fit, int, int]]:
    """Each picked prior's family and number, and how often it was picked."""
    scores = [fit.ranking.scores - fit.ranking.log_evidence + fit.log_evidence for fit in fits]
    owners = [(fit, number) for fit in fits for number in range(fit.ranking.scores.size)]
    totals = np.cumsum(np.exp(np.concatenate(scores) - max(map(np.max, scores))))
    picked = np.searchsorted(totals, (np.arange(_PICKS) + 0.5) / _PICKS * totals[-1])
    indices, counts = np.unique(picked, return_counts=True)
    return [(*owners[index], count) for index, count in zip(indices, counts, strict=True)]


def _posterior(nodes: Nodes, fit: Fit, number: int, pairs: int, random: np.random.Generator) -> Part:
    """One prior's posterior. A draw outside the bounds takes the most probable way back inside."""
    nodes.check_time()
    posterior = Posterior(fit.ranking.prior(number), fit.linear)
    root, box = posterior.root, nodes.box
    if (caution := fit.ranking.caution) > 1:
        # (AL)ᵀAL is close to the projector on the directions in which only the noise limits x.
        response = fit.linear.matrix @ root
        spread = root + (caution - 1) * (root @ response.T) @ response
    else:
        spread = root
    moves = random.standard_normal((pairs, root.shape[1])) @ spread.T
    mean, deviation = posterior.mean + fit.shift, np.linalg.norm(spread, axis=1)
    draws = mean + np.vstack([moves, -moves])
    sharpening = np.zeros(mean.size)
    if (columns := posterior.prior.sharpening) is not None:
        sharpening = columns @ posterior.weights[-columns.shape[1] :]
    if box is None or box.holds(draws):
        return Part(mean, sharpening, deviation, draws)
    mode = mean + root @ shortest_move(root, mean, box)
    if len(nodes.axes) > 1:  # an image has too many nodes to do that for each draw
        return Part(mode, sharpening, deviation, box.clip(draws - mean + mode))
    draws = np.array([draw + root @ shortest_move(root, draw, box) for draw in draws])
    return Part(mode, sharpening, np.sqrt(np.square(draws - mode).mean(axis=0)), draws)
