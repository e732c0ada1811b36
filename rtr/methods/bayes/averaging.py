"""Bayesian model averaging: the mixture of the priors' posteriors, weighted by posterior probability.

There are thousands of priors, so a sample of them, drawn by systematic resampling, stands for the mixture.
All arrays hold values at the nodes.
"""

from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.family_fit import FamilyFit
from rtr.methods.bayes.gaussian import GaussianPosterior, step_into_bounds
from rtr.methods.bayes.nodal_problem import NodalProblem
from rtr.methods.bayes.priors.family import SAMPLED_PRIORS, systematic_sample
from rtr.methods.bayes.regions import MAX_CURVE_NODES
from rtr.methods.bayes.sharpening import sharpen_jumps

#: The number of antithetic pairs of posterior draws, mean ± deviation, for each sampled prior.
_PAIRS_PER_PRIOR = 2
#: The total number of draws from the posterior mixture.
DRAWS = 2 * _PAIRS_PER_PRIOR * SAMPLED_PRIORS
#: The posterior probability beyond each end of the credible band.
_TAIL = 0.05
#: The number of bisection steps that locate each end of the credible band.
_BISECTIONS = 12


class PosteriorMixture(NamedTuple):
    """The averaged posterior. Its pointwise 90% band runs from m − `below` to m + `above`.

    Here m = `mean` + `sharpening` is the posterior mean of the point values of x.
    """

    #: The posterior mean. At a node whose grid cell contains a jump, it estimates x's average over the cell.
    mean: Array
    #: The change to `mean` that replaces the cell averages at jumps by the point values at the nodes.
    sharpening: Array
    below: Array
    above: Array
    #: Random draws from the mixture, one in each row.
    draws: Array


class _MixtureComponent(NamedTuple):
    """One prior's posterior: its centre, its pointwise standard deviation, and draws, one in each row."""

    centre: Array
    deviation: Array
    draws: Array


def average_posteriors(problem: NodalProblem, fits: list[FamilyFit]) -> PosteriorMixture:
    """Return the mixture of the posteriors of all priors in the fitted families. The draws are seeded."""
    random = np.random.default_rng(0)
    sample = _sample_priors(fits)
    components = [
        _component(problem, fit, index, _PAIRS_PER_PRIOR * count, random) for fit, index, count in sample
    ]
    weights = np.array([count / SAMPLED_PRIORS for _, _, count in sample])
    centres = np.array([component.centre for component in components])
    deviations = np.array([component.deviation for component in components])
    sharpenings = np.zeros_like(centres)
    for row, (fit, _, _) in enumerate(sample):
        # Between nodes that are further apart than the grid points, x is interpolated, so no jump is sharp.
        if fit.priors.has_jumps and not problem.is_interpolated:
            sharpenings[row] = sharpen_jumps(centres[row]) - centres[row]
    mean, sharpening = weights @ centres, weights @ sharpenings
    offsets = centres + sharpenings - (mean + sharpening)
    below = _upper_quantile(weights, -offsets, deviations)
    above = _upper_quantile(weights, offsets, deviations)
    draws = random.permutation(np.vstack([component.draws for component in components]))
    return PosteriorMixture(mean, sharpening, below, above, draws)


def _sample_priors(fits: list[FamilyFit]) -> list[tuple[FamilyFit, int, int]]:
    """Sample priors by posterior probability. Return each one's family, its index there, and its count."""
    scores = np.concatenate([fit.priors.scores - fit.priors.log_evidence + fit.log_evidence for fit in fits])
    priors = [(fit, index) for fit in fits for index in range(fit.priors.scores.size)]
    sampled, counts = np.unique(systematic_sample(scores), return_counts=True)
    return [(*priors[position], count) for position, count in zip(sampled, counts, strict=True)]


def _component(
    problem: NodalProblem, fit: FamilyFit, index: int, pairs: int, random: np.random.Generator
) -> _MixtureComponent:
    """Return the posterior of the family's prior number `index`, with `pairs` antithetic pairs of draws.

    Draws that violate the bounds are projected onto them, in the norm of the posterior precision. The centre
    is then the mode within the bounds, and otherwise the mean.
    """
    problem.check_time()
    posterior = GaussianPosterior(fit.priors.prior(index), fit.linear)
    root, box = posterior.root, problem.box
    inflated_root = root
    if fit.priors.noise_inflation > 1:
        # With L the root, (AL)ᵀAL is close to the projector on the directions that the data determine.
        response = fit.linear.matrix @ root
        inflated_root = root + (fit.priors.noise_inflation - 1) * (root @ response.T) @ response
    offsets = random.standard_normal((pairs, root.shape[1])) @ inflated_root.T
    mean, deviation = posterior.mean + fit.shift, np.linalg.norm(inflated_root, axis=1)
    draws = mean + np.vstack([offsets, -offsets])
    if box is None or box.holds(draws):
        return _MixtureComponent(mean, deviation, draws)
    mode = mean + root @ step_into_bounds(root, mean, box)
    if problem.dimension > 1 or mean.size > MAX_CURVE_NODES:  # too many nodes to project each draw
        return _MixtureComponent(mode, deviation, box.clip(draws - mean + mode))
    draws = np.array([draw + root @ step_into_bounds(root, draw, box) for draw in draws])
    deviation = np.sqrt(np.square(draws - mode).mean(axis=0))
    return _MixtureComponent(mode, deviation, draws)


def _upper_quantile(weights: Array, means: Array, deviations: Array) -> Array:
    """Return, for each node, the 95% quantile of a mixture of normal distributions whose overall mean is 0.

    `means` and `deviations` have one row for each component. The quantile is found by bisection.
    """
    from scipy.special import ndtr

    # By Cantelli's inequality, the quantile lies below √(variance / tail).
    step = np.sqrt(weights @ (means**2 + deviations**2) / _TAIL) / 2
    quantile = step
    for _ in range(_BISECTIONS):
        step = step / 2
        tail = weights @ ndtr((means - quantile) / deviations)
        quantile = quantile + np.where(tail > _TAIL, step, -step)
    return quantile
