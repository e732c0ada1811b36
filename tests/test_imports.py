"""Imports go one way: app → callbacks → layouts → rtr, and inside rtr toward the solver."""

import ast
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
#: Each part of the package may use only those after it.
LAYERS = [
    "cli",
    "serving",
    "figures",
    "studies",
    "inversion",
    "problems",
    "cases",
    "models",
    "reading",
    "solver",
    "methods",
    "stopping",
    "subproblem",
    "objective",
    "space",
    "core",
    "parallel",
]
DASHBOARD = ["app", "callbacks", "layouts", "dash", "flask", "benchmarks"]
STARTING = ["rtr.cli", "rtr.serving"]
SOLVING = ["rtr.solver", "rtr.solve", "rtr.studies.compare.runs", "rtr.inversion.run_setup"]
FORBIDDEN = {
    "callbacks/**/*.py": ["app", "benchmarks", *STARTING],
    "layouts/**/*.py": ["app", "callbacks", "benchmarks", *STARTING, *SOLVING],
    "rtr/**/*.py": DASHBOARD,
    # So, among other things, no solver can know which problem it is solving.
    **{
        f"rtr/{layer}/**/*.py": [f"rtr.{above}" for above in LAYERS[:k]]
        for k, layer in enumerate(LAYERS)
        if k
    },
}


def imports_in(node):
    """The import statements within `node`, except those that a `figure` method runs when it is called."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif not isinstance(node, ast.expr) and getattr(node, "name", "") != "figure":
        for child in ast.iter_child_nodes(node):
            yield from imports_in(child)


@cache
def imported(path):
    names = []
    for node in imports_in(ast.parse(path.read_text(encoding="utf-8"))):
        assert not getattr(node, "level", 0), f"{path} has a relative import, which this test cannot follow"
        package = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        names += [package + alias.name for alias in node.names]
    return names


@pytest.mark.parametrize("pattern", FORBIDDEN)
def test_imports_go_one_way(pattern):
    files, banned = list(ROOT.glob(pattern)), tuple(f"{name}." for name in FORBIDDEN[pattern])
    assert files
    assert [
        (path.name, name) for path in files for name in imported(path) if f"{name}.".startswith(banned)
    ] == []


def test_importing_the_package_brings_in_nothing_heavy():
    heavy = "sorted({'pandas', 'pydantic', 'plotly', 'dash'} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", f"import rtr, sys; print({heavy})"], capture_output=True, cwd=ROOT
    )
    assert done.stdout.strip() == b"[]"


def test_the_scripts_use_no_private_name():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "assets").glob("*.js"))
    assert "dash_clientside" in text
    assert re.findall(r"\._\w+|_dash", text) == []
