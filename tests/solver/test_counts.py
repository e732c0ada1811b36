"""Poisson data, through `solve`, `make_problem` and `invert`."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator

import rtr
from rtr.methods.bayes.method import Bayes
from rtr.models import kernel_model
from rtr.solver.counts.record import comparable_norms

S, T = np.linspace(0, 1, 40), np.linspace(0, 1, 400)
BLUR = np.exp(-(np.subtract.outer(T, S) ** 2) / 0.004)
BLUR /= BLUR.sum(axis=1, keepdims=True)
TRUTH, START = 6 + 3 * np.cos(7 * S), np.ones(40)
Y = np.random.default_rng(1).poisson(BLUR @ TRUTH)


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("bounds", [None, (0, None)])
@pytest.mark.parametrize("method", ["rtr", "rlm", "artr", "irgnm", "landweber", "bayes", "newton-cg"])
def test_the_total_is_right_at_a_few_counts_a_bin(method, bounds):
    result = rtr.solve(BLUR, Y, START, counts=True, method=method, bounds=bounds)
    assert result.converged
    assert result.x.sum() == pytest.approx(TRUTH.sum(), rel=0.05)


@pytest.mark.parametrize("start", [0.0, -5.0])
@pytest.mark.parametrize(("height", "tolerance"), [(8, 0.25), (5000, 0.03)])
def test_a_peak_among_empty_bins_is_found_from_a_start_that_predicts_no_counts(start, height, tolerance):
    truth = height * np.exp(-((S - 0.6) ** 2) / 0.01)
    y = np.random.default_rng(2).poisson(BLUR @ truth)
    result = rtr.solve(BLUR, y, np.full(40, start), counts=True, method="artr")
    assert result.converged
    assert error(result.x, truth) < tolerance


def test_no_counts_at_all_are_fitted_by_almost_nothing():
    result = rtr.solve(BLUR, np.zeros(400), START, counts=True, method="artr", bounds=(0, None))
    assert result.converged
    assert (BLUR @ result.x).sum() < 3


def test_an_image_with_masked_pixels_keeps_its_total():
    def blur(x):
        return gaussian_filter(x.reshape(24, 24), 1.5, mode="wrap")

    truth = 3 + 6 * np.outer(np.hanning(24), np.hanning(24))
    y = np.random.default_rng(3).poisson(blur(truth))
    y[5] = -1
    operator = LinearOperator((576, 576), lambda v: blur(v).ravel(), lambda v: blur(v).ravel())
    result = rtr.solve(operator, np.ma.masked_less(y, 0), np.ones((24, 24)), counts=True, method="artr")
    assert result.iterates.shape == (result.iterations + 1, 24, 24)
    assert result.x.sum() == pytest.approx(truth.sum(), rel=0.05)


def test_counts_that_scatter_too_much_are_no_success_unless_the_level_is_estimated():
    assert not rtr.solve(BLUR, 5 * Y, START, counts=True, method="artr").converged
    estimated = rtr.solve(BLUR, 5 * Y, START, counts=True, delta="auto", method="artr")
    assert estimated.converged
    assert estimated.delta == pytest.approx(np.sqrt(5 * 400), rel=0.1)


def test_a_total_that_the_bounds_forbid_is_reported():
    result = rtr.solve(BLUR, Y, START, counts=True, bounds=(0, 5))
    assert "of the counted total" in result.message
    assert result.warnings


def test_the_record_and_the_callback_cover_every_run():
    calls, seen = [], []

    def forward(x):
        calls.append(x)
        return BLUR @ x

    result = rtr.solve(forward, Y, START, jacobian=lambda _: BLUR, counts=True, callback=seen.append)
    steps = result.history[result.history.accepted]
    assert result.nfev == len(calls)
    assert {"pilot", "", "total"} == set(steps.note)
    assert [one.iteration - 1 for one in seen] == list(steps.iteration) == list(range(result.iterations))
    np.testing.assert_array_equal(result.iterates, [START, *(one.x for one in seen)])
    np.testing.assert_array_equal(result.residual_norms[1:], steps.residual_norm)
    np.testing.assert_array_equal(result.x, result.iterates[-1])


def test_a_start_that_fits_is_the_only_iterate_although_the_pilots_moved():
    start = np.full(40, Y.mean())
    result = rtr.solve(BLUR, Y, start, counts=True)
    assert result.status is rtr.Status.START_FITS
    np.testing.assert_array_equal(result.iterates, [start])
    assert set(result.history.accepted) == {False}


def test_limits_and_interruptions_count_the_steps_of_every_run():
    for last in range(1, rtr.solve(BLUR, Y, START, counts=True).iterations - 2):

        def interrupt(progress, last=last):
            if progress.iteration == last:
                raise KeyboardInterrupt

        limited = rtr.solve(BLUR, Y, START, counts=True, max_iter=last)
        asked = rtr.solve(BLUR, Y, START, counts=True, callback=lambda at, last=last: at.iteration == last)
        with pytest.raises(KeyboardInterrupt) as caught:
            rtr.solve(BLUR, Y, START, counts=True, callback=interrupt)
        for result in (limited, asked, caught.value.result):
            assert (result.method, result.iterations, len(result.iterates)) == ("rtr", last, last + 1)
    assert rtr.solve(BLUR, Y, START, counts=True, max_time=0).status is rtr.Status.MAX_TIME


def test_bayes_averages_once_and_its_band_holds_the_result(monkeypatch):
    calls, conclude = [], Bayes.conclude
    monkeypatch.setattr(Bayes, "conclude", lambda *arguments: calls.append(1) or conclude(*arguments))
    result = rtr.solve(BLUR, Y, START, counts=True, method="bayes")
    assert len(calls) == 1
    assert ((result.lower <= result.x) & (result.x <= result.upper)).all()


@pytest.mark.parametrize("through_problem", [False, True])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y - 1}, "cannot be negative"),
        ({"y": Y + 0j}, "cannot be complex"),
        ({"sigma": 1.0}, "counts=True or sigma"),
        ({"delta": 1.0}, "counts=True or delta"),
        ({"counts": Y}, "True or False"),
    ],
)
def test_what_cannot_be_counts_is_refused(through_problem, arguments, message):
    with pytest.raises(ValueError, match=message):
        (rtr.make_problem if through_problem else rtr.solve)(
            BLUR, x0=START, **{"y": Y, "counts": True} | arguments
        )


def test_a_problem_of_counts_is_simulated_by_poisson_draws_from_the_seed():
    problem = rtr.make_problem(BLUR, START, solution=TRUTH, counts=True)
    expected = rtr.solve(BLUR, Y, START, counts=True, method="artr").x
    np.testing.assert_allclose(rtr.compare(problem, methods="artr", seed=1).results["artr"].x, expected)
    runs = rtr.sweep(problem, "start", seeds=2, methods="artr")
    assert runs.error[1] == pytest.approx(np.linalg.norm(expected - TRUTH))
    assert runs.error[0] != runs.error[1]
    with pytest.raises(ValueError, match="do not apply"):
        rtr.compare(problem, delta=0.1)
    with pytest.raises(ValueError, match="δ cannot vary"):
        rtr.sweep(problem)


@pytest.mark.parametrize("floor", [None, 2.0])
def test_an_inversion_takes_the_variance_from_the_fit_and_adds_a_given_sigma(floor):
    random, baseline = np.random.default_rng(4), 12 if floor else 3
    expected = baseline * (1 + 2 * T**2)
    y = random.poisson(expected) + random.normal(0, floor or 0, T.size)
    model = kernel_model("exp(-(t - s)^2 / 0.004) * x", (-0.2, 1.2))
    found = rtr.invert(T, y, model, counts=True, sigma=floor)
    assert found.converged
    assert found.fit.sum() == pytest.approx(expected.sum(), rel=0.05)
    assert error(found.sigma**2, expected + (floor or 0) ** 2) < 0.15


def test_empty_bins_do_not_hide_from_the_verdict_that_counts_were_multiplied_by_a_gain():
    y = 3 * np.random.default_rng(5).poisson(40 * np.exp(-((T - 0.5) ** 2) / 0.005))
    found = rtr.invert(T, y, kernel_model("exp(-(t - s)^2 / 0.002) * x", (0, 1)), counts=True)
    assert not found.converged


def test_a_slow_run_is_judged_without_the_residuals_of_the_pilots():
    y = np.random.default_rng(6).poisson(BLUR @ (1000 * TRUTH))
    result = rtr.solve(BLUR, y, START, counts=True, method="irgnm", max_iter=14)
    assert (np.diff(result.residual_norms) > 0).any()
    assert (np.diff(comparable_norms(result)) < 0).all()
