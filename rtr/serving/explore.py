"""`rtr.explore`: the dashboard on a user's problems, from a script or inside a notebook."""

import os
import socket
import sys
import threading
from collections.abc import Iterable
from functools import cache
from typing import Any
from urllib.parse import urlencode

from rtr import limits
from rtr.cases.fields import whole
from rtr.core import checks
from rtr.methods import METHODS, PAPER_METHODS
from rtr.methods.base import Method
from rtr.problems.own.loading import HANDED_OVER
from rtr.problems.own.offering import offer_method, offer_problems
from rtr.problems.problem import Problem
from rtr.serving import server
from rtr.studies.compare.settings import problem_titles

_HOST = "127.0.0.1"


def explore(
    *problems: Any,
    methods: Any = (),
    time_limit: float | None = None,
    port: int | None = None,
    height: int = 900,
) -> None:
    """Open the dashboard on these problems.

    A script serves it until Ctrl+C. A notebook shows it in the cell and goes on; a problem replaces an
    earlier one of the same name.

    Parameters
    ----------
    *problems : Problem, a built-in problem's name, or a list of them
    methods : Method subclass, or a list of them and of built-in names
        Your own methods stand beside those named, or else beside the paper's three.
    time_limit : float, optional
        Seconds for the solves of one request to the server: by default 20.
    port : int, optional
        By default a script takes $PORT, or 8050 if that is free, and a notebook any free port.
    height : int
        Of the frame in a notebook, in pixels.
    """
    given, kinds = [one for item in problems for one in _listed(item)], _listed(methods)
    for problem in given:
        if not isinstance(problem, Problem | str):
            raise ValueError(f"explore takes problems from rtr.make_problem, not a {type(problem).__name__}")
    for kind in kinds:
        if not (isinstance(kind, str) or (isinstance(kind, type) and issubclass(kind, Method))):
            raise ValueError(f"methods must be subclasses of Method or names, not {kind!r}")
    if time_limit is not None:
        limits.REQUEST_SECONDS = checks.number("time_limit", time_limit, 0)
    if (handed_over := HANDED_OVER.get()) is not None:  # the command is loading the caller's file
        handed_over += [*given, *kinds]
        return
    query = _offer(given, kinds)
    port = None if port is None else whole("The port", port, 0, 65535)
    if _in_notebook():
        _inline_server(port or 0).show(query, checks.count("height", height, 1))
    else:
        server.serve_until_stopped(_listen(port), browser=True, query=query)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _offer(problems: list[Problem | str], methods: list[Any]) -> str:
    """Returns the part of a link that opens on the first problem, with these methods."""
    link = {}
    own = [offer_method(kind) for kind in methods if not isinstance(kind, str)]
    named = [checks.choice("a method's name", name, METHODS) for name in methods if isinstance(name, str)]
    built_in = [
        checks.choice("a problem's name", one, problem_titles()) for one in problems if isinstance(one, str)
    ]
    offered = offer_problems(("", one) for one in problems if isinstance(one, Problem))
    if problems:
        link["problem"] = built_in[0] if isinstance(problems[0], str) else next(iter(offered))
    if methods:
        link["methods"] = ",".join(dict.fromkeys([*(named or PAPER_METHODS), *own]))
    return f"?{urlencode(link, safe=',')}" if link else ""


def _listen(port: int | None) -> socket.socket:
    if port is not None or os.environ.get("PORT"):
        return server.listen(_HOST, whole("The port", os.environ["PORT"] if port is None else port, 0, 65535))
    try:
        return server.listen(_HOST, server.DEFAULT_PORT)
    except ValueError:
        return server.listen(_HOST, 0)


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class _InlineServer:
    """Lives as long as the kernel, so that the frames of earlier cells keep working."""

    _app: Any

    def __init__(self, port: int) -> None:
        self._listener = server.listen(_HOST, port)
        running = server.make_server(self._answer, self._listener)
        self._thread = threading.Thread(target=running.run, name="rtr", daemon=True)

    def _answer(self, environment: dict[str, Any], start_response: Any) -> Any:
        return self._app.server(environment, start_response)

    def show(self, query: str, height: int) -> None:
        from IPython.display import IFrame, display

        if hub := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
            # jupyter-server-proxy takes this prefix off before it passes a request on.
            url = f"{hub.rstrip('/')}/proxy/{self._listener.getsockname()[1]}/"
            self._app = server.new_app(requests_pathname_prefix=url, routes_pathname_prefix="/")
        else:
            self._app = server.new_app()
            url = server.address(self._listener, self._app)
        if not self._thread.is_alive():
            self._thread.start()
        frame = IFrame(url + query, "100%", height, extras=['title="rtr"'])
        # A console such as Spyder's has a kernel too, but shows only the text.
        display({"text/html": frame._repr_html_(), "text/plain": f"rtr is at {url}{query}"}, raw=True)


_inline_server = cache(_InlineServer)
