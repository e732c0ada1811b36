"""Importing when a user's modules have the same names as the dashboard's: app, callbacks or layouts."""

import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

#: The names under which the dashboard's top-level modules are imported.
DASHBOARD_MODULES = ("app", "callbacks", "layouts")


@contextmanager
def private_imports(top_names: Collection[str]) -> Iterator[None]:
    """Let the block import these top-level modules and their submodules anew, unseen by the code outside it.

    Afterwards sys.modules holds under these names exactly what it held before.
    """
    earlier = _pop_modules(top_names)
    try:
        yield
    finally:
        _pop_modules(top_names)
        sys.modules.update(earlier)


@contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """Put `folder` first on sys.path for good, and let the block import its app, callbacks and layouts."""
    sys.path.insert(0, str(folder))
    with private_imports([name for name in DASHBOARD_MODULES if _is_shadowed(folder / name)]):
        yield


def _pop_modules(top_names: Collection[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in top_names}


def _is_shadowed(path: Path) -> bool:
    """Whether `path`, less its .py, is a module or package, and another of that name is already imported."""
    imported = getattr(sys.modules.get(path.name), "__file__", None)
    if imported is None or Path(imported).resolve().with_suffix("").is_relative_to(path):
        return False
    return path.is_dir() or path.with_suffix(".py").exists()
