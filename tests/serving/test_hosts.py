"""Which host names a server answers to. Every request goes to this test's own server on 127.0.0.1."""

import runpy
import socket
import sys
import threading
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from werkzeug.test import Client

import rtr
from rtr.cli import main
from rtr.serving import explore, hosts, notebook, server

pytestmark = pytest.mark.usefixtures("registries_as_they_were")
ROOT = Path(__file__).parents[2]
#: A name that a proxy passes on, and a stranger's.
LAB, OTHER = "lab.example", "other.example"


def answer(host, allowed=(), **headers):
    def application(environment, start_response):
        start_response("200 OK", [])
        return [b"secret"]

    client = Client(hosts.with_host_check(application, allowed), use_cookies=False)
    return client.get(headers=headers, environ_overrides={"HTTP_HOST": host})


@pytest.fixture
def served(monkeypatch):
    """The WSGI applications that are handed to waitress, which is kept from running."""
    applications = []
    monkeypatch.setenv("PORT", "0")
    monkeypatch.delenv("RTR_ALLOWED_HOSTS", raising=False)
    monkeypatch.setattr(server.webbrowser, "open", Mock())
    monkeypatch.setattr(server, "make_server", lambda app, _: applications.append(app) or Mock())
    return applications


@pytest.fixture
def in_notebook(served, monkeypatch):
    """Makes `explore` take this process for a notebook's kernel, and gives the port that it serves on."""
    kernels_server = notebook.NotebookServer(0)
    kernels_server._thread = Mock()
    monkeypatch.setattr(explore, "is_in_notebook", lambda: True)
    monkeypatch.setattr(explore, "notebook_server", lambda _: kernels_server)
    with kernels_server._listener as listener:
        yield listener.getsockname()[1]


def answered(application, path="/healthz"):
    """Which of localhost, LAB and OTHER the application answers to."""
    names = ("localhost", LAB, OTHER)
    return [name for name in names if Client(application).get(path, headers={"Host": name}).text == "ok\n"]


@pytest.mark.parametrize(
    "host",
    ["localhost", "LocalHost:80", "localhost.", "a.b.localhost:1", "127.0.0.1:8050", "127.9.8.7", "[::1]:80"],
)
def test_a_loopback_name_is_answered(host):
    assert answer(host).text == "secret"


@pytest.mark.parametrize(
    "host",
    [
        *("other.example:8050", "127.0.0.1.other.example", "localhost.other.example", "notlocalhost"),
        *("128.0.0.1", "0.0.0.0", "[::2]", "[::1].other.example", "", "*", "other.example,a.localhost"),
        *("localhost:80@other.example", "other.example/.localhost", "<b>.localhost"),
    ],
)
def test_any_other_name_is_refused_whatever_it_claims_to_forward(host):
    refusal = answer(host, **{"X-Forwarded-Host": "localhost", "Forwarded": "host=localhost"})
    assert (refusal.status_code, refusal.mimetype) == (403, "text/plain")
    assert "secret" not in refusal.text
    assert "<" not in refusal.text


@pytest.mark.parametrize("host", ["Lab.Example:8443", "[fd00::1]:8050", "10.0.0.7"])
def test_the_refusals_advice_works(host, monkeypatch):
    words = answer(host).text.split()
    assert answer(host, hosts.named_hosts([words[words.index("--allow-host") + 1]])).text == "secret"
    monkeypatch.setenv(*words[-1].split("="))
    assert answer(host, hosts.named_hosts()).text == "secret"


def test_a_real_server_checks_every_route_and_answers_a_health_check_without_a_host():
    listener = server.listen("127.0.0.1", 0)
    running = server.make_server(server.host_checked(server.new_app(), listener, []), listener)
    threading.Thread(target=running.run, daemon=True).start()

    def status(method, path, host):
        connection = HTTPConnection(*listener.getsockname(), timeout=60)
        connection.putrequest(method, path, skip_host=True)
        if host:
            connection.putheader("Host", host)
        connection.endheaders()
        with connection.getresponse() as response:
            response.read()
            connection.close()
            return response.status

    for path in ("/", "/sweep", "/healthz", "/assets/gate.js", "/_dash-layout", "/_dash-dependencies"):
        assert (status("GET", path, "localhost"), status("GET", path, OTHER)) == (200, 403)
    assert status("POST", "/_dash-update-component", OTHER) == 403
    assert status("GET", "/healthz", None) == 200
    running.trigger.pull_trigger(running.close)


@pytest.mark.parametrize(
    ("flags", "variables", "further"),
    [
        ([], {}, []),
        ([], {"DASH_URL_BASE_PATHNAME": "/"}, []),
        (["--allow-host", "a.example", "--allow-host", "LAB.example:443"], {}, [LAB]),
        (["--allow-host", OTHER], {"RTR_ALLOWED_HOSTS": "a.example, lab.*"}, [LAB, OTHER]),
        (["--allow-host", "*"], {}, [LAB, OTHER]),
        ([], {"DASH_URL_BASE_PATHNAME": "/class/"}, [LAB, OTHER]),
        ([], {"DASH_REQUESTS_PATHNAME_PREFIX": "/class/"}, [LAB, OTHER]),
        (["--allow-host", LAB], {"DASH_URL_BASE_PATHNAME": "/class/"}, [LAB]),
    ],
)
def test_the_command_answers_to_the_names_it_is_told_of(served, monkeypatch, flags, variables, further):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert main(["serve", *flags]) == 0
    assert answered(served[0]) == ["localhost", *further]


@pytest.mark.parametrize(
    ("host", "address", "further"),
    [("Lab.example", "127.0.1.1", [LAB]), ("0.0.0.0", "0.0.0.0", [LAB, OTHER])],
)
def test_the_address_that_is_served_on_decides(served, monkeypatch, host, address, further):
    monkeypatch.setattr(socket.socket, "getsockname", lambda _: (address, 8050))
    monkeypatch.setattr(server, "listen", lambda *_: socket.socket())  # never bound
    assert main(["serve", "--host", host]) == 0
    assert answered(served[0]) == ["localhost", *further]


def test_an_address_is_not_taken_for_a_host_name(served, capsys):
    assert main(["serve", "--allow-host", "https://lab.example/"]) == 2
    assert "take host names" in capsys.readouterr().err


@pytest.mark.parametrize(("named", "further"), [("", [LAB, OTHER]), (LAB, [LAB])])
def test_gunicorns_application_answers_to_any_name_unless_some_are_named(monkeypatch, named, further):
    monkeypatch.setenv("RTR_ALLOWED_HOSTS", named)
    monkeypatch.setattr("threadpoolctl.threadpool_limits", Mock())
    assert answered(runpy.run_path(str(ROOT / "app.py"))["server"]) == ["localhost", *further]


def test_a_script_answers_only_to_loopback_names(served):
    rtr.explore("P1")
    assert answered(served[0]) == ["localhost"]


def test_a_notebook_answers_to_a_hubs_name_only_on_a_hub(served, in_notebook, monkeypatch):
    rtr.explore("P1")
    assert answered(served[0]) == ["localhost"]
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/ada/")
    rtr.explore("P1")
    assert answered(served[0]) == ["localhost", LAB, OTHER]
    monkeypatch.setenv("RTR_ALLOWED_HOSTS", LAB)
    rtr.explore("P1")
    assert answered(served[0]) == ["localhost", LAB]


def test_on_a_mock_of_colab_its_own_frame_is_shown_and_its_proxy_answered(
    served, in_notebook, monkeypatch, capsys
):
    frames = []

    def serve_kernel_port_as_iframe(port, path="/", width="100%", height="400"):
        frames.append((port, path, height))

    output = SimpleNamespace(serve_kernel_port_as_iframe=serve_kernel_port_as_iframe)
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace(output=output))
    rtr.explore("P1", height=700)
    assert frames == [(in_notebook, "/?problem=P1", "700")]
    assert "127.0.0.1" not in capsys.readouterr().out
    assert answered(served[0]) == ["localhost", LAB, OTHER]
