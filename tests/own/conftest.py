import sys
import textwrap

import pytest

from rtr import limits
from rtr.methods import METHODS
from rtr.problems.catalogue import CATALOGUE
from rtr.problems.own.blame import USERS_FILES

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


@pytest.fixture(autouse=True)
def registries_as_they_were(monkeypatch, tmp_path):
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
def write(tmp_path):
    """Writes a user's file. In its text, ROD stands for a problem (10 lines) and HALVING for a method."""

    def write(text, name="mine.py"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).replace("ROD", ROD).replace("HALVING", HALVING), "utf-8")
        return str(path)

    return write
