import dataclasses
from functools import cache

import numpy as np
import pytest
from scipy import integrate, signal

import rtr
from rtr.inversion import EXAMPLES, Setup, band_from, resample, run_setup
from rtr.methods import METHODS

pytestmark = pytest.mark.filterwarnings("error")

T, Y = EXAMPLES["glacier"].data.t, EXAMPLES["glacier"].data.y
VALLEY = rtr.basin_model(-1700, (0, 3420))


@pytest.fixture(scope="module")
def glacier():
    return rtr.invert(T, Y, VALLEY, sigma=1)


@cache
def solved_example(name):
    (found,) = run_setup(EXAMPLES[name]).values()
    return found


def test_the_glacier_is_one_smooth_valley_that_fits_to_the_noise(glacier):
    depth = glacier.x
    assert glacier.converged
    assert depth.min() >= 0
    assert 850 < depth.max() < 1100
    assert len(signal.find_peaks(depth)[0]) == 1
    assert max(depth[0], depth[-1], np.abs(np.diff(depth, 2)).max()) < 0.05 * depth.max()
    assert 0.5 < np.sqrt(np.mean((Y - glacier.fit) ** 2)) <= 1.1
    assert "to the noise" in glacier.verdict


def test_the_data_say_little_beyond_the_stations(glacier):
    assert glacier.uninformed[[0, -1]].all()
    assert not glacier.uninformed[(glacier.grid > T[0]) & (glacier.grid < T[-1])].any()


def test_kilometres_give_the_same_valley(glacier):
    in_km = rtr.invert(T / 1000, Y, rtr.basin_model(-1700, (0, 3.42), unit="km"), sigma=1)
    np.testing.assert_allclose(1000 * in_km.x, glacier.x, atol=0.1)


def test_order_and_copied_rows_do_not_change_the_result(glacier):
    rows = np.random.default_rng(0).permutation([*range(12), 3, 3, 7])
    shuffled = rtr.invert(T[rows], Y[rows], VALLEY, sigma=1)
    np.testing.assert_array_equal(shuffled.x, glacier.x)
    assert "3 left out" in " ".join(shuffled.notes)


def test_different_readings_at_one_position_all_count():
    twice = rtr.invert(np.tile(T, 2), np.concatenate([Y - 0.3, Y + 0.3]), VALLEY, sigma=1)
    assert twice.converged
    assert len(twice.t) == 24


def test_a_point_with_a_large_sigma_has_no_pull():
    sigma = np.where(np.arange(12) == 5, 1e4, 1.0)
    sound, spoiled = (rtr.invert(T, Y + shift * (sigma > 1), VALLEY, sigma=sigma) for shift in (0, 20))
    np.testing.assert_allclose(spoiled.x, sound.x, atol=1)
    np.testing.assert_allclose(spoiled.residuals * sigma, spoiled.y - spoiled.fit)


def test_a_long_decay_without_sigma_gives_its_noise_and_its_log_mean():
    t, s = 0.2 * np.arange(1, 10001), np.linspace(-1, 4, 101)
    truth = 90 * np.exp(-(((s - np.log10(40)) / 0.55) ** 2))
    y = integrate.trapezoid(truth * np.exp(-np.outer(t, 10**-s)), s)
    y += 0.05 * np.random.default_rng(1).standard_normal(len(t))
    found = rtr.invert(t, y, rtr.kernel_model("exp(x - t/10^s)", (-1, 4)))
    density = np.exp(found.x)
    assert found.converged
    assert found.sigma_estimated
    assert found.sigma[0] == pytest.approx(0.05, rel=0.05)
    assert 10 ** np.average(found.grid, weights=density) == pytest.approx(40, rel=0.1)
    assert len(signal.find_peaks(density, prominence=0.02 * density.max())[0]) == 1


def test_the_nmr_example_is_labelled_and_shows_the_peaks_it_names():
    found = solved_example("nmr")
    peaks, _ = signal.find_peaks(np.exp(found.x), prominence=5)
    assert "Synthetic" in EXAMPLES["nmr"].data.name
    np.testing.assert_allclose(10 ** found.grid[peaks], [5, 126], rtol=0.25)


def test_bounds_hold_and_equal_bounds_pin_a_depth():
    upper = np.full(64, 900.0)
    upper[[0, -1]] = 0
    found = rtr.invert(T, Y, VALLEY, sigma=1, bounds=(None, upper))
    assert found.converged
    assert ((found.x >= 0) & (found.x <= upper)).all()


def test_a_start_may_be_a_formula():
    found = rtr.invert(T, Y, VALLEY, sigma=1, start="700*sin(pi*s/3420)")
    np.testing.assert_allclose(found.start, 700 * np.sin(np.pi * found.grid / 3420))


def test_a_model_that_cannot_fit_says_so():
    found = rtr.invert(T, Y, VALLEY, sigma=1, bounds=(None, 200))
    assert not found.converged
    assert "Does not fit" in found.verdict


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"y": -Y}, "anomaly is positive.*density contrast is negative"),
        ({"model": rtr.basin_model(-1.7, (0, 3420))}, "g/cm³"),
        ({"t": T / 1000, "model": rtr.basin_model(-1700)}, "unit of distance"),
        ({"model": rtr.basin_model(-1700, (0, 3.42))}, "far from the stations"),
        ({"model": rtr.kernel_model("x*t/s", (0, 1))}, "not finite at t = 535, s = 0"),
        ({"model": "basin"}, "basin_model"),
        ({"y": Y[1:]}, "12 values but y has 11"),
        ({"y": Y * np.nan}, "finite"),
        ({"t": T * 0}, "positions"),
        ({"sigma": 0}, "sigma must be positive"),
        ({"sigma": None}, "too few points"),
        ({"bounds": (5, 1)}, "below the upper"),
        ({"bounds": (-5, None)}, "at least 0"),
        ({"start": -1}, "outside the bounds"),
        ({"n": 10**5}, "memory: the limit"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.invert(**{"t": T, "y": Y, "model": VALLEY, "sigma": 1} | changes)


def test_the_band_matches_the_scatter_over_repeated_experiments(glacier):
    band = glacier.band(60)
    noises = np.random.default_rng(5).standard_normal((60, 12))
    repeats = [rtr.invert(T, glacier.fit + noise, VALLEY, sigma=1, start=500) for noise in noises]
    low, high = np.quantile([one.x for one in repeats if one.converged], [0.05, 0.95], axis=0)
    assert np.mean(band.upper - band.lower) == pytest.approx(np.mean(high - low), rel=0.4)
    assert ((band.lower >= 0) & (band.lower <= glacier.x) & (glacier.x <= band.upper)).all()
    assert "not the total error" in band.label


@pytest.mark.parametrize("name", ["glacier", "nmr", "abel"])
def test_stateless_resamples_give_the_same_band(name):
    found = solved_example(name)
    document, x, sigma = EXAMPLES[name].to_dict(), found.x.tolist(), float(found.sigma[0])
    samples = [resample(Setup.from_dict(document), x, sigma, seed).x for seed in range(5)]
    np.testing.assert_allclose(band_from(x, samples, found.case.box).upper, found.band(5).upper)


def test_a_band_counts_the_solves_that_failed():
    assert band_from([0], [[1], [2], None, [3], [4], [5]]).failed == 1
    with pytest.raises(ValueError, match="only 1 of 5"):
        band_from([0], [[1], None, None, None, None])


def test_every_method_runs_and_shows_what_it_has_when_time_is_up():
    document = EXAMPLES["glacier"].to_dict()
    document["settings"]["methods"] = list(METHODS)
    setup = Setup.from_dict(document)
    assert all(one.converged and one.x.min() >= 0 for one in run_setup(setup).values())
    assert ["Time ran out" in one.verdict for one in run_setup(setup, 0).values()] == [True] * len(METHODS)


def test_a_notebook_shows_the_verdict_and_the_summary_as_text():
    document = EXAMPLES["recovery"].to_dict()
    document["data"]["y_label"] = "Signal (<i>)"
    shown = run_setup(Setup.from_dict(document))["bayes"]._repr_html_()
    assert "Log mean" in shown
    assert "&lt;i&gt;" in shown
    assert "<i>" not in shown


def test_the_case_of_an_inversion_can_be_solved_with_other_settings(glacier):
    looser = dataclasses.replace(glacier.case, q=0.8, sigma=3 * glacier.case.sigma).solve("rtr")
    assert (looser.converged, looser.q) == (True, 0.8)
    assert looser.iterations < glacier.case.solve("rtr", q=0.8).iterations
