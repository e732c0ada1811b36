"""Imports go one way: app → callbacks → layouts → rtr, and inside rtr toward the solver."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DASHBOARD = ["app", "callbacks", "layouts", "dash", "plotly", "flask", "benchmarks"]
ABOVE_THE_SOLVER = [
    "rtr.cli",
    "rtr.studies",
    "rtr.inversion",
    "rtr.reading",
    "rtr.problems",
    "rtr.models",
    "rtr.cases",
]
SOLVING = ["rtr.solver", "rtr.solve", "rtr.studies.runs.run_methods", "rtr.inversion.run_setup"]
FORBIDDEN = {
    "callbacks/**/*.py": ["app", "benchmarks"],
    "layouts/**/*.py": ["app", "callbacks", "benchmarks", *SOLVING],
    "rtr/**/*.py": DASHBOARD,
    "rtr/studies/*.py": ["rtr.cli"],
    "rtr/inversion/*.py": ["rtr.cli", "rtr.studies"],
    "rtr/reading/*.py": ["rtr.cli", "rtr.studies", "rtr.inversion"],
    "rtr/problems/**/*.py": ["rtr.cli", "rtr.studies", "rtr.inversion"],
    # So no solver can know which problem it is solving.
    "rtr/solver/*.py": ABOVE_THE_SOLVER,
    "rtr/methods/**/*.py": [*ABOVE_THE_SOLVER, "rtr.solver"],
    "rtr/core/**/*.py": [*ABOVE_THE_SOLVER, "rtr.solver", "rtr.methods"],
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which this test cannot follow"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("pattern", FORBIDDEN)
def test_imports_go_one_way(pattern):
    files, banned = list(ROOT.glob(pattern)), tuple(f"{name}." for name in FORBIDDEN[pattern])
    assert files
    assert [
        (path.name, name) for path in files for name in imported(path) if f"{name}.".startswith(banned)
    ] == []
