import numpy as np
import pytest

import rtr

BAD_ARGUMENTS = [
    ({"forward": None}, "forward must be callable"),
    ({"jacobian": np.eye(2)}, "jacobian must be callable"),
    ({"forward": lambda x: x[:1]}, r"forward\(x\) has shape \(1,\)"),
    ({"forward": lambda x: None}, "real numbers"),
    ({"forward": lambda x: x * 1j}, "real numbers"),
    ({"forward": lambda x: x / 0}, r"forward\(x0\) is not finite"),
    ({"jacobian": lambda x: np.ones((3, 2))}, r"jacobian\(x\) must have shape"),
    ({"jacobian": lambda x: np.full((2, 2), np.nan)}, "Jacobian is not finite"),
    ({"y": [1, np.nan]}, r"y\[1\] is nan"),
    ({"y": []}, "y must have at least one entry"),
    ({"x0": [[0, 0]]}, r"has shape \(1, 2\), but y"),
    ({"x0": [np.inf, 0]}, r"x0\[0\] is inf"),
    ({"delta": -1}, "delta"),
    ({"delta": np.nan}, "delta"),
    ({"delta": None}, "noise level"),
    ({"delta": "guess"}, "delta"),
    ({"delta": "auto"}, "too few points"),
    ({"sigma": 0.1}, "not both"),
    ({"delta": None, "sigma": [1, 0]}, "sigma must be positive"),
    ({"delta": None, "sigma": [1, 1, 1]}, "sigma must be one number or 2"),
    ({"q": 1}, "q must"),
    ({"q": 0}, "q must"),
    ({"tau": 1}, "tau must"),
    ({"max_iter": -1}, "max_iter"),
    ({"max_iter": 2.5}, "max_iter"),
    ({"max_time": -1}, "max_time"),
    ({"method": "newton"}, "method must be one of"),
    ({"radius_rule": "x"}, "radius_rule"),
    ({"subproblem": "x"}, "subproblem"),
    ({"norm": "h3"}, "norm must be one of"),
    ({"norm": np.eye(3)}, "shape"),
    ({"norm": [[1, 1], [0, 1]]}, "symmetric"),
    ({"norm": [[1, 2], [2, 1]]}, "positive definite"),
    ({"length_scale": 0}, "length_scale"),
    ({"bounds": 1}, "pair"),
    ({"bounds": (1, 0)}, "no room"),
    ({"bounds": (np.nan, 1)}, "NaN"),
    ({"bounds": (1, 2)}, "outside the bounds"),
]


@pytest.mark.parametrize(("change", "cause"), BAD_ARGUMENTS)
def test_a_bad_argument_raises_a_value_error_that_names_the_cause(change, cause):
    for method in ("rtr", "artr"):
        arguments = {"forward": np.exp, "y": [2, 3], "x0": [0, 0], "delta": 1e-3, "method": method}
        with pytest.raises(ValueError, match=cause):
            rtr.solve(**(arguments | change))


@pytest.mark.parametrize(("name", "n"), [("P5", 64), ("P1", 1), ("P1", 2.0)])
def test_an_unknown_problem_or_size_is_refused(name, n):
    with pytest.raises(ValueError, match="must be"):
        rtr.paper_problem(name, n)


def test_a_bug_in_the_callers_function_is_not_swallowed():
    with pytest.raises(KeyError):
        rtr.solve(lambda x: {0.0: x}[x[0]], [1], [0], delta=0.1)
