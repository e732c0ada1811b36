"""The method "edges", and the further runs that it asks of the solver."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rtr

S = np.linspace(0, 1, 96)
STEPS = 1.0 * (abs(S - 0.3) < 0.12) + 0.5 * (S > 0.65)


def blur(points, width):
    squares = np.sum((points[:, None] - points) ** 2, axis=-1)
    kernel = np.exp(-squares / (2 * width**2))
    return kernel / kernel.sum(axis=1).max()


def solve(matrix, truth, x0=None, method="edges", sigma=0.003, **options):
    y = matrix @ np.ravel(truth) + 0.003 * np.random.default_rng(0).standard_normal(len(matrix))
    return rtr.solve(matrix, y, 0 * truth if x0 is None else x0, method=method, sigma=sigma, **options)


def error(result, truth):
    return np.linalg.norm(np.ma.filled(result.x - truth, 0)) / np.linalg.norm(truth)


CURVE = blur(S[:, None], 0.03)
CELLS = np.stack(np.meshgrid(*[np.linspace(0, 1, 14)] * 2, indexing="ij"), axis=-1)
BLOCK = 1.0 * (abs(CELLS - [0.45, 0.55]) < [0.2, 0.3]).all(axis=-1)
NODES = CELLS.reshape(-1, 2)
CASES = {
    "curve": (CURVE, STEPS, {}),
    "image": (blur(NODES, 0.08), BLOCK, {}),
    "masked image": (blur(NODES, 0.08), BLOCK, {"x0": np.ma.masked_array(0 * BLOCK, CELLS.sum(-1) < 0.3)}),
    "mesh": (blur(NODES, 0.08), BLOCK.ravel(), {"grid": NODES}),
}


@pytest.mark.parametrize("name", CASES)
def test_jumps_come_out_far_sharper_than_with_a_smooth_norm(name):
    matrix, truth, options = CASES[name]
    sharp, smooth = (solve(matrix, truth, method=method, **options) for method in ("edges", "artr"))
    assert sharp.converged
    assert sharp.residual_norm <= sharp.tau * sharp.delta
    assert error(sharp, truth) < error(smooth, truth) / 2


def test_the_iterates_are_those_of_the_first_run_and_then_each_further_result():
    seen = []
    result, first = solve(CURVE, STEPS, callback=seen.append), solve(CURVE, STEPS, method="artr")
    assert_array_equal(result.iterates[: first.iterations + 1], first.iterates)
    assert result.history.note.tolist()[len(first.trials) :] == ["reweighted"] * 6
    assert [progress.iteration for progress in seen] == list(range(1, first.iterations + 7))
    assert_array_equal([progress.x for progress in seen], result.iterates[1:])
    assert_array_equal(result.x, result.iterates[-1])
    steepest = np.abs(np.diff(result.iterates[first.iterations :])).max(axis=1)
    assert steepest[0] < steepest[1] < steepest[2]


def test_every_evaluation_of_every_run_is_counted():
    calls = []
    y = CURVE @ STEPS + 0.003 * np.random.default_rng(0).standard_normal(S.size)
    result = rtr.solve(
        lambda x: calls.append(x) or CURVE @ x,
        y,
        0 * S,
        jacobian=lambda x: CURVE,
        sigma=0.003,
        method="edges",
    )
    assert result.nfev == len(calls)


@pytest.mark.parametrize("further_runs", [0, 2])
def test_a_limit_or_the_callback_ends_the_reweighting_and_the_message_says_so(further_runs):
    steps = solve(CURVE, STEPS, method="artr").iterations + further_runs
    for options in ({"max_iter": steps}, {"callback": lambda progress: progress.iteration == steps}):
        result = solve(CURVE, STEPS, **options)
        assert result.iterations == steps
        assert f"only {further_runs} of 6 times" in result.message


def test_an_error_in_a_further_run_carries_the_last_whole_result():
    first, calls = solve(CURVE, STEPS, method="artr"), []

    def forward(x):
        calls.append(x)
        return CURVE @ x if len(calls) <= first.nfev + 1 else {}["missing"]

    y = CURVE @ STEPS + 0.003 * np.random.default_rng(0).standard_normal(S.size)
    with pytest.raises(KeyError) as caught:
        rtr.solve(forward, y, 0 * S, jacobian=lambda x: CURVE, sigma=0.003, method="edges")
    assert caught.value.result.status is rtr.Status.INTERRUPTED
    assert_array_equal(caught.value.result.x, first.x)


def test_a_noise_level_that_is_too_low_stays_a_failure():
    assert solve(CURVE, STEPS, sigma=0.001).status is rtr.Status.NOISE_FLOOR


def test_the_result_does_not_depend_on_the_unit_of_x():
    assert_allclose(solve(1e-7 * CURVE, 1e7 * STEPS).x, 1e7 * solve(CURVE, STEPS).x, atol=1e3)
