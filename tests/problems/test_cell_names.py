"""An error in a notebook cell is reported with the cell's number."""

import linecache
import sys
from types import SimpleNamespace

import pytest

from rtr.problems.own.errors import message_for_user
from rtr.problems.own.user_files import USERS_FILES

CELL = "def forward(x):\n    return 1 / x\n"


@pytest.mark.usefixtures("registries_as_they_were")
@pytest.mark.parametrize(
    ("history", "place"), [(["", "import rtr", CELL.strip()], "Cell In[2]"), ([""], "77.py")]
)
def test_a_shell_like_that_of_ipython_7_which_keeps_no_names_of_cells(monkeypatch, history, place):
    shell = SimpleNamespace(compile=object(), history_manager=SimpleNamespace(input_hist_parsed=history))
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    filename, namespace = "ipykernel_1/77.py", {}
    monkeypatch.setitem(linecache.cache, filename, (len(CELL), None, CELL.splitlines(True), filename))
    USERS_FILES.add(filename)
    exec(compile(CELL, filename, "exec"), namespace)  # noqa: S102 - as a kernel runs a cell
    with pytest.raises(ZeroDivisionError) as caught:
        namespace["forward"](0)
    assert message_for_user(caught.value).startswith(f"{place}, line 2, in forward: ZeroDivisionError")
