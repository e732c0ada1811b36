"""Runs a user's Python file as a module that another process can import by its name.

`multiprocessing` sends a function as the names of its module and itself. Under "spawn", the default on macOS
and Windows, the new process imports that module. A user's file cannot simply have its own name, which may be
that of another module, such as signal.py. So it gets a name inside this package, and an import hook maps that
name back to the file.
"""

import multiprocessing
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import unquote

from rtr.core.module_names import USERS_FILE_PREFIX
from rtr.problems.own.name_clashes import importing_from
from rtr.solver.failures import traceback_entries

#: While a user's file is being run, a list to which `rtr.explore` appends its problems and methods in
#: place of starting a server. None at any other time.
EXPLORE_ARGUMENTS: ContextVar[list[Any] | None] = ContextVar("explore_arguments", default=None)


def run_as_module(path: Path, source: bytes) -> tuple[ModuleType, list[Any]]:
    """Run a file as `python FILE` would, but not as __main__. Return it, and what it gave `rtr.explore`."""
    # A dot in the name would stand for a package.
    module = ModuleType(USERS_FILE_PREFIX + path.name.replace("%", "%25").replace(".", "%2E"))
    sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
    return module, _run(module, path, source)


def _run(module: ModuleType, path: Path, source: bytes) -> list[Any]:
    module.__file__ = str(path)
    explored: list[Any] = []
    token = EXPLORE_ARGUMENTS.set(explored)
    original_argv = sys.argv
    sys.argv = [str(path)]
    try:
        # What the file prints must not end up in the command's JSON or CSV.
        with importing_from(path.parent), redirect_stdout(sys.stderr):
            exec(compile(source, path, "exec"), vars(module))  # noqa: S102 - the user asked for this file
    finally:
        EXPLORE_ARGUMENTS.reset(token)
        sys.argv = original_argv
    return explored


class _UsersFileImporter(MetaPathFinder, Loader):
    """Imports a user's file in a process that the file's code has started, and that inherits its sys.path."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not fullname.startswith(USERS_FILE_PREFIX):
            return None
        name = Path(unquote(fullname.removeprefix(USERS_FILE_PREFIX))).name
        found = next((file for folder in sys.path if (file := Path(folder, name)).is_file()), None)
        return ModuleSpec(fullname, self, origin=str(found)) if found else None

    def exec_module(self, module: ModuleType) -> None:
        path = Path(str(module.__spec__ and module.__spec__.origin))
        with _stopping_at_a_new_process():
            _run(module, path, path.read_bytes())


@contextmanager
def _stopping_at_a_new_process() -> Iterator[None]:
    """End the block quietly where it tries to start a process.

    `make_problem` evaluates F. If F uses a pool, each worker that imports the file would start workers of its
    own, without end. The functions that a worker needs have been defined by then.
    """
    process = multiprocessing.current_process()
    was_daemon, process.daemon = process.daemon, True  # a daemon may not have children
    try:
        yield
    except AssertionError as error:
        if not _is_raised_by_multiprocessing(error):
            raise
    finally:
        process.daemon = was_daemon


def _is_raised_by_multiprocessing(error: BaseException) -> bool:
    innermost = traceback_entries(error)[-1].tb_frame
    return str(innermost.f_globals.get("__name__")).startswith("multiprocessing.")


sys.meta_path.append(_UsersFileImporter())
