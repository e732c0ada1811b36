"""The names app, callbacks and layouts stay the user's, although the dashboard's modules have them too."""

import ast
import subprocess
import sys
from pathlib import Path

from rtr.problems.own.loading import load_file

ROOT = Path(__file__).parents[2]
#: A session that imports its `callbacks` before `explore`, and its `app` after. It has no `layouts`.
SESSION = """
import importlib.util, pathlib, pickle, re, sys
import numpy as np
import rtr
from benchmarks import harness
from benchmarks.calling import Visitor
from rtr.serving import explore, notebook

# As with a wheel, the dashboard is not on the path.
sys.path[:] = [path for path in sys.path if not pathlib.Path(path, "Procfile").exists()]
explore.is_in_notebook = lambda: True
notebook._display_frame = lambda *_: None
import callbacks
path_before = sys.path.copy()

def forward(x):
    import app
    return app.FACTOR * np.cumsum(x)

rtr.explore("P1")
assert sys.path == path_before
assert [name for name in sys.modules if re.match(r"(app|callbacks|layouts)\\b", name)] == ["callbacks"]
assert importlib.util.find_spec("layouts") is None
assert type(pickle.loads(pickle.dumps(callbacks.Mine()))) is callbacks.Mine
import app
rtr.explore(rtr.make_problem(forward, np.zeros(8), solution=np.ones(8), name="Mine"))
assert sys.modules["app"] is app and app.FACTOR == 2

port = notebook.notebook_server(0)._listener.getsockname()[1]
visitor = Visitor(lambda path, body: harness.fetch(port, path, body))
visitor.open("?problem=mine&methods=rtr")
assert visitor.values()["problem"] == "mine"
assert list(visitor.compare()["frames"]) == ["rtr"]
assert b"private" not in harness.fetch(port, "/static/notes.txt")[1]
"""


def test_after_explore_the_names_give_the_users_modules_and_the_dashboard_works(tmp_path, monkeypatch):
    (tmp_path / "static").mkdir()
    files = {"app.py": "FACTOR = 2", "callbacks.py": "class Mine: pass", "static/notes.txt": "private"}
    for name, text in (files | {"session.py": SESSION}).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    done = subprocess.run([sys.executable, "session.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_file_loaded_after_the_dashboard_imports_its_own_module_of_the_same_name(write):
    import layouts

    write("NAME = 'From my layouts'", "layouts.py")
    file = load_file(write("ROD\nimport layouts\nrod = rtr.make_problem(forward, s, y=s, name=layouts.NAME)"))
    assert file.problems["rod"].name == "From my layouts"
    assert sys.modules["layouts"] is layouts


def test_the_dashboard_imports_none_of_its_own_modules_inside_a_function():
    """By the time that a function runs, such an import would find the user's module or none."""
    late = [
        (path.name, ast.unparse(node))
        for path in [ROOT / "app.py", *ROOT.glob("callbacks/**/*.py"), *ROOT.glob("layouts/**/*.py")]
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(function, ast.FunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
        and ast.unparse(node).split()[1].split(".")[0] in ("app", "callbacks", "layouts")
    ]
    assert late == []
