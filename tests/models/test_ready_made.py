"""The ready-made models against closed forms, and their summaries against the truth."""

import numpy as np
import pytest
from scipy import special

import rtr
from benchmarks import summaries
from rtr import models
from rtr.inversion import EXAMPLES, KINDS, ModelChoice, Setup, run_setup
from rtr.methods import METHODS

pytestmark = pytest.mark.filterwarnings("error")

GRID = np.geomspace(1e-8, 1e8, 801)
T = np.geomspace(0.01, 100, 9)
#: Per decade of T, for rates 1/T with the density exp(−rate). Its decay is 1/(1 + t).
EXPONENTIAL_RATES = np.log(10) * np.exp(-1 / GRID) / GRID


def predicted(kind, x, y):
    """F(x) of the example's model, with its scalars fitted to y."""
    return EXAMPLES[kind].case.model.operator(T, GRID, y, np.ones_like(y)).forward(x)


def test_a_decay_and_a_recovery_match_a_laplace_transform():
    decay, recovery = 3 + 1 / (1 + T), 0.6 - 1 / (1 + T)
    np.testing.assert_allclose(predicted("decay", EXPONENTIAL_RATES, decay), decay, atol=1e-6)
    np.testing.assert_allclose(predicted("recovery", EXPONENTIAL_RATES, recovery), recovery, atol=1e-6)


def test_light_scattering_matches_stokes_einstein_and_siegert():
    diffusion = 1.380649e-23 * 298.15 / (6 * np.pi * 0.89e-3 * 1e-9)
    rate = diffusion * (4 * np.pi * 1.33 * np.sin(np.pi / 4) / 633e-9) ** 2 / 1000
    y = 1 + 1 / (1 + rate * T) ** 2
    np.testing.assert_allclose(predicted("light-scattering", EXPONENTIAL_RATES, y), y, atol=1e-6)


def test_an_impedance_matches_the_arc_of_cole_and_cole():
    power, omega = 0.8, 2j * np.pi * T
    x = (
        np.log(10)
        * np.sin(np.pi * power)
        / (np.cosh(power * np.log(GRID)) + np.cos(np.pi * power))
        / (2 * np.pi)
    )
    z = 5 + 1e-3 * omega + 1 / (1 + omega**power)
    y = np.concatenate([z.real, -z.imag])
    np.testing.assert_allclose(predicted("impedance", x, y), y, atol=1e-5)


def test_an_abel_projection_of_a_cone_is_exact():
    t, r = np.array([-0.77, 0.01, 0.25, 0.5, 0.999, 1, 2]), np.linspace(0, 1, 9)
    inside = np.abs(t).clip(max=1)
    exact = np.sqrt(1 - inside**2) - inside**2 * np.arccosh(1 / inside)
    np.testing.assert_allclose(models.abel_model().discretize(t, r).forward(1 - r), exact, atol=1e-12)


def test_a_stretched_exponential_has_its_known_log_mean():
    t = np.geomspace(1e-4, 1e3, 80)
    y = np.exp(-((t / 5) ** 0.6)) + 5e-4 * np.random.default_rng(0).standard_normal(80)
    found = rtr.invert(t, y, models.decay_model()).summary["log_mean"]
    assert found.value == pytest.approx(5 * np.exp(special.digamma(1) * (1 / 0.6 - 1)), rel=0.02)


def test_intervals_hold_the_truth_and_are_narrow():
    measured = [summaries.measure(draw, range(100, 103), widen=False) for draw in summaries.TRIALS]
    converged, covered, _, width, *_ = np.vstack([rows for model in measured for rows in model.values()]).T
    assert converged.all()
    assert covered.mean() >= 0.8
    assert np.median(width) < 0.1


@pytest.mark.parametrize(
    ("name", "truths", "peaks"),
    [
        ("decay", {"log_mean": 53.3, "total": 100, "baseline": 2}, [8, 120]),
        ("recovery", {"log_mean": 250, "total": 100, "efficiency": 0.85}, [250]),
        ("light-scattering", {"radius": 60}, [60]),
        (
            "impedance",
            {"series_resistance": 10, "polarization_resistance": 65, "inductance": 2e-6},
            [3e-4, 0.08],
        ),
        ("abel", {"background": 0.5}, []),
        ("basin", {"greatest_depth": 1.5}, []),
    ],
)
def test_an_example_is_labelled_and_gives_what_it_names(name, truths, peaks):
    setup = Setup.from_json(EXAMPLES[name].to_json())
    (found,) = run_setup(setup).values()
    assert (setup.model.kind, setup.data.name.split()[0], found.converged) == (name, "Synthetic", True)
    assert found.judgement.warnings == ()
    for key, truth in truths.items():
        one = {**found.summary, **found.parameters}[key]
        assert one.lower <= truth <= one.upper
    assert [peak.position.value for peak in found.peaks] == pytest.approx(peaks, rel=0.15)


def test_every_method_solves_a_ready_made_model_and_gets_an_honest_interval():
    document = EXAMPLES["recovery"].to_dict()
    document["settings"] |= {"methods": list(METHODS), "max_iter": 60}
    inversions = run_setup(Setup.from_dict(document))
    assert all(inversions[method].converged for method in ("rtr", "artr", "bayes"))
    assert all(found.x.min() >= 0 for found in inversions.values())
    means = [inversions[method].summary["log_mean"] for method in ("rtr", "rlm", "artr", "irgnm", "bayes")]
    assert all(mean.lower < 250 < mean.upper for mean in means)


def test_a_regional_field_is_told_from_a_basin():
    data = EXAMPLES["basin"].data
    model = models.basin_model(-450, (0, 12), unit="km", regional=True)
    found = rtr.invert(data.t, data.y + 30 + 0.4 * (data.t - 6), model, sigma=0.2)
    assert found.summary["greatest_depth"].value == pytest.approx(1.5, rel=0.1)
    assert found.parameters["offset"].value == pytest.approx(30, abs=0.5)
    assert found.parameters["slope"].value == pytest.approx(0.4, abs=0.05)


def test_every_setting_of_a_model_belongs_to_some_kind():
    used = {name for kind in KINDS.values() for name in kind.main + kind.further}
    assert used | {"kind"} == set(ModelChoice.declared())


@pytest.mark.parametrize(
    ("domain", "cause"),
    [((-1, 4), "not their logarithms"), ((1e6, 1e8), "Check its unit"), ((5, 1), "empty")],
)
def test_a_wrong_domain_is_explained(domain, cause):
    data = EXAMPLES["recovery"].data
    with pytest.raises(ValueError, match=cause):
        rtr.invert(data.t, data.y, models.recovery_model(domain))


def test_a_signal_at_the_edge_of_the_window_gives_the_same_answer_on_a_far_wider_domain():
    t = np.linspace(0.7, 22, 32)
    y = (
        0.55 * np.exp(-t / 1.2)
        + 0.03 * np.exp(-t / 40)
        + 0.005 * np.random.default_rng(1).standard_normal(32)
    )
    usual, wide = (rtr.invert(t, y, models.decay_model(domain)) for domain in (None, (1e-4, 1e5)))
    assert wide.summary["log_mean"].value == pytest.approx(usual.summary["log_mean"].value, rel=0.05)
    assert wide.grid[[0, -1]] == pytest.approx([1e-4, 1e5])
    assert not wide.result.upper[wide.grid < 0.01].any()
