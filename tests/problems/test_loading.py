import importlib
import sys

import numpy as np
import pytest

import rtr
from rtr.methods import METHODS
from rtr.problems.catalogue import CATALOGUE, OWN
from rtr.problems.own.errors import locate_in_users_code
from rtr.problems.own.loading import load_file, load_from_environment
from rtr.problems.own.registration import register_problems

pytestmark = pytest.mark.usefixtures("registries_as_they_were")


def own_titles():
    return {key: entry.title for key, entry in CATALOGUE.items() if entry.group == OWN}


def test_the_environment_registers_a_files_problems_in_order_and_its_methods(write, monkeypatch):
    write("def ramp(s): return 2 - s", "neighbour.py")
    text = """ROD HALVING
from neighbour import ramp
gravity = rtr.make_problem(forward, 1, solution=ramp(s))
more = [rtr.make_problem(forward, 1, solution=s, name="A third"), rod]
if __name__ == "__main__":
    raise SystemExit("not when it is loaded")
"""
    monkeypatch.setenv("RTR_FILE", write(text))
    load_from_environment()
    assert list(own_titles().items()) == [
        ("rod", "My rod"),
        ("gravity_2", "gravity_2"),
        ("a_third", "A third"),
    ]
    assert CATALOGUE["gravity_2"].make(64).solutions[0][0] == 2
    assert (METHODS["halving"].label, METHODS["halving"].description[:16]) == ("Halving", "Each step halves")


def test_a_method_that_the_file_registers_keeps_its_name(write):
    loaded = load_file(
        write("HALVING\nfrom rtr.methods import METHODS, TrustRegion\nMETHODS['half'] = Halving")
    )
    assert (list(loaded.methods), loaded.problems) == (["half"], {})


def test_a_file_replaces_no_built_in_method_and_no_module(write):
    before = METHODS["tr"], sys.modules["signal"]
    load_file(write("from rtr.methods import METHODS\nclass TR(METHODS['tr']): pass", "signal.py"))
    assert (METHODS["tr"], sys.modules["signal"]) == before
    assert METHODS["tr_2"].label == "TR"


def test_a_neighbour_may_have_the_name_of_one_of_the_dashboards_modules(write):
    ours = importlib.import_module("layouts")
    write("level = 3", "layouts.py")
    loaded = load_file(
        write("ROD\nimport layouts\nrod = rtr.make_problem(forward, layouts.level, solution=s)")
    )
    assert loaded.problems["rod"].start_titles == ("constant 3",)
    assert sys.modules["layouts"] is ours


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ny = (", "mine.py, line 2: SyntaxError"),
        ("import numpy\n\nnumpy.random.default_rng().normal(0, -1)", "mine.py, line 3: ValueError"),
        ("import faulty", "faulty.py, line 2, in divide: ZeroDivisionError"),
        ("import rtr\nrtr.make_problem(abs, [1])", "mine.py, line 2: ValueError: give the true solution"),
        ("import sys\nsys.exit(4)", "mine.py, line 2: SystemExit"),
        ("x = 1", "has no problem and no method"),
        ("from rtr.methods.base import Method\nclass A(Method): pass", "A must define accepted and propose"),
    ],
)
def test_an_error_at_loading_is_reported_with_its_file_and_line(write, text, message):
    write("def divide():\n    return 1 / 0\ndivide()", "faulty.py")
    with pytest.raises(ValueError, match=message):
        load_file(write(text))


def test_an_error_inside_a_function_of_a_registered_problem_is_reported_with_its_line():
    def forward(x):
        return x if x[0] == 1 else np.reshape(x, 7)

    problem = rtr.make_problem(forward, np.ones(3), y=np.zeros(3))
    register_problems([("", problem)])
    with pytest.raises(ValueError, match="reshape") as theirs:
        rtr.solve(problem.forward, problem.y, problem.starts[0], delta=0.1)
    with pytest.raises(ValueError, match="delta") as ours:
        rtr.solve(problem.forward, problem.y, problem.starts[0], delta=-1)
    line = forward.__code__.co_firstlineno + 1
    assert locate_in_users_code(theirs.value).startswith(
        f"test_loading.py, line {line}, in forward: ValueError: cannot"
    )
    assert locate_in_users_code(ours.value) is None
