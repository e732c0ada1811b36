"""Imports go one way: app → callbacks → layouts → rtr, and inside rtr toward the solver."""

import ast
import re
import subprocess
import sys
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


def imported(path):
    """But for what a `figure` method imports when it is called."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    lazy = {
        inner for node in ast.walk(tree) if getattr(node, "name", "") == "figure" for inner in ast.walk(node)
    }
    for node in set(ast.walk(tree)) - lazy:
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
