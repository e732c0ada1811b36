"""One Gaussian prior on the nodal values c, and its posterior and evidence under a linear model.

The prior is c = mean + Φξ, with coefficients ξ ~ N(0, I). The data misfit is χ² = ‖Ac − z‖² + constant. The
cost f = χ² + ‖ξ‖² is −2 log of the posterior density, up to a constant. The evidence is the marginal
likelihood of the data, without the factor that all priors share.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpotrf, dtrtrs

from rtr.core.arrays import Array
from rtr.methods.bayes.nodal_problem import LinearizedMisfit
from rtr.space.box import Box

#: The largest squared Frobenius norm of B = AΦ for which I + BᵀB is formed and factorized by Cholesky's
#: method. Above it, rounding in BᵀB would disturb the identity, and a QR factorization is used.
_MAX_FOR_CHOLESKY = 1e11
#: The largest squared Frobenius norm of a matrix B for which the eigenvalues of I + BBᵀ are computed from
#: BBᵀ. Above it, rounding would disturb the identity, and the slower SVD of B is used.
_MAX_FOR_EIGH = 1e13
#: Bounds count as infeasible if meeting them takes a step this many times the largest violation, with both
#: measured in posterior standard deviations.
_INFEASIBLE = 1e5
#: The iteration limit of the non-negative least squares that projects c onto its bounds, per finite bound.
_NNLS_ITERATIONS = 30


class GaussianPrior(NamedTuple):
    """The prior c = mean + Φξ with ξ ~ N(0, I). Φ is `root`, so the covariance is ΦΦᵀ."""

    mean: Array
    root: Array

    def at(self, coefficients: Array) -> Array:
        """Return c for the given coefficients ξ."""
        return self.mean + self.root @ coefficients


class GaussianPosterior:
    """The posterior of a Gaussian prior under a linear model.

    With B = AΦ and e = z − A·mean, ξ is normal with precision I + BᵀB = RᵀR. Its mean minimizes
    f = ‖Bξ − e‖² + ‖ξ‖² + constant, and the log evidence is −½ min f − log det R.
    """

    def __init__(self, prior: GaussianPrior, linear: LinearizedMisfit) -> None:
        self._prior = prior
        response = linear.matrix @ prior.root
        innovation = linear.data - linear.matrix @ prior.mean
        self._factor, right_side = _triangular_system(response, innovation)
        #: The posterior mean of the coefficients ξ, ignoring any bounds.
        self.coefficients = dtrtrs(self._factor, right_side)[0]
        #: The posterior mean of c, ignoring any bounds.
        self.mean = prior.at(self.coefficients)
        residual = response @ self.coefficients - innovation
        #: The minimum of the cost f, ignoring any bounds.
        self.cost = float(residual.dot(residual) + self.coefficients.dot(self.coefficients)) + linear.constant
        #: log det R, where RᵀR is the posterior precision of ξ: the evidence's penalty for complexity.
        self.log_determinant = float(np.log(self._factor.diagonal()).sum())

    @cached_property
    def root(self) -> Array:
        """The root L of the posterior covariance LLᵀ of c. It is ΦR⁻¹, for the precision RᵀR of ξ."""
        return dtrtrs(self._factor, self._prior.root.T, trans=1)[0].T

    def mode(self, box: Box | None) -> tuple[Array, float]:
        """Return the coefficients ξ that minimize the cost f with c within the bounds, and that minimum."""
        if box is None or box.holds(self.mean):
            return self.coefficients, self.cost
        step = step_into_bounds(self.root, self.mean, box)
        return self.coefficients + dtrtrs(self._factor, step)[0], self.cost + float(step.dot(step))

    def log_evidence(self, cost: float) -> float:
        """Return the Laplace approximation of the log evidence, given the cost f at the posterior's mode."""
        return -cost / 2 - self.log_determinant


def _triangular_system(response: Array, innovation: Array) -> tuple[Array, Array]:
    """Return the upper triangular R with RᵀR = I + BᵀB, and R⁻ᵀBᵀe, for B = `response`, e = `innovation`."""
    count = response.shape[1]
    if np.vdot(response, response) < _MAX_FOR_CHOLESKY:
        factor = dpotrf(response.T @ response + np.eye(count))[0]
        return factor, dtrtrs(factor, response.T @ innovation, trans=1)[0]
    augmented = np.vstack([np.column_stack([response, innovation]), np.eye(count, count + 1)])
    triangle = np.triu(dgeqrf(augmented)[0][:count])
    triangle *= np.sign(triangle.diagonal()[:, np.newaxis])
    return triangle[:, :-1], triangle[:, -1]


def log_evidences_by_amplitude(response: Array, amplitudes: Array, innovations: Array) -> Array:
    """Return log N(e; 0, I + a²BBᵀ) up to a constant: a row for each amplitude a, a column for each e.

    B is `response`, and the vectors e are the columns of `innovations`. With B = UΣVᵀ the value is
    −½ Σᵢ [log(1 + a²σᵢ²) + (uᵢᵀe)²/(1 + a²σᵢ²)], so one decomposition serves all amplitudes.
    """
    is_wide = len(response) <= response.shape[1]
    if is_wide and amplitudes.max() ** 2 * np.vdot(response, response) < _MAX_FOR_EIGH:
        squares, vectors = np.linalg.eigh(response @ response.T)
        squares = np.maximum(squares, 0)
    else:
        vectors, singular_values, _ = np.linalg.svd(response, full_matrices=False)
        squares = singular_values**2
    along = vectors.T @ innovations
    outside = np.square(innovations - vectors @ along).sum(axis=0)
    variances = 1 + np.outer(amplitudes**2, squares)
    return -(np.log(variances).sum(axis=1, keepdims=True) + (1 / variances) @ along**2 + outside) / 2


def step_into_bounds(root: Array, values: Array, box: Box) -> Array:
    """Return the shortest η for which `values` + `root`·η lies within the bounds, or 0 if there is none.

    This is least distance programming, whose dual is non-negative least squares (Lawson and Hanson, 1974).
    """
    from scipy.optimize import nnls

    no_step = np.zeros(root.shape[1])
    deviations = np.sqrt(np.einsum("ij,ij->i", root, root))
    violations = np.concatenate([box.lower - values, values - box.upper]) / np.tile(deviations, 2)
    finite = np.flatnonzero(np.isfinite(violations))
    if not (violations[finite] > 0).any():
        return no_step
    nodes, signs = finite % values.size, np.where(finite < values.size, 1.0, -1.0)
    worst = violations[finite].max()
    system = np.vstack([root[nodes].T * (signs / deviations[nodes]), violations[finite] / worst])
    last_unit_vector = np.zeros(len(system))
    last_unit_vector[-1] = 1
    try:
        multipliers, residual_norm = nnls(system, last_unit_vector, maxiter=_NNLS_ITERATIONS * finite.size)
    except RuntimeError:
        return no_step
    if residual_norm * _INFEASIBLE < 1:
        return no_step
    return system[:-1] @ multipliers * (worst / residual_norm**2)
