"""The dashboard's modules have common names, which a user's modules may have too."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

DASHBOARD_MODULES = ("app", "callbacks", "layouts")


@contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """In this block, those names mean the modules in `folder`, if it has them. It stays first on the path."""
    present = [top for top in DASHBOARD_MODULES if (folder / f"{top}.py").exists() or (folder / top).is_dir()]
    in_the_way = [name for name in list(sys.modules) if _is_namesake(name, present, folder)]
    aside = {name: sys.modules.pop(name) for name in in_the_way}
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.modules.update(aside)


def _is_namesake(name: str, tops: list[str], folder: Path) -> bool:
    top = name.partition(".")[0]
    if top not in tops:
        return False
    path = Path(getattr(sys.modules[name], "__file__", None) or "").resolve()
    return not path.with_suffix("").is_relative_to(folder / top)
