"""What "bayes" recovers, and whether its band holds the truth."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from scipy.special import erf

import rtr


def wave(s):
    return 1 + 0.4 * np.sin(7 * s) + s**2


def box(s):
    return 1.0 * ((s > 0.31) & (s < 0.6))


def bells(s):
    return np.exp(-(((s - 0.3) / 0.05) ** 2)) + 0.6 * np.exp(-(((s - 0.7) / 0.04) ** 2))


def coverage(result, truth):
    return np.mean((result.lower <= truth) & (truth <= result.upper))


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        (wave, "smooth, with a correlation length of about "),
        (box, "two jumps, near 0.31 and 0.60"),
        (bells, "two peaks, near 0.3"),
        (np.ones_like, "a constant"),
        (lambda s: 2 * s, "a constant slope"),
    ],
)
def test_it_names_the_kind_of_solution_and_beats_adaptive_rtr(deblur, shape, words):
    result, truth = deblur(shape)
    assert result.converged
    assert result.favoured.startswith(words)
    assert result.favoured in result.message
    assert norm(result.x - truth) < norm(result.iterates[-1] - truth)


@pytest.mark.parametrize("start", range(4))
def test_p4_shows_its_step(start):
    problem = rtr.paper_problem("P4")
    y = rtr.add_noise(problem.y, 1e-4, seed=0)
    options = {"delta": 1e-4, "jacobian": problem.jacobian, "method": "bayes"}
    result = rtr.solve(problem.forward, y, problem.starts[start], **options)
    assert result.favoured == "one jump, near 0.50"
    assert abs(result.x[30]) - abs(result.x[33]) > 0.8
    assert norm(problem.forward(result.x) - y) <= result.tau * 1e-4


@pytest.mark.parametrize("place", [0.4015, 0.4062, 0.4092])
def test_a_jump_between_the_nodes_is_a_true_step_and_still_fits_the_data(deblur, place):
    t = np.linspace(0, 1, 80)
    exact = 8 * 0.07 * np.sqrt(np.pi) / 2 * (erf((1 + 1 / 126 - t) / 0.07) - erf((place - t) / 0.07))
    y = rtr.add_noise(exact, 1e-3 * np.sqrt(80))
    result, truth = deblur(lambda s: 1.0 * (s > place), noise=1e-3, y=y)
    assert result.favoured.startswith("one jump, near 0.4")
    assert result.residual_norm <= result.tau * result.delta
    ramp = np.clip((np.linspace(0, 1, 64) - place) * 63 + 0.5, 0, 1)
    assert norm(result.x - truth) < 0.8 * norm(ramp - truth)
    assert coverage(result, truth) > 0.8


@pytest.mark.parametrize("noise", [{}, {"sigma": None, "delta": "auto"}])
def test_the_band_holds_about_nine_tenths_of_random_functions(deblur, noise):
    shares, claims, waves = [], 0, np.arange(1, 64)
    for seed in range(12):
        sizes, phases = np.random.default_rng(seed).standard_normal((2, waves.size))
        terms = sizes / (1 + waves**2 / 9), 3 * phases
        result, truth = deblur(
            lambda s, t=terms: np.cos(3 * np.outer(s, waves) + t[1]) @ t[0], seed=seed, **noise
        )
        claims += "jump" in result.favoured
        shares.append(coverage(result, truth))
    assert 0.82 < np.mean(shares) < 0.97
    assert claims <= 1


def test_the_draws_spread_as_the_band_does(deblur):
    result, _ = deblur(wave)
    assert result.draws.shape == (200, 64)
    assert coverage(result, result.draws) == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize(("shape", "bounds"), [(box, None), (wave, None), (bells, (0, None))])
def test_units_change_nothing(shape, bounds):
    s = np.linspace(0, 1, 40)
    matrix = np.exp(-(((s[:, None] ** 1.1 - s) / 0.1) ** 2))
    y = rtr.add_noise(matrix @ shape(s), 0.05)

    def solve(u, v):
        options = {"delta": 0.05 * v, "jacobian": lambda x: v / u * matrix, "bounds": bounds}
        return rtr.solve(lambda x: v / u * matrix @ x, v * y, np.full(40, 0.3 * u), method="bayes", **options)

    plain = solve(1, 1)
    for x_unit, y_unit in [(1e-9, 1e12), (1e30, 1e-20)]:
        scaled = solve(x_unit, y_unit)
        assert scaled.favoured == plain.favoured
        for name in ("x", "lower", "upper", "draws"):
            assert_allclose(getattr(scaled, name) / x_unit, getattr(plain, name), atol=1e-4)


def test_two_solves_agree_to_the_last_bit(deblur):
    assert_array_equal(deblur(box)[0].draws, deblur(box)[0].draws)


@pytest.mark.parametrize("n", [64, 700])
def test_the_kind_of_jacobian_does_not_matter(deblur, n):
    grid = np.linspace(0, 1, n)
    dense, truth = deblur(wave, grid)
    for options in ({"wrap": sparse.csr_array}, {"wrap": aslinearoperator}, {"jacobian": None}):
        result, _ = deblur(wave, grid, **options)
        assert_allclose(result.x, dense.x, atol=5e-3, err_msg=str(options))
        assert coverage(result, truth) > 0.75, options


def test_places_are_those_of_an_uneven_grid(deblur):
    result, _ = deblur(lambda s: 1.0 * (s > 0.25), np.linspace(0, 1, 100) ** 2)
    assert result.favoured == "one jump, near 0.25"


@pytest.mark.parametrize(("shape", "bounds"), [((12, 40), None), ((14, 12), (0, None))])
def test_an_image_gets_a_band_of_its_shape(shape, bounds):
    rows, columns = (np.linspace(0, 1, size) for size in shape)
    left, right = (np.exp(-(((np.linspace(0, 1, 10)[:, None] - s) / 0.15) ** 2)) for s in (rows, columns))
    truth = np.sin(4 * rows[:, None] + 0.5) * np.cos(3 * columns)
    truth = np.maximum(truth, 0) if bounds else truth
    y = left @ truth @ right.T + rtr.add_noise(np.zeros(100), 0.3).reshape(10, 10)
    options = {"delta": 0.3, "jacobian": lambda x: np.kron(left, right), "bounds": bounds, "method": "bayes"}
    result = rtr.solve(lambda x: left @ x @ right.T, y, np.zeros(shape), **options)
    assert result.draws.shape == (200, *shape)
    assert norm(result.x - truth) < 0.15 * norm(truth)
    assert coverage(result, truth) > 0.8
    assert not bounds or min(result.lower.min(), result.draws.min()) >= 0


def test_the_band_holds_an_unbounded_image_with_a_kink():
    s = np.linspace(0, 1, 16)
    blur = np.exp(-(((np.linspace(0, 1, 14)[:, None] - s) / 0.3) ** 2))
    matrix, truth = np.kron(blur, blur), np.abs(s[:, None] + 0.6 * s - 0.8)
    delta = 0.005 * norm(matrix @ truth.ravel())
    options = {"delta": delta, "jacobian": lambda x: matrix, "method": "bayes"}
    for seed in range(3):
        y = rtr.add_noise(matrix @ truth.ravel(), delta, seed)
        assert coverage(rtr.solve(lambda x: matrix @ x.ravel(), y, 0 * truth, **options), truth) > 0.8


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_band_holds_a_sinc_whose_side_lobes_the_blur_hides(seed, unit):
    s = np.linspace(0, 1, 100)
    matrix = np.exp(-0.5 * ((s[:, None] - s) / 0.08) ** 2) / 20
    truth = unit * np.sinc(10 * (s - 0.48))
    y = rtr.add_noise(matrix @ truth, 0.1 * unit, seed)
    result = rtr.solve(matrix, y, np.zeros(100), delta=0.1 * unit, method="bayes")
    assert coverage(result, truth) > 0.7
    assert coverage(result, result.draws) < 0.95
    assert result.lower[48] < truth[48] < result.upper[48]
    assert "smooth" in result.favoured
