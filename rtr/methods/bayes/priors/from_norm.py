"""The family of priors that the caller's norm ‖p‖² = pᵀMp defines: x ~ N(x₀, a²M⁻¹), for many amplitudes a.

This is the Bayesian form of Tikhonov regularization in that norm. It makes no use of the order of the values
of x, so x need not be a sampled function. Every value of x must be a node.
"""

import math

import numpy as np

from rtr.core.arrays import norm2
from rtr.methods.bayes.gaussian import GaussianPrior, log_evidences_by_amplitude
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem
from rtr.methods.bayes.priors.family import ScoredPriors
from rtr.space.norms import Metric

#: The amplitudes a, as multiples of the distance in the norm from x₀ to the solution by Adaptive RTR.
_AMPLITUDES = 10 ** np.arange(-2, 1.1, 0.125)


class NormFamily:
    """The priors x = x₀ + aR⁻¹ξ with ξ ~ N(0, I), where M = RᵀR. All amplitudes a are equally probable."""

    def __init__(self, problem: NodalProblem, metric: Metric) -> None:
        self._mean = problem.start
        distance = norm2(metric.forward(problem.pilot - problem.start))
        self._root = distance * metric.back(np.eye(problem.start.size))

    def score(self, linear: LinearizedMisfit) -> ScoredPriors:
        """Score every amplitude."""
        innovation = linear.data - linear.matrix @ self._mean
        table = log_evidences_by_amplitude(linear.matrix @ self._root, _AMPLITUDES, innovation[:, np.newaxis])
        log_evidences = table[:, 0] - linear.constant / 2
        best = int(np.argmax(log_evidences))
        return ScoredPriors(
            scores=log_evidences - math.log(_AMPLITUDES.size),
            prior=lambda index: GaussianPrior(self._mean, _AMPLITUDES[index] * self._root),
            best_index=best,
            best_log_evidence=log_evidences[best],
            description="no particular shape, as the norm matrix is the only prior",
        )
