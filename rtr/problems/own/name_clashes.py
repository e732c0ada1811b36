"""Importing when a user's modules have the same names as the dashboard's: app, callbacks or layouts."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

#: The names under which the dashboard's top-level modules are imported.
DASHBOARD_MODULES = ("app", "callbacks", "layouts")


@contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """Put `folder` first on sys.path, and make its own app, callbacks and layouts importable in the block.

    Modules of those names that were imported from elsewhere leave sys.modules until the block ends.
    The folder stays on sys.path afterwards.
    """
    top_names = [
        top for top in DASHBOARD_MODULES if (folder / f"{top}.py").exists() or (folder / top).is_dir()
    ]
    clashing = [name for name in list(sys.modules) if _is_from_elsewhere(name, top_names, folder)]
    hidden = {name: sys.modules.pop(name) for name in clashing}
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.modules.update(hidden)


def _is_from_elsewhere(module_name: str, top_names: list[str], folder: Path) -> bool:
    """Whether an imported module is, or is inside, one of `top_names`, but was not loaded from `folder`."""
    top = module_name.partition(".")[0]
    if top not in top_names:
        return False
    path = Path(getattr(sys.modules[module_name], "__file__", None) or "").resolve()
    return not path.with_suffix("").is_relative_to(folder / top)
