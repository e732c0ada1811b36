"""Tell the source files that a user wrote from those of rtr, its dashboard and installed libraries."""

import sysconfig
from pathlib import Path

from rtr.problems.own.name_clashes import DASHBOARD_MODULES

#: The top-level modules and packages of this project.
_PROJECT_MODULES = ("rtr", *DASHBOARD_MODULES)
#: The folder that contains the rtr package.
_PROJECT_FOLDER = Path(__file__).resolve().parents[3]
#: The folder of Python's standard library.
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
#: The names of the folders in which third-party libraries are installed.
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}

#: The paths of the files that define the user's loaded problems and methods. They count as the user's code
#: even if they are installed as a library.
USERS_FILES: set[str] = set()


def is_users_file(filename: str) -> bool:
    """Whether a source file is in USERS_FILES, or else belongs neither to this project nor to a library."""
    if filename in USERS_FILES:
        return True
    path = Path(filename).resolve()
    if path.is_relative_to(_STANDARD_LIBRARY) or _LIBRARY_FOLDERS & set(path.parts):
        return False
    return not any(path.with_suffix("").is_relative_to(_PROJECT_FOLDER / name) for name in _PROJECT_MODULES)
