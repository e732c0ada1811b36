"""Fixtures that the tests of several packages share."""

import os
import sys
import textwrap

import pytest

import rtr
from rtr import limits
from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.problems.catalogue import CATALOGUE, OWN
from rtr.problems.own.user_files import USERS_FILES

ROD = """
import numpy as np
import rtr

s = np.linspace(0, 1, 16)

def forward(x):
    return np.cumsum(x**3) / 16

rod = rtr.make_problem(forward, np.ones(16), solution=1 + s, name="My rod")
"""
HALVING = '''
from rtr.methods.base import Method

class Halving(Method):
    """Each step halves the linearized residual."""

    def propose(self, model):
        return model.for_ratio(0.5)

    def accepted(self, *trial):
        pass
'''


def pytest_configure():
    """Lifts the time limit of a request, here and in every server, since a slow machine would hit it."""
    limits.REQUEST_SECONDS = 600.0
    os.environ["RTR_TIME_LIMIT"] = "600"


def pytest_make_parametrize_id(val, argname):
    """A workbook's bytes hold the time, and parallel workers must agree on each test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(params=list(METHODS))
def method(request):
    return request.param


@pytest.fixture(
    params=[name for name, kind in METHODS.items() if kind.conclude is Method.conclude and not kind.reruns]
)
def loop_method(request):
    """The methods whose result is the last iterate of one run of the loop."""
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


@pytest.fixture
def registries_as_they_were(monkeypatch, tmp_path):
    """Undoes what loading a user's problems and methods does to this process."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(limits, "REQUEST_SECONDS", limits.REQUEST_SECONDS)
    before = [(registry, registry.copy()) for registry in (METHODS, CATALOGUE, USERS_FILES)]
    yield
    for registry, content in before:
        registry.clear()
        registry.update(content)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def without_users_code(registries_as_they_were):
    """While a user's code is loaded, a fault that a test plants would be blamed on that code."""
    USERS_FILES.clear()
    for key in [key for key, entry in CATALOGUE.items() if entry.group == OWN]:
        del CATALOGUE[key]


@pytest.fixture
def write(tmp_path, registries_as_they_were):
    """Writes a user's file. In its text, ROD stands for a problem (10 lines) and HALVING for a method."""

    def write(text, name="mine.py"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).replace("ROD", ROD).replace("HALVING", HALVING), "utf-8")
        return str(path)

    return write
