import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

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
    ({"bounds": ([0, 0, 0], 1)}, "one number or 2"),
    ({"forward": np.eye(3)}, r"forward must have shape .* \(2, 2\)"),
    ({"forward": "exp"}, "callable or a matrix"),
    ({"jacobian": lambda x: sparse.eye_array(2) * 1j}, "real numbers"),
    ({"jacobian": lambda x: LinearOperator((2, 2), lambda v: v)}, "without an adjoint"),
    ({"x0": [1j, 0]}, "x0 must consist of real numbers"),
    ({"x0": np.ma.masked_all(2)}, "masked everywhere"),
    ({"y": [[1, 2], [3]]}, "y must consist of"),
    ({"y": [[1, 2], [np.inf, 4]]}, r"y\[1, 0\] is inf"),
    ({"y": np.ma.masked_equal([1, np.nan], 1)}, r"y\[1\] is nan"),
    ({"y": np.ma.masked_all(2)}, "every value of y is masked"),
    ({"delta": None, "sigma": [1, np.nan]}, "sigma must not contain NaN"),
    ({"delta": None, "sigma": np.eye(3)}, r"covariance matrix must have shape \(2, 2\)"),
    ({"delta": None, "sigma": [[1, 1], [0, 1]]}, "symmetric"),
    ({"delta": None, "sigma": [[1, 2], [2, 1]]}, "positive definite"),
    ({"delta": None, "sigma": sparse.csr_array([[1, 2], [2, 1]])}, "positive definite"),
    ({"grid": [0, 1, 2]}, "3 positions"),
    ({"grid": [1, 1]}, "rise or fall"),
    ({"grid": ([0, 1], [0, 1])}, "along each axis"),
    ({"x0": np.zeros((40, 40, 40)), "norm": "h2"}, "too large for the norm h2"),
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
