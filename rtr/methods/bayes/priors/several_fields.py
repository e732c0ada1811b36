"""The family of priors for an x with several fields, which are independent and each have their own family.

There are too many combinations of priors to score them all. So each field's family is scored in turn, while
the other fields keep their best priors (iterated conditional modes). The posterior of the combinations is
taken to be the product of these conditional posteriors, and is represented by a sample.
"""

import math

import numpy as np
from scipy.linalg import block_diag, qr, solve_triangular

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import GaussianPosterior, GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem
from rtr.methods.bayes.priors.family import SAMPLED_PRIORS, ScoredPriors, systematic_sample
from rtr.methods.bayes.priors.smooth import SmoothFamily

#: The maximum number of times that each field's family is scored under one linear model.
_MAX_SWEEPS = 4


class SeveralFieldsFamily:
    """The priors under which each field has a prior from its own smooth family."""

    def __init__(self, problem: NodalProblem) -> None:
        self._problem = problem
        self._families = [SmoothFamily(problem, field) for field in problem.fields]
        self._best = [family.typical_prior() for family in self._families]

    def score(self, linear: LinearizedMisfit) -> ScoredPriors:
        """Return the best combination of the fields' priors, followed by a seeded sample of the others."""
        by_field = self._conditional_scores(linear)
        random = np.random.default_rng(0)
        samples = [[one.best_index, *random.permutation(systematic_sample(one.scores))] for one in by_field]

        def prior(index: int) -> GaussianPrior:
            return _joint([one.prior(sample[index]) for one, sample in zip(by_field, samples, strict=True)])

        posterior = GaussianPosterior(prior(0), linear)
        log_evidence = posterior.log_evidence(posterior.cost)
        descriptions = [
            f"for {field.name!r}, {one.description}"
            for field, one in zip(self._problem.fields, by_field, strict=True)
            if field.dimension
        ]
        return ScoredPriors(
            scores=np.full(SAMPLED_PRIORS + 1, log_evidence - math.log(SAMPLED_PRIORS + 1)),
            prior=prior,
            best_index=0,
            best_log_evidence=log_evidence,
            description="; ".join(descriptions) or "no particular shape, as x holds only numbers",
        )

    def _conditional_scores(self, linear: LinearizedMisfit) -> list[ScoredPriors]:
        """Score each field's family given the best priors of the others, until these no longer change."""
        scored: dict[int, ScoredPriors] = {}
        count, unchanged = len(self._families), 0
        for field in [*range(count)] * _MAX_SWEEPS:
            scored[field] = self._families[field].score(self._marginal(linear, field))
            previous, self._best[field] = self._best[field], scored[field].best
            unchanged = unchanged + 1 if all(map(np.array_equal, previous, self._best[field])) else 0
            if len(scored) == count and unchanged >= count - 1:
                break
        return list(scored.values())

    def _marginal(self, linear: LinearizedMisfit, field: int) -> LinearizedMisfit:
        """Return the misfit of one field, with the others integrated out under their best priors.

        With B their response AΦ, they act like noise, whose covariance becomes I + BBᵀ = RᵀR.
        """
        slices, data = self._problem.slices, linear.data
        responses: list[Array] = []
        for other, (part, prior) in enumerate(zip(slices, self._best, strict=True)):
            if other != field:
                data = data - linear.matrix[:, part] @ prior.mean
                responses.append(linear.matrix[:, part] @ prior.root)
        factor = qr(np.hstack([*responses, np.eye(data.size)]).T, mode="raw", check_finite=False)[1]
        whitened = solve_triangular(factor, np.column_stack([linear.matrix[:, slices[field]], data]), "T")
        constant = linear.constant + 2 * np.log(np.abs(factor.diagonal())).sum()
        return LinearizedMisfit(whitened[:, :-1], whitened[:, -1], constant, linear.origin[slices[field]])


def _joint(priors: list[GaussianPrior]) -> GaussianPrior:
    """Return the prior of independent fields with these priors."""
    means, roots = zip(*priors, strict=True)
    return GaussianPrior(np.concatenate(means), block_diag(*roots))
