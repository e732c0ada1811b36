"""The interface of a family of priors: a set of Gaussian priors, each with a prior probability in the set.

A prior's evidence is the marginal likelihood of the data under that prior.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.methods.bayes.gaussian import GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit

#: The number of priors that are sampled, with repetition, to represent their posterior.
SAMPLED_PRIORS = 50


class Description(str):
    """Text on the kind of x that some priors describe, as in `Result.favoured`: "one jump, near 0.50"."""

    #: A version without technical terms, in which "{x}" stands for the name of x: "a smooth {x}".
    plain: str

    def __new__(cls, text: str, plain: str = "") -> Self:
        description = super().__new__(cls, text)
        description.plain = plain
        return description


def extended(description: str, clause: str) -> str:
    """Return the description with `clause` appended, to its `plain` version too if it has one."""
    if isinstance(description, Description):
        return Description(description + clause, description.plain + clause)
    return description + clause


class ScoredPriors(NamedTuple):
    """The priors of one family that a search has visited, with their scores under one linear model."""

    #: log(prior probability × evidence) for each prior.
    scores: Array
    #: The function that builds the prior with a given index into `scores`.
    prior: Callable[[int], GaussianPrior]
    #: The index of the family's best prior.
    best_index: int
    #: The log evidence of the best prior, without its prior probability.
    best_log_evidence: float
    #: The kind of x that the best priors describe, in words for the user, such as "one jump, near 0.50".
    description: str
    #: The factor on the noise level in this family's posterior draws and band. Above 1, it widens them.
    noise_inflation: float = 1.0
    #: Whether this is the family in which x has jumps. Its posterior means are sharpened at the jumps.
    has_jumps: bool = False

    @property
    def best(self) -> GaussianPrior:
        return self.prior(self.best_index)

    @property
    def log_evidence(self) -> float:
        """The log evidence of the whole family: log Σ (prior probability × evidence) over its priors."""
        return float(np.logaddexp.reduce(self.scores))


class PriorFamily(Protocol):
    """A set of Gaussian priors that differ in hyperparameters, such as a length scale or a jump's place."""

    def score(self, linear: LinearizedMisfit) -> ScoredPriors:
        """Search the family for the priors with high evidence under the linear model, and return them.

        A family may remember where the search ended, to start its next search there.
        """


def systematic_sample(scores: Array) -> Indices:
    """Return the indices of `SAMPLED_PRIORS` priors, drawn systematically with probabilities ∝ exp(score)."""
    cumulative = np.cumsum(np.exp(scores - scores.max()))
    levels = (np.arange(SAMPLED_PRIORS) + 0.5) / SAMPLED_PRIORS * cumulative[-1]
    return np.searchsorted(cumulative, levels)
