import numpy as np
import pytest

import rtr
from rtr.methods import METHODS
from rtr.studies.compare.cache import ResultCache
from rtr.studies.compare.case import make_case
from rtr.studies.compare.runs import each_run, run_methods
from rtr.studies.compare.settings import CompareSettings


def test_only_the_methods_that_read_a_changed_setting_are_solved_again():
    settings = CompareSettings(methods=tuple(METHODS), seed=41)
    before = run_methods(settings)

    def solved_again(**changes):
        after = run_methods(settings.replace(**changes))
        return [new.method for old, new in zip(before, after, strict=True) if new.result is not old.result]

    assert solved_again(kernel="x") == []
    assert solved_again(q=0.8) == ["rtr", "rlm", "newton-cg"]
    assert solved_again(radius_rule="algorithm") == ["rtr"]
    assert solved_again(length_scale=0.3) == ["artr", "bayes", "edges"]
    assert solved_again(seed=42) == list(METHODS)


def test_the_cache_forgets_the_least_recently_used():
    cache, solves = ResultCache(capacity=10_000), []

    def get(key):
        cache.get(key, lambda: solves.append(key) or rtr.solve(lambda x: x, [1], [1], delta=1))

    for key in "abacab":
        get(key)
    assert solves == list("abcb")


@pytest.mark.parametrize("method", METHODS)
def test_running_past_the_stop_extends_the_same_path(method):
    (run,) = run_methods(CompareSettings(methods=method), past=True)
    stop = run.result.iterations
    assert len(run.iterates) == len(run.path.residual_norms) == len(run.steps) + 1 > stop + 1
    np.testing.assert_allclose(run.iterates[: stop + 1], run.result.iterates, atol=1e-9)


@pytest.mark.parametrize("noise", ["delta", "sigma"])
def test_standard_tr_keeps_its_path_past_the_stop_on_a_badly_scaled_problem(noise):
    decay = {"kernel": "exp(x - t/10^s)", "truth": "-(s-1)^2", "a": -1, "b": 4, "t_from": 1, "t_to": 100}
    (run,) = run_methods(CompareSettings("typed", methods="tr", noise=noise, **decay), past=True)
    assert run.continued_past_stop
    np.testing.assert_allclose(run.iterates[: run.result.iterations + 1], run.result.iterates, atol=1e-9)


def test_a_run_out_of_time_shows_what_it_has_and_is_not_kept():
    settings = CompareSettings(methods="rtr", seed=43)
    (hurried,) = each_run(settings, seconds=0)
    assert hurried.result.status is rtr.Status.MAX_TIME
    assert run_methods(settings)[0].result.converged


def test_uneven_noise_has_length_delta_and_a_sigma_that_describes_it():
    case = make_case(CompareSettings(noise="sigma"))
    noise = case.y - case.exact_y
    assert np.linalg.norm(noise) == pytest.approx(1e-2)
    assert np.linalg.norm(noise / case.sigma) == pytest.approx(8)


def test_settings_come_back_from_their_text():
    settings = CompareSettings("typed", methods="tr,rtr", q=1 / 3, exact=True, lower=-1e-7, constants="")
    assert CompareSettings(**settings.as_text()) == settings
