"""`rtr.explore`: the dashboard on a user's problems, from a script or inside a notebook."""

import os
import socket
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from rtr import limits
from rtr.core import checks
from rtr.methods import METHODS, PAPER_METHODS
from rtr.methods.base import Method
from rtr.problems.own.modules import EXPLORE_ARGUMENTS
from rtr.problems.own.registration import register_methods, register_problems
from rtr.problems.problem import Problem
from rtr.serving import server
from rtr.serving.notebook import is_in_notebook, notebook_server
from rtr.studies.compare.settings import problem_titles


def explore(
    *problems: Any,
    methods: Any = (),
    time_limit: float | None = None,
    port: int | None = None,
    height: int = 900,
) -> None:
    """Open the dashboard on these problems.

    A script serves it until Ctrl+C. In a notebook it appears in the cell and the call returns at once.
    A problem replaces an earlier one of the same name.

    Parameters
    ----------
    *problems : Problem, a built-in problem's name, or a list of them
    methods : Method subclass, or a list of them and of built-in names
        The methods to compare. If no built-in one is named, yours are shown with "rtr", "rlm" and "tr".
    time_limit : float, optional
        Seconds for all the work of one request to the server: by default 20.
    port : int, optional
        By default a script takes $PORT, or 8050 if that is free, and a notebook any free port.
    height : int
        The height of the dashboard in a notebook, in pixels.
    """
    problem_list = [problem for item in problems for problem in _as_list(item)]
    method_list = _as_list(methods)
    for problem in problem_list:
        if not isinstance(problem, Problem | str):
            raise ValueError(f"explore takes problems from rtr.make_problem, not a {type(problem).__name__}")
    for method in method_list:
        if not (isinstance(method, str) or (isinstance(method, type) and issubclass(method, Method))):
            raise ValueError(f"methods must be subclasses of Method or names, not {method!r}")
    if time_limit is not None:
        limits.REQUEST_SECONDS = checks.number("time_limit", time_limit, 0)
    if (collected := EXPLORE_ARGUMENTS.get()) is not None:  # rtr is loading the caller's file: do not serve
        collected += [*problem_list, *method_list]
        return
    query = _register(problem_list, method_list)
    port = None if port is None else server.checked_port(port)
    if is_in_notebook():
        notebook_server(port or 0).show(query, checks.count("height", height, 1))
    else:
        server.serve_until_stopped(_listen(port), browser=True, query=query)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _register(problems: list[Problem | str], methods: list[Any]) -> str:
    """Register the user's problems and method classes, and check the names given as strings.

    Return the URL query that opens the dashboard on the first problem, with these methods selected.
    """
    own_methods = register_methods(method for method in methods if not isinstance(method, str))
    named_methods = [
        checks.choice("a method's name", name, METHODS) for name in methods if isinstance(name, str)
    ]
    for name in problems:
        if isinstance(name, str):
            checks.choice("a problem's name", name, problem_titles())
    own_problems = register_problems(("", problem) for problem in problems if isinstance(problem, Problem))
    query = {}
    if problems:
        query["problem"] = problems[0] if isinstance(problems[0], str) else next(iter(own_problems))
    if methods:
        query["methods"] = ",".join(dict.fromkeys([*(named_methods or PAPER_METHODS), *own_methods]))
    return f"?{urlencode(query, safe=',')}" if query else ""


def _listen(port: int | None) -> socket.socket:
    """Return a socket listening on `port`, else on $PORT, else on the default port or any free one."""
    if port is None and os.environ.get("PORT"):
        port = server.checked_port(os.environ["PORT"])
    if port is not None:
        return server.listen(server.LOOPBACK, port)
    try:
        return server.listen(server.LOOPBACK, server.DEFAULT_PORT)
    except ValueError:
        return server.listen(server.LOOPBACK, 0)
