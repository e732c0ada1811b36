"""Find the line of a user's code where an error arose."""

import sys
import sysconfig
import traceback
from pathlib import Path
from types import FrameType

from rtr.problems.catalogue import CATALOGUE, OWN
from rtr.problems.own.namesakes import DASHBOARD_MODULES

_OUR_MODULES = ("rtr", *DASHBOARD_MODULES)
_OUR_FOLDER = Path(__file__).resolve().parents[3]
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()

#: Files known to be a user's, even if they are installed as a library.
USERS_FILES: set[str] = set()


def explain(error: BaseException) -> str | None:
    """The error in one line that begins with the user's file and line. None if no such code is involved."""
    if not USERS_FILES and all(entry.group != OWN for entry in CATALOGUE.values()):
        return None
    kind, frames = type(error).__name__, list(traceback.walk_tb(error.__traceback__))
    # The first frame only caught the error.
    theirs = [(frame, line) for frame, line in frames[1:] if _is_users(frame)]
    if isinstance(error, SyntaxError) and error.filename and (theirs or error.filename in USERS_FILES):
        return f"{_short(error.filename)}, line {error.lineno}: {kind}: {error.msg}"
    if not theirs:
        return None if error.__cause__ is None else explain(error.__cause__)
    frame, line = theirs[-1]
    function = "" if frame.f_code.co_name == "<module>" else f", in {frame.f_code.co_name}"
    text = " ".join(str(error).split())
    return f"{_short(frame.f_code.co_filename)}, line {line}{function}: {kind}: {text}".removesuffix(": ")


def _is_users(frame: FrameType) -> bool:
    if frame.f_code.co_filename in USERS_FILES:
        return True
    if not frame.f_globals.get("__file__"):  # a notebook's cell has no file
        return frame.f_globals.get("__name__") == "__main__"
    return is_users_file(frame.f_globals["__file__"])


def is_users_file(name: str) -> bool:
    """Whether a module's file is neither an installed library's nor ours."""
    if name in USERS_FILES:
        return True
    path = Path(name).resolve()
    if path.is_relative_to(_STANDARD_LIBRARY) or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return not any(path.with_suffix("").is_relative_to(_OUR_FOLDER / ours) for ours in _OUR_MODULES)


def _short(filename: str) -> str:
    """Without the folder, which is no business of a browser's; or the number of a notebook's cell."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    cell = shell and shell.compile.format_code_name(filename)
    return " ".join(cell) if cell else Path(filename).name
