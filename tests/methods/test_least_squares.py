"""With δ = 0, standard TR is a least-squares solver. Most problems are Moré, Garbow and Hillstrom's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import rtr

T = np.linspace(0, 4, 30)
WIGGLE = 0.05 * np.cos(37 * T)
K10, K20 = np.arange(1, 11), np.arange(1, 21) / 5


def rosenbrock(x):
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def powell_singular(x):
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def freudenstein_roth(x):
    a, b = x
    return np.array([-13 + a + ((5 - b) * b - 2) * b, -29 + a + ((b + 1) * b - 14) * b])


def brown_dennis(x):
    return (x[0] + K20 * x[1] - np.exp(K20)) ** 2 + (x[2] + x[3] * np.sin(K20) - np.cos(K20)) ** 2


def decay(x):
    return x[0] * np.exp(-x[1] * T) + x[2]


def exact_jacobian(function):
    return lambda x: np.transpose([function(x + step).imag * 1e100 for step in 1e-100j * np.eye(x.size)])


#: F, start and solution of F(x) = 0.
ZERO_RESIDUAL = {
    "Rosenbrock": (rosenbrock, [-1.2, 1], [1, 1]),
    "Rosenbrock from afar": (rosenbrock, [-120, 100], [1, 1]),
    "Powell singular": (powell_singular, [3, -1, 0, 1], [0, 0, 0, 0]),
    "Beale": (lambda x: [1.5, 2.25, 2.625] - x[0] * (1 - x[1] ** np.arange(1, 4)), [1, 1], [3, 0.5]),
    "Brown badly scaled": (
        lambda x: np.array([x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2]),
        [1, 1],
        [1e6, 2e-6],
    ),
    "a large root": (lambda x: x * x - 2e18, [1e8], [2**0.5 * 1e9]),
    "a small root": (lambda x: np.exp(1e15 * x) - 3, [1e-16], [np.log(3) * 1e-15]),
}
#: F, y and start.
FITS = {
    "Freudenstein-Roth": (freudenstein_roth, np.zeros(2), [0.5, -2]),
    "Jennrich-Sampson": (lambda x: np.exp(K10 * x[0]) + np.exp(K10 * x[1]), 2 + 2 * K10, [0.3, 0.4]),
    "Brown-Dennis": (brown_dennis, np.zeros(20), [25, 5, -5, -1]),
    "decay": (decay, decay([2.5, 1.3, 0.5]) + WIGGLE, [1, 1, 0]),
    "decay, y = 0": (lambda x: decay(x) - decay([2.5, 1.3, 0.5]) - WIGGLE, np.zeros(30), [1, 1, 0]),
    "decay on an offset": (decay, decay([2.5, 1.3, 1e5]) + WIGGLE, [1, 1, 1e5]),
    "polynomial": (lambda x: np.vander(T, 7) @ x, np.sin(T) + WIGGLE, np.zeros(7)),
}


@pytest.fixture(params=["exact", "differences"])
def fit(request):
    def solve(forward, y, x0, **options):
        jacobian = exact_jacobian(forward) if request.param == "exact" else None
        return rtr.solve(forward, y, x0, delta=0, jacobian=jacobian, method="tr", **options)

    return solve


def scipy_fit(forward, y, x0):
    tight = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}
    return least_squares(lambda x: forward(x) - y, x0, exact_jacobian(forward), method="lm", **tight)


@pytest.mark.parametrize("name", ZERO_RESIDUAL)
def test_it_finds_the_known_root(fit, name):
    forward, x0, root = ZERO_RESIDUAL[name]
    result = fit(forward, np.zeros_like(forward(np.array(x0, float))), x0)
    assert result.converged
    assert_allclose(result.x, root, rtol=1e-10, atol=0 if any(root) else 1e-6)


@pytest.mark.parametrize("name", FITS)
def test_it_agrees_with_scipy_where_a_residual_remains(fit, name):
    result, reference = fit(*FITS[name]), scipy_fit(*FITS[name])
    assert result.status is rtr.Status.SMALL_GRADIENT
    assert result.residual_norm == pytest.approx(np.linalg.norm(reference.fun), rel=1e-7)
    assert_allclose(result.x, reference.x, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("units", [(1e6, 1e-6, 1), (1e-9, 1e9, 1e3), (1e12, 1e12, 1e12), (1e-12,) * 3])
@pytest.mark.parametrize("y_unit", [1e-12, 1, 1e12])
def test_parameters_and_data_may_have_any_size(fit, units, y_unit):
    _, y, x0 = FITS["decay"]
    result = fit(lambda x: y_unit * decay(x / units), y_unit * y, np.multiply(x0, units))
    assert result.converged
    assert_allclose(result.x / units, scipy_fit(decay, y, x0).x, rtol=1e-5)


def test_a_kink_that_stops_the_descent_is_a_stall():
    result = rtr.solve(lambda x: 1 + np.abs(x), [0], [0.3], delta=0, method="tr")
    assert result.status is rtr.Status.STALLED


@pytest.mark.parametrize(("offset", "width"), [(2459000.5, 0.05), (2459000.5, 0.002), (1.7e9, 3.0)])
def test_an_unknown_may_have_a_large_offset(offset, width):
    def pulse(x, t):
        return x[0] / np.cosh((t - x[1]) / x[2])

    t = offset + width * (2 * T - 4)
    y = pulse([2, offset, width], t) + WIGGLE
    result = rtr.solve(lambda x: pulse(x, t), y, [1.5, offset + width / 2, width], delta=0, method="tr")
    centred = scipy_fit(lambda x: pulse(x, t - offset), y, [2, 0, width])
    assert result.status is rtr.Status.SMALL_GRADIENT
    assert result.residual_norm == pytest.approx(np.linalg.norm(centred.fun), rel=1e-8)


def test_chebyquad_reaches_its_published_minimum_from_afar():
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in range(1, 9)]

    def means(x):
        return np.polynomial.chebyshev.chebvander(2 * x - 1, 8).mean(axis=0)[1:]

    result = rtr.solve(means, integrals, 10 * np.arange(1, 9) / 9, delta=0, method="tr")
    assert result.converged
    assert result.residual_norm**2 == pytest.approx(3.51687e-3, rel=1e-5)


def test_a_narrow_curved_valley_is_followed_to_its_end(fit):
    def power_law(x):
        return x[0] * (x[1] + 7 + T) ** (-1 / x[2])

    result = fit(power_law, power_law([-2500, 47, 0.93]), [-1500, 45, 0.85])
    assert result.converged
    assert_allclose(result.x, [-2500, 47, 0.93], rtol=1e-5)
