import math
from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

import rtr
from rtr.methods.rtr import RegularizingTrustRegion

Y = np.array([[2.0, 3.0], [2.5, 1.5]])
BREAKDOWNS = [
    lambda: 1 / 0,
    lambda: math.log(-1),
    lambda: np.linalg.cholesky([[-1.0]]),
    lambda: splu(sparse.csc_array((2, 2))),
]


def slopes(x):
    return np.diag(np.exp(x).ravel())


def failing(function, fail, call=3):
    calls = count(1)
    return lambda x: fail() if next(calls) == call else function(x)


def solve(**change):
    arguments = {"forward": np.exp, "y": Y, "x0": 0 * Y, "jacobian": slopes, "delta": 1e-4}
    return rtr.solve(**(arguments | change))


@pytest.mark.parametrize("fail", BREAKDOWNS)
@pytest.mark.parametrize(
    ("name", "function", "note"), [("forward", np.exp, "not finite"), ("jacobian", slopes, "no Jacobian")]
)
def test_an_arithmetic_or_linear_algebra_error_rejects_the_trial(method, fail, name, function, note):
    result = solve(method=method, **{name: failing(function, fail)})
    assert result.converged
    assert_allclose(result.x, np.log(Y), atol=1e-3)
    assert [trial.accepted for trial in result.trials if note in trial.note] == [False]
    assert sum(trial.accepted for trial in result.trials) == result.iterations == len(result.iterates) - 1


def test_a_region_without_a_jacobian_ends_the_run_and_names_the_error(method):
    result = solve(method=method, jacobian=lambda x: slopes(x) if x.max() < 0.7 else 1 / 0)
    assert not result.converged
    assert "ZeroDivisionError" in result.message


@pytest.mark.parametrize("kind", [KeyError, ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("name", ["forward", "jacobian", "callback", "matvec"])
def test_any_other_error_reaches_the_caller_with_the_result_so_far(kind, name):
    error = kind("mine")

    def fail():
        raise error

    if name == "matvec":
        product = failing(lambda v: v, fail, call=12)
        change = {
            "jacobian": lambda x: LinearOperator((4, 4), lambda v: slopes(x) @ product(v), slopes(x).dot)
        }
    else:
        change = {name: failing({"forward": np.exp, "jacobian": slopes, "callback": id}[name], fail)}
    with pytest.raises(kind) as caught:
        solve(**change)
    assert caught.value is error
    assert "`result`" in error.__notes__[0]
    assert (error.result.status, error.result.converged) == (rtr.Status.INTERRUPTED, False)
    assert error.result.iterations > 0
    assert_allclose(error.result.x, solve().iterates[error.result.iterations], rtol=0.05)
    assert_array_equal(error.result.x, error.result.iterates[-1])


def test_an_error_at_the_start_is_not_hidden():
    with pytest.raises(np.linalg.LinAlgError):
        solve(forward=np.linalg.inv)
    with pytest.raises(ZeroDivisionError):
        solve(jacobian=lambda x: 1 / 0)


@pytest.mark.parametrize("fail", [lambda: math.sqrt(-1), lambda: np.zeros(0).max(), BREAKDOWNS[2]])
def test_a_fault_of_our_own_does_not_pass_for_bad_input(monkeypatch, fail):
    monkeypatch.setattr(RegularizingTrustRegion, "accepted", lambda *_: fail())
    with pytest.raises(RuntimeError, match="not in the input") as caught:
        solve()
    assert isinstance(caught.value.__cause__, ValueError)
    assert caught.value.result.x.shape == (2, 2)
