"""Each fault is planted in simulated data, and the verdict must name it."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import rtr
from benchmarks.alarms import KERNELS, simulate
from rtr.cli import main
from rtr.inversion.verdict import Evidence, judge
from rtr.inversion.verdict.wording import without_flags
from rtr.models import decay_model, impedance_model
from rtr.result import Status
from rtr.solver.cautions import UnstableFit

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(1, 600, 200)
DECAY = 60 * np.exp(-T / 15) + 40 * np.exp(-T / 90)
NOISE = np.random.default_rng(0).standard_normal(len(T))
Y = DECAY + 0.2 * NOISE
TYPED = rtr.kernel_model("exp(x - t/10^s)", (0, 4))


def verdict(y, model=TYPED, t=T, **options):
    found = rtr.invert(t, y, model, **options).judgement
    assert found.converged != ("cannot be trusted" in found.sentence)
    assert "--" not in without_flags(" ".join([found.sentence, *found.warnings]))
    return found


def changed(values):
    y = Y.copy()
    y[list(values)] = list(values.values())
    return y


def test_at_most_one_clean_case_in_twenty_raises_an_alarm():
    sizes = [(12, True), (24, False), (50, True), (120, False), (300, True), (700, False)]
    verdicts = [simulate(one, m, 99, given).invert().judgement for one in KERNELS for m, given in sizes]
    assert sum(bool(one.warnings) or not one.converged for one in verdicts) <= len(verdicts) / 20


REPEATED = np.repeat(np.geomspace(1, 500, 15), 8)
CLEAN = {
    "repeated positions": (REPEATED, 100 * np.exp(-REPEATED / 40) + 0.2 * NOISE[:120]),
    "whole numbers": (T, np.round(DECAY + 0.05 * NOISE)),
    "a fast start": (T, Y + 100 * np.exp(-T / 3)),
    "tiny units": (T, 1e-80 * Y),
    "huge units": (1e9 * T, 1e80 * Y),
}


@pytest.mark.parametrize("kind", CLEAN)
def test_unusual_but_valid_data_raise_no_alarm(kind):
    t, y = CLEAN[kind]
    found = verdict(y, decay_model(), t)
    assert (found.converged, found.warnings) == (True, ())


@pytest.mark.parametrize(
    ("limit", "words"), [({"max_iter": 2}, "iteration limit"), ({"max_time": 0}, "Time ran")]
)
def test_a_limit_is_not_blamed_on_the_model(limit, words):
    found = verdict(Y, **limit)
    assert (found.converged, found.warnings) == (False, ())
    assert words in found.sentence
    assert "model" not in found.sentence


@pytest.mark.parametrize("sigma", [None, 0.2])
@pytest.mark.parametrize(
    "wrong",
    [
        {100: -999},
        {0: 9999, 199: 9999},
        {199: 12},
        {0: 40},
        {20: 5, 21: 5, 22: 5, 90: 30, 150: -8},
        dict.fromkeys(range(30, 200, 3), -999.25),
        dict.fromkeys(range(40, 60), 0),
    ],
)
def test_exactly_the_wrong_readings_are_named(wrong, sigma):
    # The decay model leaves out a spoilt first point by itself.
    found = verdict(changed(wrong), TYPED if 0 in wrong else decay_model(), sigma=sigma)
    assert (found.converged, found.label, list(found.outliers)) == (False, "Outliers", sorted(wrong))


def test_the_page_gets_advice_without_the_commands_flags():
    advice = "Raise it (--sigma, --percent). Use only -2 to 5 ms (--t-range -2 5). Waves of 3 (rms)."
    assert without_flags(advice) == "Raise it. Use only -2 to 5 ms. Waves of 3 (rms)."


def test_a_small_outlier_is_only_a_warning():
    found = verdict(changed({120: DECAY[120] + 1.6}))
    assert (found.converged, found.outliers) == (True, (120,))
    assert f"t = {T[120]:.6g}" in found.warnings[0]


def test_an_outlier_is_found_in_the_second_part():
    f = np.geomspace(0.01, 1e5, 60)
    z = 10 + 50 / (1 + (0.05j * f) ** 0.8) + 0.1 * (NOISE[:60] + 1j * NOISE[60:120])
    z[25] += 9j
    assert verdict(z, impedance_model(), f).outliers == (85,)


def test_noise_that_grows_is_named_with_its_percentage_until_that_is_stated():
    y = DECAY * (1 + 0.02 * NOISE)
    found = verdict(y)
    words = " ".join([found.sentence, *found.warnings])
    assert "grows with the signal" in words
    assert 1.5 < float(words.partition("about ")[2].partition("%")[0]) < 2.5
    assert verdict(y, percent=2).warnings == ()


def test_correlated_noise_is_a_warning():
    noise = np.convolve(NOISE, 0.7 ** np.arange(30))[: len(T)]
    found = verdict(DECAY + 0.2 * noise, decay_model())
    assert found.converged
    assert "correlated" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("y", "options", "words"),
    [
        (-Y, {"start": 0}, "The data are negative, and this model gives only positive"),
        (Y - 5, {}, "of the data are negative"),
        (np.full(200, 7.0), {}, "constant"),
        (7 + 0.2 * NOISE, {}, "constant"),
        (Y + 4, {}, "cuts off the solution at its upper end"),
        (
            Y,
            {"model": rtr.kernel_model("exp(x - t/10^s)", (1.6, 4))},
            "cuts off the solution at its lower end",
        ),
        (100 * np.exp(-((T / 150) ** 2)) + 0.2 * NOISE, {}, "does not explain"),
        (DECAY * (1 + 0.3 * np.cos(T / 12)) + 0.1 * NOISE, {}, "does not explain"),
        (Y, {"sigma": 0.05}, "stated noise is too low"),
    ],
)
def test_a_failure_is_given_its_cause(y, options, words):
    found = verdict(y, **options)
    assert not found.converged
    assert words in found.sentence


@pytest.mark.parametrize("n", [64, 256])
def test_a_singularity_that_the_grid_misses_is_named_until_it_is_integrated(n):
    t, kernel = np.linspace(0, 1, 101), "2*x*s*(s>t)/sqrt(abs(s^2-t^2)+1e-12)"
    y = 0.3 * math.sqrt(math.pi) * np.exp(-((t / 0.3) ** 2)) + 0.002 * NOISE[:101]
    assert "does not resolve" in verdict(y, rtr.kernel_model(kernel, (0, 1)), t, n=n).sentence
    assert verdict(y, rtr.kernel_model(kernel, (0, 1), singular=True), t, n=n).converged


@pytest.mark.parametrize("model", [TYPED, decay_model()])
def test_data_without_noise_are_a_good_fit(model):
    found = verdict(DECAY, model)
    assert (found.converged, found.warnings) == (True, ())
    assert "no noise" in found.sentence


def test_a_start_of_one_sign_is_not_taken_for_the_model_when_time_runs_out():
    blur = rtr.kernel_model("x*exp(-((t-s)/50)^2)", (0, 600))
    assert "Time ran out" in verdict(np.sin(T / 80) + 0.01 * NOISE, blur, start=1e-3, max_time=0).sentence


@cache
def clean_inversion():
    return rtr.invert(T, Y, TYPED)


def evidence(**fields):
    found = clean_inversion()
    return replace(Evidence(case=found.case, result=found.result, fit=found.fit, sigma=found.sigma), **fields)


def test_a_fit_through_the_noise_is_no_success():
    assert judge(evidence(fit=Y + 1e-4 * NOISE[::-1])).label == "Fits the noise"


def test_after_the_deadline_the_model_is_not_evaluated_and_that_is_said():
    late = evidence(deadline=0.0, refined_fit=pytest.fail)
    late = replace(late, case=replace(late.case, forward=pytest.fail), density=np.exp(late.result.x))
    assert "no time left" in judge(late).warnings[0]


@pytest.mark.parametrize(("y", "words"), [(Y, "Fits the data"), (changed({50: -999}), "outlier on line 52")])
def test_the_sentence_the_json_and_the_exit_code_agree(y, words, tmp_path, capsys):
    path = tmp_path / "decay.csv"
    np.savetxt(path, np.column_stack([T, y]), delimiter=",", header="t,y")
    code = main(["invert", str(path), "--model", "decay", "--json"])
    record = json.loads(capsys.readouterr().out)
    assert words in record["message"]
    assert record["converged"] == (code == 0) == (y is Y)


@pytest.mark.parametrize("unit", [1e-6, 1e-2, 1e4])
def test_a_wrong_sign_is_named_from_the_default_start(unit):
    assert "The data are negative" in verdict(-unit * Y).sentence


@pytest.mark.parametrize("sigma", [3, 10, 30])
def test_even_noise_on_a_weak_signal_does_not_grow(sigma):
    t = np.linspace(1.2, 600, 500)
    y = 100 * np.exp(-t / 40) + np.random.default_rng(1).normal(0, sigma, len(t))
    assert verdict(y, decay_model(), t).warnings == ()


def test_first_points_that_a_method_underfits_are_no_outliers():
    t = np.linspace(0.5, 600, 1000)
    y = 60 * np.exp(-t / 15) + 40 * np.exp(-t / 90) + np.random.default_rng(2).normal(0, 0.3, len(t))
    assert verdict(y, decay_model(), t, method="rtr").outliers == ()


def test_the_model_is_not_blamed_where_another_method_fits():
    found = clean_inversion()
    stalled = replace(found.result, status=Status.STALLED, x=found.x - 0.3)
    poor = evidence(result=stalled, fit=found.case.forward(stalled.x))
    assert judge(replace(poor, reference_solve=lambda: found.result)).label == "Stopped short"
    assert judge(replace(poor, reference_solve=lambda: stalled)).label == "Poor fit"


def test_a_domain_that_cuts_off_a_fast_decay_is_named_before_the_stop():
    t = np.arange(1, 2001) * 0.4
    y = 3 * np.exp(-t / 8) + 7 * np.exp(-t / 120) + np.random.default_rng(0).normal(0, 0.03, len(t))
    assert "cuts off the distribution at its lower end" in verdict(y, decay_model((20, 1000)), t).sentence


def test_rows_whose_positions_are_mixed_up_are_not_taken_for_noise():
    t = np.where(NOISE > 0, T, T[::-1])
    assert verdict(Y, TYPED, t).label == "Readings disagree"


def test_a_fit_that_explains_little_is_no_success_unless_that_noise_was_stated():
    y = 100 * np.exp(-T / 100) + 50 * NOISE
    assert verdict(y, decay_model()).label == "Mostly noise"
    assert verdict(y, decay_model(), sigma=50).converged


def test_sentences_have_the_models_words_and_units():
    t, model = np.linspace(100, 2900, 20), rtr.basin_model(-1700, (0, 3000))
    s = np.linspace(0, 3000, 201)
    y = model.discretize(t, s).forward(500 * np.sin(np.pi * s / 3000) ** 2) + 0.2 * NOISE[:20]
    found = rtr.invert(t, y, model, sigma=0.2, method="bayes")
    assert "the stated noise of 0.2 mGal" in found.verdict
    assert "depth profile" in found.notes[-1]


def test_only_the_solvers_warnings_that_apply_to_a_model_are_passed_on():
    clean = evidence()
    warned = replace(
        clean.result, warnings=("x is no curve along its index.", UnstableFit("After iterate 3…"))
    )
    (note,) = judge(replace(clean, result=warned)).warnings
    assert "changed the solution out of all proportion" in note
