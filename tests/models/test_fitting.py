"""Fits with a response, two data columns, stated noise, points left out, and singular kernels."""

import numpy as np
import pytest
from scipy import integrate, special

import rtr
from rtr.models import decay_model, kernel_model

pytestmark = pytest.mark.filterwarnings("error")

T, S = np.linspace(-0.5, 1.5, 120), np.linspace(0, 1, 64)
BLUR, TRUTH = "x*exp(-((t-s)/0.15)^2)", 1 + np.sin(np.pi * S)
INTEGRAL = integrate.trapezoid(TRUTH * np.exp(-(((T[:, None] - S) / 0.15) ** 2)), S)


def noisy(exact, sigma, seed=0):
    return exact + sigma * np.random.default_rng(seed).standard_normal(np.shape(exact))


def error(found, truth):
    return np.linalg.norm(found.x - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize(
    ("response", "guesses", "y", "scalars"),
    [
        ("b + I^2", None, 0.3 + INTEGRAL**2, {"b": 0.3}),
        ("I + a + c*t", None, INTEGRAL - 40 + 0.2 * T, {"a": -40, "c": 0.2}),
        ("A*exp(-I)", None, 2 * np.exp(-INTEGRAL), {"A": 2}),
        ("I + exp(-(t + 0.5)/w)", "w=0.3", INTEGRAL + np.exp(-(T + 0.5) / 0.1), {"w": 0.1}),
    ],
)
def test_the_scalars_of_a_response_are_fitted_along_with_x(response, guesses, y, scalars):
    model = kernel_model(BLUR, (0, 1), response=response, guesses=guesses)
    found = rtr.invert(T, noisy(y, 5e-4), model)
    assert found.converged
    assert error(found, TRUTH) < 0.05
    assert list(found.parameters) == list(scalars)
    for name, truth in scalars.items():
        one = found.parameters[name]
        assert one.lower < one.value < one.upper < one.lower + 0.01 * abs(truth)
        assert abs(one.value - truth) < one.upper - one.lower


def test_the_jacobian_of_a_response_is_exact_where_the_fit_is():
    y, weights = 0.3 + 0.1 * T + INTEGRAL**2, np.linspace(0.2, 1, T.size)
    operator = kernel_model(BLUR, (0, 1), response="a + c*t + I^2").operator(T, S, y, weights)
    step = 1e-6 * np.cos(5 * S)
    difference = (operator.forward(TRUTH + step) - operator.forward(TRUTH - step)) / 2
    np.testing.assert_allclose(operator.jacobian(TRUTH) @ step, difference, atol=1e-12)


def test_storage_and_loss_moduli_share_one_spectrum():
    omega, s = np.geomspace(1e-3, 1e3, 40), np.linspace(-3, 3, 64)
    truth, phase = 1e4 * np.exp(-(s**2)), omega[:, None] * 10**s
    moduli = [integrate.trapezoid(truth * phase**power / (1 + phase**2), s) for power in (2, 1)]
    kernels = ["x*(t*10^s)^2/(1 + (t*10^s)^2)", "x*t*10^s/(1 + (t*10^s)^2)"]
    y = np.transpose(moduli) * noisy(np.ones((40, 2)), 0.01)
    found = rtr.invert(omega[::-1], y[::-1], kernel_model(kernels, (-3, 3)), percent=1, bounds=(0, None))
    assert found.converged
    assert error(found, truth) < 0.05
    np.testing.assert_allclose(found.fit, np.concatenate(moduli), rtol=0.03)


def test_noise_in_percent_fits_the_small_values_as_well_as_the_large():
    t = np.geomspace(0.01, 1000, 60)
    exact = 50 / (1 + t / 0.02) ** 1.2
    found = rtr.invert(t, exact * noisy(np.ones(60), 0.02), decay_model(), percent=2)
    assert found.converged
    np.testing.assert_allclose(found.fit, exact, rtol=0.06)


def test_few_counts_do_not_bias_a_baseline():
    t = np.linspace(0.1, 100, 800)
    y = np.random.default_rng(0).poisson(2000 * np.exp(-t / 6) + 3)
    found = rtr.invert(t, y, decay_model(), counts=True)
    assert found.parameters["baseline"].value == pytest.approx(3, rel=0.1)
    assert found.summary["log_mean"].value == pytest.approx(6, rel=0.03)


def test_points_that_are_left_out_have_no_pull_and_are_kept_on_record():
    y, model = noisy(INTEGRAL, 1e-3), kernel_model(BLUR, (0, 1))
    spoilt = np.ma.masked_invalid(np.where(T > 1.4, 7, y))
    spoilt[30], spoilt[50] = -999, np.ma.masked
    found = rtr.invert(T, spoilt, model, t_range=(None, 1.4), leave_out=[30])
    kept = np.setdiff1d(np.flatnonzero(T <= 1.4), [30, 50])
    np.testing.assert_array_equal(found.x, rtr.invert(T[kept], y[kept], model).x)
    assert [one.lines.tolist() for one in found.left_out] == [[50], [30], list(range(114, 120))]
    assert rtr.invert(T, spoilt, model, t_range=(None, 1.4)).outliers == [30]


@pytest.mark.parametrize(
    ("kernel", "exact"),
    [
        ("x/sqrt(abs(t - s))", lambda t: 4 / 3 * t**1.5 + 2 * t * np.sqrt(1 - t) + 2 / 3 * (1 - t) ** 1.5),
        ("x^2/(t - s)^0.7", lambda t: special.beta(3, 0.3) * t**2.3),
        ("2*x/sqrt(s^2 - t^2)", lambda t: 2 * np.sqrt(1 - t**2)),
        ("x*t/s^1.5", lambda t: 2 * t),
    ],
)
def test_cells_integrate_a_singular_kernel_for_x_equal_to_s(kernel, exact):
    t = np.concatenate([S[1:-1:7], [0.001, 0.123, 0.5, 0.999]])
    operator = kernel_model(kernel, (0, 1), singular=True).discretize(t, S)
    np.testing.assert_allclose(operator.forward(S), exact(t), rtol=2e-3)
    step = 1e-6 * np.cos(5 * S) * S
    difference = (operator.forward(S + step) - operator.forward(S - step)) / 2
    np.testing.assert_allclose(operator.jacobian(S) @ step, difference, atol=1e-12)


def test_a_kernel_that_is_infinite_at_t_is_integrated_over_cells_unasked():
    t = np.linspace(0, 1, 100)
    y = noisy(0.3 * np.sqrt(np.pi) * np.exp(-((t / 0.3) ** 2)), 0.002)
    found = rtr.invert(t, y, kernel_model("2*x*s/sqrt(s^2 - t^2)", (0, 1)))
    assert found.converged
    assert error(found, np.exp(-((found.grid / 0.3) ** 2))) < 0.05


@pytest.mark.parametrize("domain", [(-1, 3), (-2, 4), (-4, 6)])
def test_the_default_start_does_not_decide_the_log_mean_of_a_kernel_in_exp_x(domain):
    t = np.linspace(0.5, 600, 1000)
    y = noisy(60 * np.exp(-t / 5) + 40 * np.exp(-t / 50), 0.3)
    found = rtr.invert(t, y, kernel_model("exp(x - t/10^s)", domain))
    assert 10 ** np.average(found.grid, weights=np.exp(found.x)) == pytest.approx(5**0.6 * 50**0.4, rel=0.05)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ({"response": "b + t"}, {}, "does not contain I"),
        ({"response": "I + x"}, {}, "x belongs in the kernel"),
        ({"response": "I + frob(t)"}, {}, "frob"),
        ({"response": "I + b", "guesses": "c=1"}, {}, "first guess for c"),
        ({"response": "log(-1 - I^2)"}, {}, "response is not finite"),
        ({"response": "a*I"}, {}, "scale of x"),
        ({"kernel": [BLUR, BLUR]}, {}, "explains two"),
        ({}, {"y": INTEGRAL + 1j}, "explains one"),
        ({}, {"t_range": (1, 0)}, "range of t is empty"),
        ({}, {"t_range": (5, 6)}, "0 different positions left"),
        ({}, {"leave_out": [500]}, "no point number 500"),
        ({}, {"y": INTEGRAL - 0.1, "counts": True}, "cannot be negative"),
        ({}, {"y": INTEGRAL.round(2), "percent": 2}, "y is 0"),
    ],
)
def test_bad_input_names_its_cause(model, options, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.invert(
            **{"t": T, "y": INTEGRAL} | options, model=kernel_model(**{"kernel": BLUR} | model, domain=(0, 1))
        )


def test_a_baseline_beside_a_kernel_in_exp_x_has_a_sensible_interval():
    t = np.linspace(0.5, 600, 300)
    model = kernel_model("exp(x - t/10^s)", (0, 4), response="I + b")
    baseline = rtr.invert(t, noisy(100 * np.exp(-t / 40) + 3, 0.3), model).parameters["b"]
    assert -2 < baseline.lower < 3 < baseline.upper < 8
