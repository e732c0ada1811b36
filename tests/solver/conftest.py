import pytest

import rtr
from rtr.methods import METHODS
from rtr.methods.base import Method


@pytest.fixture(params=list(METHODS))
def method(request):
    return request.param


@pytest.fixture(params=[name for name, kind in METHODS.items() if kind.conclude is Method.conclude])
def loop_method(request):
    """The methods whose result is the loop's last iterate."""
    return request.param


@pytest.fixture
def solve_paper():
    """Solves one of the paper's problems, with any argument replaced."""

    def solve(name="P2", start=0, noise=1e-2, n=64, **options):
        problem = rtr.paper_problem(name, n)
        arguments = {
            "forward": problem.forward,
            "y": rtr.add_noise(problem.y, noise, seed=0),
            "x0": problem.starts[start],
            "delta": noise,
            "jacobian": problem.jacobian,
        }
        return rtr.solve(**(arguments | options))

    return solve
