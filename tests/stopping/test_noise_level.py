"""The noise estimate on mildly ill-posed problems, and the stop with many points."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import rtr
from rtr import Status

N = 210
S = np.arange(N) / N
MILD = {
    "Abel": np.diff(np.sqrt(np.clip(np.append(0, S + 0.5 / N) ** 2 - S[:, None] ** 2, 0, None))),
    "integration": np.tri(N) / N,
    "cusp": np.exp(-60 * np.abs(S[:, None] - S)),
}
RINGS = sum(np.exp(-(((S - centre) * 100) ** 2)) for centre in (0.4, 0.5, 0.6, 0.7, 0.8))


def noisy(exact, share, seed=0):
    noise = np.random.default_rng(seed).normal(0, share * np.abs(exact).max(), exact.size)
    return exact + noise, np.linalg.norm(noise)


@pytest.mark.parametrize("name", MILD)
@pytest.mark.parametrize(("norm", "share"), [("h2", 0.03), ("euclidean", 0.01)])
def test_dense_and_krylov_find_the_true_noise_of_a_mildly_ill_posed_problem(name, norm, share):
    y, delta = noisy(MILD[name] @ RINGS, share)
    options = {"delta": "auto", "method": "artr", "norm": norm}
    dense, krylov = (rtr.solve(MILD[name], y, 0 * S, subproblem=s, **options) for s in ("dense", "krylov"))
    assert dense.delta == pytest.approx(delta, rel=0.2)
    assert krylov.delta == pytest.approx(dense.delta, rel=0.1)


def test_the_noise_is_found_where_the_signal_fills_more_directions_than_a_basis_holds():
    line = sparse.diags_array([1.0, 4, 6, 4, 1], offsets=range(-2, 3), shape=(48, 48))
    twice = (line @ line).toarray()

    def apply(image):
        return (twice @ image.reshape(48, 48) @ twice).ravel()

    blur = LinearOperator((48 * 48, 48 * 48), apply, apply, dtype=float)
    y, delta = noisy(blur @ np.random.default_rng(1).standard_normal(48 * 48), 0.003)
    options = {"delta": "auto", "method": "artr", "norm": "euclidean"}
    result = rtr.solve(blur, y, np.zeros(48 * 48), **options)
    assert result.delta == pytest.approx(delta, rel=0.2)


def decay_fit(seed, m=4000, **options):
    """The result, and the mean of its residuals in standard errors."""
    t, s = np.geomspace(0.1, 3000, m), np.linspace(-1, 4, 48)
    kernel = np.exp(-t[:, None] / 10**s) / 10
    peaks = 40 * np.exp(-(((s - 0.7) / 0.3) ** 2)) + 130 * np.exp(-(((s - 2.1) / 0.3) ** 2))
    y = kernel @ peaks + np.random.default_rng(seed).normal(0, 0.1, m)
    options |= {"jacobian": lambda x: kernel * np.exp(x), "method": "artr", "length_scale": 0.1}
    result = rtr.solve(lambda x: kernel @ np.exp(x), y, np.full(48, 3.0), **options)
    return result, (y - kernel @ np.exp(result.x)).mean() / 0.1 * m**0.5


@pytest.mark.parametrize("noise", [{"delta": "auto"}, {"sigma": 0.1}, {"sigma": 0.102}])
def test_with_many_points_the_default_stop_leaves_no_bias(noise):
    for seed in range(3):
        result, bias = decay_fit(seed, **noise)
        assert result.converged
        assert result.tau < 1.04
        assert abs(bias) < 3


def test_a_loose_tau_is_kept_to_with_many_points_too():
    result, _ = decay_fit(0, sigma=0.1, tau=2)
    assert result.residual_norm <= 2 * result.delta < result.residual_norms[:-1].min()


@pytest.mark.parametrize("method", ["rtr", "rlm", "irgnm"])
def test_a_delta_that_is_met_only_by_fitting_noise_is_no_success(method):
    matrix, truth = np.tri(60) @ np.tri(60), np.ones(60)
    y, delta = noisy(matrix @ truth, 0.01)
    result = rtr.solve(matrix, y, 0 * truth, delta=0.6 * delta, tau=1.3, method=method)
    assert result.status is Status.NOISE_FLOOR
    assert result.delta_estimate == pytest.approx(delta, rel=0.15)
    assert np.linalg.norm(result.x - truth) < np.linalg.norm(truth)


def test_out_of_time_an_unknown_noise_still_gets_a_rough_level():
    y, delta = noisy(MILD["integration"] @ np.ones(N), 0.02)
    result = rtr.solve(MILD["integration"], y, 0 * S, delta="auto", method="artr", max_time=0)
    assert (result.status, result.njev) == (Status.MAX_TIME, 0)
    assert result.delta == pytest.approx(delta, rel=0.3)
