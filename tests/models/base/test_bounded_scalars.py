"""Scalars that are fitted along with x stay within their bounds."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from rtr.models.base.least_squares import LeastSquares
from rtr.models.base.operators import AffineOperator
from rtr.models.base.response import Scalar, VarProOperator, make_response


@pytest.mark.parametrize("seed", range(10))
def test_bounded_least_squares_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(1, 1, (8, 4)), random.normal(0, 3, 8)
    lower = np.array([0, 0.5, -1, -np.inf])
    expected = lsq_linear(matrix, target, (lower, np.inf), method="bvls").x
    np.testing.assert_allclose(LeastSquares(matrix).solve(target, lower), expected, atol=1e-9)


@pytest.mark.parametrize("formula", ["I + b", "I + b + b^3"])
@pytest.mark.parametrize(("x", "fit", "jacobian"), [(1.0, [2, 4], [-1, 1]), (3.0, [3, 9], [1, 3])])
def test_a_baseline_at_its_bound_no_longer_follows_x(formula, x, fit, jacobian):
    response = make_response([formula], {}, [Scalar("b", "Baseline", lower=0.0)])
    t, y = np.array([1.0, 3.0]), np.array([3.0, 3.0])
    operator = VarProOperator(AffineOperator(t[:, None]), response, t, y, np.ones(2))
    np.testing.assert_allclose(operator.forward(np.array([x])), fit, rtol=1e-6)
    np.testing.assert_allclose(operator.jacobian(np.array([x])).ravel(), jacobian)
