"""The examples, run as their readers would: a script as a program, and a notebook in a kernel."""

import os
import runpy
import signal
import subprocess
import sys
import tempfile
import threading
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from nbclient import NotebookClient

import rtr
from rtr.cli import main
from rtr.serving import server

pytestmark = pytest.mark.usefixtures("registries_as_they_were")
ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
#: Cells to run after the example's own: it is served while the kernel goes on, changes, and is proxied.
FURTHER_CELLS = """
import os, threadpoolctl
from urllib.request import ProxyHandler, build_opener
from rtr.serving.notebook import notebook_server
from rtr.problems.catalogue import CATALOGUE

def fetch(path):
    port = notebook_server(0)._listener.getsockname()[1]
    return build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}").read().decode()

assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {2}
assert fetch("/healthz") == "ok\\n"
os.environ["JUPYTERHUB_SERVICE_PREFIX"] = "/user/ada/"
changed = rtr.make_problem(forward, 0, solution=2 * ring, name="Plate")
rtr.explore(changed)
assert CATALOGUE["plate"].make(0) is changed
assert 'src="/user/ada/proxy/' in fetch("/")
"""
TWO_THREADS = "import scipy.linalg, threadpoolctl\nthreadpoolctl.threadpool_limits(2);"


@pytest.fixture(autouse=True)
def this_clone_and_no_browser(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("BROWSER", "true")
    monkeypatch.setenv("PORT", "0")


def fetch(url, path):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request("GET", urlsplit(url).path + path)
    return connection.getresponse().read()


@pytest.mark.skipif(os.name == "nt", reason="needs SIGINT")
def test_the_script_prints_a_table_and_serves_under_a_prefix_until_ctrl_c(monkeypatch):
    monkeypatch.setenv("DASH_URL_BASE_PATHNAME", "/lab/")
    with subprocess.Popen([sys.executable, EXAMPLES / "rod.py"], stdout=subprocess.PIPE, text=True) as script:
        try:
            printed = ""
            while (line := script.stdout.readline()) and "rtr is at" not in line:
                printed += line
            url = line.split()[3]
            assert "relative" in printed
            assert url.endswith("/lab/?problem=my_rod&methods=rtr,tr,halving")
            assert b'src="/lab/' in fetch(url, "")
        finally:
            script.send_signal(signal.SIGINT)
    assert script.returncode == 0


def test_the_scripts_method_solves_its_problem(capsys):
    assert main(["solve", str(EXAMPLES / "rod.py"), "--method", "halving"]) == 0
    assert float(capsys.readouterr().out.split()[-1]) < 0.1


def test_the_script_with_a_mesh_recovers_both_fields():
    disc = runpy.run_path(str(EXAMPLES / "two_fields.py"))["disc"]
    options = {"delta": disc.delta, "grid": disc.grid, "bounds": disc.bounds, "method": "artr"}
    found = rtr.solve(disc.forward, rtr.add_noise(disc.y, disc.delta), disc.starts[0], **options).x
    for name, truth in disc.solutions[0].items():
        assert abs(found[name] - truth).max() < abs(disc.starts[0][name] - truth).max() / 3


def test_the_notebook_draws_and_shows_the_dashboard_without_blocking():
    notebook = nbformat.read(EXAMPLES / "plate.ipynb", as_version=4)
    cell = nbformat.v4.new_code_cell
    notebook.cells = [cell(TWO_THREADS), *notebook.cells, cell(FURTHER_CELLS)]
    NotebookClient(notebook, timeout=600, startup_timeout=600).execute()
    shown = [output.get("data", {}) for one in notebook.cells for output in one.get("outputs", [])]
    frames = [html for data in shown if "<iframe" in (html := data.get("text/html", ""))]
    assert any("application/vnd.plotly.v1+json" in data for data in shown)
    assert 'src="http://127.0.0.1:' in frames[0]
    assert 'src="/user/ada/proxy/' in frames[1]
    assert all("/?problem=plate" in frame for frame in frames)


def test_the_jacobian_from_jax_solves_its_problem(capsys):
    pytest.importorskip("jax")
    assert main(["solve", str(EXAMPLES / "epidemic_jax.py"), "--method", "artr"]) == 0
    assert float(capsys.readouterr().out.split()[-1]) < 0.05


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (abs, {}, "from rtr.make_problem"),
        ("P9", {}, "a problem's name"),
        ("P1", {"methods": [abs]}, "subclasses of Method"),
        ("P1", {"time_limit": -1}, "time_limit"),
    ],
)
def test_explore_names_a_mistake(problem, options, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.explore(problem, **options)


def test_a_large_answer_is_not_spooled_to_disk_and_the_app_can_see_its_client(monkeypatch):
    spooled, seen = [], []

    def application(environment, start_response):
        seen.append(environment["waitress.client_disconnected"]())
        start_response("200 OK", [("Content-Length", "8000000")])
        return [bytes(8_000_000)]

    temporary_file = tempfile.TemporaryFile
    monkeypatch.setattr(
        tempfile, "TemporaryFile", lambda *mode: spooled.append(mode) or temporary_file(*mode)
    )
    listener = server.listen("127.0.0.1", 0)
    running = server.make_server(application, listener)
    threading.Thread(target=running.run, daemon=True).start()
    answer = fetch(f"http://127.0.0.1:{listener.getsockname()[1]}/", "")
    running.trigger.pull_trigger(running.close)
    assert (len(answer), spooled, seen) == (8_000_000, [], [False])
