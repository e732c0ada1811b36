"""The caller's own relative step for the finite differences."""

import numpy as np
import pytest

import rtr

START = np.array([2.0, 4.0])


@pytest.mark.parametrize("way", ["solve", "compare", "sweep"])
def test_each_unknown_is_moved_by_its_relative_step(way):
    calls = []

    def forward(x):
        calls.append(tuple(x))
        return x**2

    arguments = {"y": np.array([9.0, 25.0]), "x0": START, "delta": 0.1, "diff_step": [0.25, 0.125]}
    if way == "solve":
        rtr.solve(forward, **arguments)
    else:
        getattr(rtr, way)(rtr.make_problem(forward, **arguments), methods="rtr")
    assert {(2.5, 4.0), (2.0, 4.5)} <= set(calls)


@pytest.mark.parametrize("function", [rtr.solve, rtr.make_problem])
@pytest.mark.parametrize("step", [0, -1e-3, np.nan, np.inf, True, "wide", [1e-3] * 3])
def test_a_step_must_be_positive_and_fit_the_unknowns(function, step):
    with pytest.raises(ValueError, match="diff_step"):
        function(np.square, y=START, x0=START, delta=0.1, diff_step=step)


def test_a_jacobian_makes_the_step_idle():
    arguments = {"delta": 0.1, "jacobian": lambda x: np.diag(2 * x)}
    plain = rtr.solve(np.square, START, START, **arguments)
    np.testing.assert_array_equal(rtr.solve(np.square, START, START, diff_step=0.5, **arguments).x, plain.x)
