"""What x is: masks, several fields, logarithms, and a length scale for each axis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import rtr

S, T = np.linspace(0, 1, 30), np.linspace(0, 1, 50)


def blur(t, s, width):
    kernel = np.exp(-(np.subtract.outer(t, s) ** 2) / (2 * width**2))
    return kernel / kernel.sum(axis=1).max()


def noisy(exact, sigma):
    return exact + sigma * np.random.default_rng(0).standard_normal(exact.shape)


def error(x, truth):
    return np.linalg.norm(x - truth) / np.linalg.norm(truth)


BLUR = blur(T, S, 0.07)

# Masks

CELLS = np.arange(14.0)
OUTSIDE = np.hypot(CELLS[:, None] - 6.5, CELLS - 6.5) > 6
IMAGE_BLUR = np.kron(*[blur(CELLS, CELLS, 1.5)] * 2)
RAMP = np.where(OUTSIDE, 5.0, 1 + CELLS[:, None] / 30)
MASKED_START = np.ma.masked_array(np.where(OUTSIDE, 5.0, 0.0), OUTSIDE)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array, aslinearoperator, None])
def test_masked_cells_keep_their_start_and_the_norm_does_not_cross_the_rim(kind):
    def forward(x):
        assert type(x) is np.ndarray
        assert (x[OUTSIDE] == 5).all()
        return IMAGE_BLUR @ x.ravel()

    y, jacobian = noisy(IMAGE_BLUR @ RAMP.ravel(), 0.01), kind and (lambda x: kind(IMAGE_BLUR))
    result = rtr.solve(forward, y, MASKED_START, jacobian=jacobian, sigma=0.01, method="artr")
    assert result.converged
    assert_array_equal(result.x.mask, OUTSIDE)
    assert result.iterates.mask.shape == (result.iterations + 1, 14, 14)
    assert_array_equal(result.x.data[OUTSIDE], 5.0)
    pins = np.where(OUTSIDE, 5.0, -np.inf), np.where(OUTSIDE, 5.0, np.inf)
    pinned = rtr.solve(IMAGE_BLUR, y, MASKED_START.data, sigma=0.01, method="artr", bounds=pins)
    assert error(result.x[~OUTSIDE], RAMP[~OUTSIDE]) < error(pinned.x[~OUTSIDE], RAMP[~OUTSIDE]) / 5


def test_the_two_sides_of_a_gap_in_a_curve_are_independent_and_equal_bounds_still_pin():
    truth, gap = np.where(S < 0.5, 1.0, -1.0), abs(S - 0.5) < 0.02
    lower, upper = np.where(S == 1, -1, -np.inf), np.where(S == 1, -1, np.inf)
    start = np.ma.masked_array(np.where(gap, truth, -1), gap)
    result = rtr.solve(
        BLUR, noisy(BLUR @ truth, 1e-3), start, sigma=1e-3, method="artr", bounds=(lower, upper)
    )
    assert result.x[-1] == -1
    assert abs(result.x - truth).max() < 0.02


# Fields

TRUTH = {"speed": 1 + 0.25 * np.sin(3 * S), "loss": 0.5 * np.exp(-((S - 0.5) ** 2) / 0.05), "hum": 3.0}


def model(x):
    return np.r_[BLUR @ (1 / x["speed"]) + 0.02 * x["hum"] * np.cos(25 * T), BLUR @ (x["loss"] / x["speed"])]


def model_jacobian(x):
    hum, zero = 0.02 * np.cos(25 * T)[:, None], 0 * BLUR
    return np.block(
        [
            [-BLUR / x["speed"] ** 2, zero, hum],
            [-BLUR * x["loss"] / x["speed"] ** 2, BLUR / x["speed"], 0 * hum],
        ]
    )


def solve_in_units(units, with_jacobian, **options):
    def unscaled(x):
        return {name: x[name] / units[name] for name in x}

    columns = np.repeat(list(units.values()), [S.size, S.size, 1])
    result = rtr.solve(
        lambda x: model(unscaled(x)),
        noisy(model(TRUTH), 0.002),
        {"speed": units["speed"] + 0 * S, "loss": 0 * S, "hum": 0},
        jacobian=(lambda x: model_jacobian(unscaled(x)) / columns) if with_jacobian else None,
        bounds={"speed": (0.5 * units["speed"], None)},
        sigma=0.002,
        **options,
    )
    return result, unscaled(result.x)


ONES = {"speed": 1.0, "loss": 1.0, "hum": 1.0}


@pytest.mark.parametrize("with_jacobian", [True, False])
def test_no_result_depends_on_the_unit_of_a_field_even_from_a_zero_start(method, with_jacobian):
    plain, expected = solve_in_units(ONES, with_jacobian, method=method, max_iter=15)
    odd, found = solve_in_units(
        {"speed": 2e3, "loss": 1e-9, "hum": 1e7}, with_jacobian, method=method, max_iter=15
    )
    assert odd.status is plain.status
    for name in TRUTH:
        assert error(found[name], expected[name]) < (1e-3 if with_jacobian else 0.02)


def test_each_field_and_number_is_recovered_in_the_callers_form():
    seen = []
    result, x = solve_in_units(ONES, True, method="artr", callback=seen.append, grid={"loss": 5 * S})
    assert all(error(x[name], TRUTH[name]) < 0.02 for name in TRUTH)
    assert not result.warnings
    assert type(result.x["hum"]) is float
    assert result.iterates["loss"].shape == (result.iterations + 1, S.size)
    assert result.iterates["hum"][-1] == seen[-1].x["hum"] == result.x["hum"]
    assert list(result.grid) == ["loss"]
    assert "speed: 30, loss: 30, hum: 1" in result._repr_html_()


def test_a_field_without_effect_at_the_start_is_scaled_after_a_step_in_the_others():
    def solve(unit):
        def forward(x):
            return (BLUR @ x["curve"]) * np.exp(np.outer([0, 1], -x["rate"] / unit * T))

        y = noisy(forward({"curve": 1 + S, "rate": 2 * unit}), 0.002)
        return (
            rtr.solve(forward, y, {"curve": 0 * S, "rate": 0.0}, sigma=0.002, method="artr").x["rate"] / unit
        )

    assert solve(1.0) == pytest.approx(2, rel=0.01)
    assert solve(1e-6) == pytest.approx(solve(1.0), rel=1e-3)


def test_an_error_in_the_forward_operator_carries_the_result_in_the_callers_form():
    def forward(x):
        return model(x) if x["hum"] < 2 else {}["missing"]

    start = {"speed": 1 + 0 * S, "loss": 0 * S, "hum": 0.0}
    with pytest.raises(KeyError) as caught:
        rtr.solve(forward, model(TRUTH), start, jacobian=model_jacobian, delta=1e-3)
    assert 0 < caught.value.result.x["hum"] < 2


def test_a_jacobian_is_checked_for_a_dict():
    assert rtr.check_jacobian(model, model_jacobian, TRUTH)
    assert "sign" in rtr.check_jacobian(model, lambda x: -model_jacobian(x), TRUTH).message


# Logarithms

DECADES = 10 ** (2 * np.sin(4 * S))


def log_model(x):
    assert (x > 0).all()
    return BLUR @ np.log(x)


@pytest.mark.parametrize("jacobian", [None, lambda x: BLUR / x])
def test_a_logarithmic_x_is_solved_for_as_its_logarithm_and_returned_in_its_own_unit(jacobian):
    y = noisy(log_model(DECADES), 0.01)
    result = rtr.solve(log_model, y, 3 + 0 * S, jacobian=jacobian, sigma=0.01, method="artr", log=True)
    by_hand = rtr.solve(BLUR, y, np.log(3 + 0 * S), sigma=0.01, method="artr")
    assert_allclose(np.log(result.iterates), by_hand.iterates, atol=1e-3)


def test_the_bounds_on_a_logarithmic_x_are_in_its_own_unit_and_are_met_exactly():
    seen = []
    y = noisy(log_model(DECADES.clip(None, 70)), 1e-3)
    result = rtr.solve(
        lambda x: seen.append(x.max()) or log_model(x),
        y,
        3 + 0 * S,
        sigma=1e-3,
        log=True,
        bounds=(0, 70),
        method="artr",
    )
    assert max(seen) == result.x.max() == 70


def test_diff_step_is_relative_to_a_logarithmic_x():
    seen = []
    rtr.solve(
        lambda x: seen.append(x[0]) or x, [2.0], [1.0], delta=0.01, log=True, diff_step=1e-3, max_iter=1
    )
    assert seen[1] == pytest.approx(1.001, rel=1e-5)


# Length scales


def test_a_length_scale_for_each_axis_suits_round_features_in_a_long_section():
    along, down = np.linspace(0, 100, 60), np.linspace(0, 10, 8)
    truth = sum(np.exp(-((along[:, None] - centre) ** 2 + (down - 5) ** 2) / 30) for centre in (20, 45, 70))
    samples = np.eye(truth.size)[np.random.default_rng(0).choice(truth.size, 120, replace=False)]
    y = noisy(samples @ truth.ravel(), 0.01)
    same, own = (
        error(rtr.solve(samples, y, 0 * truth, sigma=0.01, method="artr", length_scale=scale).x, truth)
        for scale in (None, (0.05, 0.5))
    )
    assert own < same / 2


# Bad input

FIELDS = {"a": np.ones(3), "b": 1.0}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": {}}, "at least one field"),
        ({"x0": {1: 2.0}}, "names as keys"),
        ({"x0": FIELDS | {"b": np.nan}}, r"x0\['b'\] must be finite"),
        ({"x0": FIELDS | {"b": "one"}}, r"x0\['b'\] must consist of real numbers"),
        ({"x0": FIELDS | {"b": {"c": 1}}}, r"x0\['b'\] must be an array or a number"),
        ({"x0": FIELDS | {"a": np.ma.masked_all(3)}}, r"x0\['a'\] is masked everywhere"),
        ({"x0": np.ones(4, complex)}, "give two fields"),
        ({"grid": {"c": S}}, "grid names 'c', but the fields of x0 are 'a', 'b'"),
        ({"grid": {"a": S}}, r"grid\['a'\] has 30 positions, but x0\['a'\] has 3"),
        ({"grid": {"a": np.eye(2, 3)}}, r"grid\['a'\] must have a row .* np.column_stack"),
        ({"grid": {"a": np.array([[0, 1], [2, 3], [0, 1]])}}, "same position twice, in rows 0 and 2"),
        ({"x0": np.ones(4), "bounds": {"a": (0, 1)}}, "x0 is no dict"),
        ({"bounds": {"a": 0}}, r"bounds\['a'\] must be a pair"),
        ({"bounds": {"b": (2, 3)}}, r"x0\['b'\] = 1 lies outside"),
        ({"x0": FIELDS | {"a": [1, 0, 1]}, "log": "a"}, r"positive start, but x0\['a'\]\[1\] is 0"),
        ({"log": ["c"]}, "log names 'c'"),
        ({"log": 1}, "log must be True, False or the names"),
        ({"length_scale": (0.1, 0.2)}, r"length_scale\['a'\] must be one number or one for each axis"),
        ({"diff_step": {"b": -1}}, r"diff_step\['b'\] must be a positive"),
        ({"norm": {"a": "h1"}}, "one name or one matrix"),
        ({"jacobian": lambda x: np.eye(4, 3)}, r"x0\['a'\].size \+ x0\['b'\].size"),
        ({"jacobian": lambda x: {"a": np.eye(4, 3)}}, "must be one matrix"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.solve(**{"forward": np.eye(4), "y": np.zeros(4), "x0": FIELDS, "delta": 0.1} | arguments)
