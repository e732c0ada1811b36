"""CSV text, LaTeX text and file names that are safe to use, whatever text a user has put into them."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

#: The LaTeX code that prints each character which is special in LaTeX.
_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"} | {c: "\\" + c for c in "&%$#_{}"}
#: The most characters kept of each part of a file name.
_MAX_PART_LENGTH = 40


def csv_text(frame: "pd.DataFrame") -> str:
    """Return the table as CSV, with text escaped so that a spreadsheet cannot run it as a formula."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            safe.isetitem(position, frame.iloc[:, position].map(_escape_formula))
    return safe.rename(columns=_escape_formula).to_csv(index=False, lineterminator="\n")


def latex_text(text: str) -> str:
    """Return the text with LaTeX's special characters escaped."""
    return "".join(_LATEX_ESCAPES.get(character, character) for character in text)


def file_stem(*parts: str) -> str:
    """Return a file name without extension: the parts, joined by underscores.

    Each part is shortened, and reduced to ASCII letters, digits, dots and dashes.
    """
    cleaned = (re.sub(r"[^A-Za-z0-9.]+", "-", part).strip("-.")[:_MAX_PART_LENGTH] for part in parts)
    return "_".join(filter(None, cleaned))


def _escape_formula(cell: Any) -> Any:
    """Return the cell with an apostrophe in front if a spreadsheet would take its text for a formula."""
    # The paper's labels for starts, such as "-0.5e", are left alone: they can call or refer to nothing.
    if not isinstance(cell, str) or re.fullmatch(r"-[\d.]+e", cell):
        return cell
    starts_formula = cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r"))
    return "'" + cell if starts_formula else cell
