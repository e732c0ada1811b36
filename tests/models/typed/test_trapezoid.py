"""A typed kernel under the trapezoid rule."""

import numpy as np
import pytest
from scipy import integrate

import rtr
from rtr.models.typed import trapezoid

pytestmark = pytest.mark.filterwarnings("error")


def differences(forward, x, h):
    return np.column_stack([(forward(x + h * e) - forward(x - h * e)) / (2 * h) for e in np.eye(len(x))])


def test_a_typed_kernel_agrees_with_its_closed_form():
    t, grid = np.array([0.5, 1, 2]), np.linspace(0, 1, 1001)
    operator = rtr.kernel_model("c*exp(x - t*s)", (0, 1), constants="c=2").discretize(t, grid)
    np.testing.assert_allclose(operator.forward(-grid), 2 * (1 - np.exp(-1 - t)) / (1 + t), rtol=1e-5)


@pytest.mark.parametrize(
    "kernel", ["exp(x - t/10^s)", "x", "x^2*s", "x*t", "sqrt(t*x)", "t^x", "hypot(t-s, x)"]
)
def test_a_typed_kernel_has_its_jacobian(kernel):
    operator = rtr.kernel_model(kernel, (0, 1)).discretize(np.linspace(0, 1, 7), np.linspace(0, 1, 5))
    x = np.linspace(0.5, 2, 5)
    np.testing.assert_allclose(operator.jacobian(x), differences(operator.forward, x, 1e-6), atol=1e-7)


@pytest.mark.parametrize("room", [0, 10**7])
def test_many_rows_give_the_same_values_with_or_without_room_to_store(monkeypatch, room):
    monkeypatch.setattr(trapezoid, "_STORED_ENTRIES", room)
    t, s = np.linspace(0, 5, 3001), np.linspace(0, 1, 40)
    operator = rtr.kernel_model("cos(t*s)*x^2 + sin(t)*x", (0, 1)).discretize(t, s)
    expected = integrate.trapezoid(np.cos(np.outer(t, s)) * s**2 + np.outer(np.sin(t), s), s)
    np.testing.assert_allclose(operator.forward(s), expected, atol=1e-13)
