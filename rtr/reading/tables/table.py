"""A table as it was read, and the choice among several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

from rtr.core.arrays import Array
from rtr.reading.cells.numerals import is_ambiguous, is_number
from rtr.reading.cells.rows import quote
from rtr.reading.columns.names import without_unit

#: A number counted from 1, a name, or None for the default.
Choice = int | str | None

#: Beside a longer table, one with less than this share of its rows, or with so few, holds settings.
_MINOR_SHARE, _FEW_ROWS = 0.1, 5
_NAMES_LISTED = 12


@dataclass(frozen=True, eq=False)
class Table:
    """`values` has a row for each of the file's `lines`, with NaN wherever no number could be read.

    `notes` say how the file was read and what was left out. `cells` is the text of each column, and
    `faults` has the reason for each row that could not be matched to the columns. In a workbook the
    `title` is the sheet's, and `caption` is the one that stands above the table.
    """

    title: str
    names: tuple[str, ...]
    values: Array = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    notes: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...] = field(repr=False)
    faults: Mapping[int, str] = field(repr=False)
    caption: str = ""

    @property
    def summary(self) -> str:
        size = f"{len(self.lines):,} rows × {len(self.names)} columns, lines {self.lines[0]}–{self.lines[-1]}"
        title = ", ".join(filter(None, [self.title, self.caption]))
        return f"{title}: {size}" if title else size

    def label(self, column: int) -> str:
        """The column's name, or nothing if the file gives it none."""
        return "" if self.names[column] == f"Column {column + 1}" else self.names[column]

    def explain(self, row: int, column: int) -> str:
        """Why `values[row, column]` is NaN, starting with the line."""
        line, cell = f"Line {self.lines[row]}", self.cells[column][row]
        if row in self.faults:
            return f"{line} {self.faults[row]}"
        place = f"{line}, column {column + 1}"
        if not cell:
            return f"{place} is empty"
        if is_ambiguous(cell):
            large, small = cell[:-4] + cell[-3:], cell.replace(",", ".")
            return f"{place}: {quote(cell)} may mean {large} or {small}; choose the decimal mark"
        return f"{place}: {quote(cell)} is {'too large' if is_number(cell) else 'not a finite number'}"


def choose_table(tables: Sequence[Table], table: Choice = None) -> Table:
    """A table by its number or its title. By default the first that is not dwarfed by another."""
    if table is None or table == "":
        longest = max(len(each.lines) for each in tables)
        enough = max(_MINOR_SHARE * longest, min(_FEW_ROWS, longest))
        return next(each for each in tables if len(each.lines) >= enough)
    titles = [each.title for each in tables]
    captions = [each.caption or each.title for each in tables]
    return tables[find(table, captions if _matches(str(table), captions) else titles, "table")]


def find(choice: object, names: Sequence[str], what: str) -> int:
    """The index that a number counted from 1, or a name in any letter case, stands for."""
    text = str(choice).strip() if isinstance(choice, str | Integral) else ""
    if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(names):
        return int(text) - 1
    matches = _matches(text, names) if text else []
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"{k} {quote(name)}" for k, name in enumerate(names[:_NAMES_LISTED], start=1))
    problem = f"More than one {what} is called" if matches else f"There is no {what}"
    more = ", …" * (len(names) > _NAMES_LISTED)
    raise ValueError(f"{problem} {quote(str(choice))}. Choose by number from: {listed}{more}.")


def _matches(text: str, names: Sequence[str]) -> list[int]:
    """The names that are `text`: exactly, or else but for their unit, or else but for letter case too."""
    bare = [without_unit(name) for name in names]
    for fold in (str, str.casefold):
        for spellings in (names, bare):
            if found := [index for index, name in enumerate(spellings) if fold(name) == fold(text)]:
                return found
    return []
