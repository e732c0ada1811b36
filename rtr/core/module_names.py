"""Tells the modules of rtr from those of a user's files, by their names."""

#: The start of the name under which a user's Python file is run. It lies within rtr so that another process
#: can import it: see `rtr.problems.own.modules`.
USERS_FILE_PREFIX = "rtr.problems.own.file_"


def is_rtr_module(name: str | None) -> bool:
    """Whether a module's name is that of a part of rtr, rather than of a user's file or of a library."""
    return name is not None and name.startswith("rtr.") and not name.startswith(USERS_FILE_PREFIX)
