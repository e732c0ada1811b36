"""Each kind of input gives what the same problem gives when it is made flat, real and white by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import rtr

KINDS = [np.asarray, sparse.csr_array, aslinearoperator]
S, T = np.linspace(0, 1, 20), np.linspace(0, 1, 24)
BLUR, TRUTH = np.exp(-(((T[:, None] - S) / 0.15) ** 2)) / 5, 1 + np.sin(3 * S)
WAVES = BLUR * np.exp(4j * (T[:, None] + S))
NOISE = 0.01 * np.random.default_rng(0).normal(size=(2, 24))
Y = BLUR @ TRUTH + NOISE[0]


def solve(matrix, y, **options):
    return rtr.solve(matrix, y, np.zeros(20), **({"method": "artr", "subproblem": "krylov"} | options))


def test_everything_has_the_callers_shapes(method):
    seen, grid = set(), (np.arange(4), [0, 1, 3, 7, 8])
    upper, sigma = np.linspace(1.8, 3, 20), np.linspace(0.01, 0.02, 24)
    options = {"method": method, "norm": "euclidean", "max_iter": 12}
    result = rtr.solve(
        lambda x: seen.add(x.shape) or (BLUR @ x.ravel()).reshape(2, 3, 4),
        np.asfortranarray(Y.reshape(2, 3, 4)),
        np.zeros((5, 4)).T,
        jacobian=lambda x: seen.add(x.shape) or BLUR.reshape(2, 3, 4, 4, 5),
        callback=lambda progress: seen.add(progress.x.shape),
        bounds=(0, upper.reshape(4, 5)),
        sigma=sigma.reshape(2, 3, 4),
        grid=grid,
        **options,
    )
    flat = rtr.solve(BLUR, Y, np.zeros(20), bounds=(0, upper), sigma=sigma, **options)
    assert seen == {result.x.shape} == {(4, 5)}
    first_run = slice(result.history.query("accepted and note != 'reweighted'").shape[0] + 1)
    assert_allclose(result.iterates[first_run], flat.iterates[first_run].reshape(-1, 4, 5), atol=1e-8)
    assert result.iterates.shape == (flat.iterations + 1, 4, 5)
    assert_array_equal(result.grid[1], grid[1])
    assert flat.grid is None


def test_a_band_and_its_draws_have_the_shape_of_x0():
    result = rtr.solve(
        np.kron(BLUR[::3, ::2], BLUR[::3, :8]), np.ones(64), np.zeros((10, 8)), sigma=0.3, method="bayes"
    )
    assert result.lower.shape == result.upper.shape == result.draws.shape[1:] == (10, 8)


def test_x_and_y_may_be_single_numbers():
    assert rtr.solve(np.exp, 2, 0, delta=0, method="tr").x == pytest.approx(np.log(2))


@pytest.mark.parametrize("kind", [*KINDS, sparse.coo_matrix, np.ndarray.tolist])
def test_a_matrix_is_a_linear_forward(kind):
    function = solve(lambda x: BLUR @ x, Y, jacobian=lambda x: BLUR, delta=0.05)
    assert_allclose(solve(kind(BLUR), Y, delta=0.05).x, function.x, rtol=1e-8)


def test_an_operator_without_an_adjoint_gets_differences():
    operator = LinearOperator(BLUR.shape, BLUR.dot)
    assert_allclose(solve(operator, Y, delta=0.05).x, solve(BLUR, Y, delta=0.05).x, rtol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("noise", [{"delta": "auto"}, {"delta": 0.05}, {"sigma": 0.01}])
@pytest.mark.parametrize("filler", [-999, np.nan])
def test_a_masked_value_is_left_out(kind, noise, filler):
    kept = np.arange(24) % 9 != 4
    masked = solve(kind(BLUR), np.ma.array(np.where(kept, Y, filler), mask=~kept), **noise)
    dropped = solve(BLUR[kept], Y[kept], **noise)
    assert_allclose(masked.x, dropped.x, rtol=1e-7)
    assert masked.delta == pytest.approx(dropped.delta)


def test_a_masked_sigma_leaves_its_value_out_whatever_f_gives_there():
    kept = np.arange(24) != 4
    y, sigma = np.where(kept, Y, -999), np.ma.masked_equal(0.01 * kept, 0)
    masked = solve(lambda x: np.where(kept, BLUR @ x, np.nan), y, sigma=sigma)
    assert_allclose(masked.x, solve(BLUR[kept], Y[kept], sigma=0.01).x, rtol=1e-5)


@pytest.mark.parametrize("kind", [*KINDS, lambda matrix: matrix.dot])
@pytest.mark.parametrize("noise", [{"delta": "auto"}, {"delta": 0.07}, {"sigma": 0.01}])
def test_complex_data_count_as_their_two_parts(kind, noise):
    y = WAVES @ TRUTH + NOISE[0] + 1j * NOISE[1]
    whole = solve(kind(WAVES), y, **noise)
    parts = solve(np.vstack([WAVES.real, WAVES.imag]), np.r_[y.real, y.imag], **noise)
    assert_allclose(whole.x, parts.x, rtol=1e-5)
    assert whole.delta == pytest.approx(parts.delta, rel=1e-5)
    assert whole.converged
    assert np.abs(whole.x - TRUTH).max() < 0.1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("matrix", [BLUR, WAVES])
def test_a_covariance_whitens_the_values_that_are_not_masked(kind, storage, matrix):
    covariance = 1e-4 * 0.7 ** np.abs(np.arange(24)[:, None] - np.arange(24)) * np.outer(1 + T, 1 + T)
    y, kept = matrix @ TRUTH + np.linalg.cholesky(covariance) @ NOISE[0] * 100, np.arange(24) != 7
    values, vectors = np.linalg.eigh(covariance[kept][:, kept])
    whiten = vectors / np.sqrt(values) @ vectors.T
    given = solve(kind(matrix), np.ma.array(y, mask=~kept), sigma=storage(covariance), method="rlm")
    by_hand = solve(whiten @ matrix[kept], whiten @ y[kept], sigma=1, method="rlm")
    assert given.converged
    assert_allclose(given.x, by_hand.x, rtol=1e-6)


def test_a_square_sigma_in_the_shape_of_y_is_no_covariance():
    result = rtr.solve(lambda x: x, np.full((2, 2), 8), np.zeros((2, 2)), sigma=[[1, 2], [2, 4]], max_iter=0)
    assert result.residual_norm == pytest.approx(10)


def test_a_notebook_shows_a_short_table_with_its_text_escaped():
    result = solve(BLUR, Y, delta=0.05)
    html = replace(result, message="<b>&")._repr_html_()
    assert "&lt;b&gt;&amp;" in html
    assert f">{result.residual_norm:.3g}<" in html


def test_the_figure_draws_x_on_its_grid():
    result = solve(BLUR, Y, delta=0.05, grid=S**2)
    drawn = [(trace.x, trace.y) for trace in result.figure().data]
    assert any(len(x) == 20 and np.allclose([x, y], [S**2, result.x], rtol=1e-3) for x, y in drawn)
