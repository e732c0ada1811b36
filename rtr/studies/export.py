"""Tables and text as files that are safe to open."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_LATEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"} | {c: "\\" + c for c in "&%$#_{}"}


def csv_text(frame: "pd.DataFrame") -> str:
    """CSV in which no text cell or heading can start a spreadsheet formula."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            safe.isetitem(position, frame.iloc[:, position].map(_as_text))
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def file_stem(*parts: str) -> str:
    """A file name without its extension, from letters, digits, dots and dashes only."""
    cleaned = (re.sub(r"[^A-Za-z0-9.]+", "-", part).strip("-.")[:40] for part in parts)
    return "_".join(filter(None, cleaned))


def _as_text(cell: Any) -> Any:
    # A lone signed number with a letter, such as the start "-0.5e", can call or refer to nothing.
    if not isinstance(cell, str) or re.fullmatch(r"-[\d.]+e", cell):
        return cell
    return "'" + cell if cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r")) else cell
