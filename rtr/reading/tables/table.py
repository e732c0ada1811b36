"""`Table`, a table of numbers as read from a file, and the look-up of a chosen table or column."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

from rtr.core.arrays import Array
from rtr.reading.cells.numerals import ambiguous_mark, is_number
from rtr.reading.cells.rows import quote
from rtr.reading.units import without_unit

#: A user's choice of a table or a column: its number counted from 1, its name, or None for the default.
Choice = int | str | None

#: The default table has at least this fraction of the rows of the file's longest table. Shorter tables
#: usually hold an instrument's settings.
_MIN_LENGTH_FRACTION = 0.1
#: The default table has at least this many rows, unless no table in the file has.
_MIN_DEFAULT_ROWS = 5
#: The most names of tables or columns that an error message offers to choose from.
_MAX_NAMES_LISTED = 12
#: A user's choice is read as the number of a table or column only if it has at most this many digits. A
#: longer one is looked up as a name.
_MAX_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Table:
    """A table of numbers from a file, with its column `names` and a record of how it was read.

    `values` has a row for each of the file's `lines`, with NaN wherever no number could be read.
    `notes` say how the file was read and what was left out. `cells` is the text of each column, and
    `faults` has the reason for each row that could not be matched to the columns. In a workbook the
    `title` is the sheet's, and `caption` is the one that stands above the table. `doubts` are those of the
    notes that the user should check: an ambiguous number, or a row that was dropped from among the data.
    """

    title: str
    names: tuple[str, ...]
    values: Array = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    notes: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...] = field(repr=False)
    faults: Mapping[int, str] = field(repr=False)
    caption: str = ""
    doubts: tuple[str, ...] = ()
    #: If this is one sweep or record (a measurement in one row) of a larger table, its name there,
    #: such as "cycle number 2".
    part: str = ""
    #: The index of the undivided table in the file, and the index of this part in that table.
    place: tuple[int, int] = (0, 0)
    #: The text by which `choose_table` finds this table: its number, with a leading 0 if the plain number is
    #: the title of another table.
    key: str = "1"
    #: For a record, its line in the file. Its `lines` then count its points from 1.
    record_line: int | None = None
    #: For a record, the other numbers in its row, by the names of their columns.
    stated: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def extent(self) -> tuple[int, int]:
        """The first and the last line of the file that hold the data."""
        return self.record_line or self.lines[0], self.record_line or self.lines[-1]

    @property
    def summary(self) -> str:
        """A one-line description, such as "Run 5: 12 rows × 3 columns, lines 4–15"."""
        lines = f"line {self.record_line}" if self.record_line else f"lines {self.lines[0]}–{self.lines[-1]}"
        size = f"{len(self.lines):,} rows × {len(self.names)} columns, {lines}"
        title = ", ".join(filter(None, [self.title, self.caption, self.part]))
        return f"{title}: {size}" if title else size

    def label(self, column: int) -> str:
        """Return the name that the file gives the column with this index from 0, or "" if it gives none."""
        return "" if self.names[column] == f"Column {column + 1}" else self.names[column]

    def explain(self, row: int, column: int) -> str:
        """Return a message that says why `values[row, column]` is NaN, starting with the line in the file."""
        line, cell = f"Line {self.lines[row]}", self.cells[column][row]
        if row in self.faults:
            return f"{line} {self.faults[row]}"
        place = f"{line}, column {column + 1}"
        if not cell:
            return f"{place} is empty"
        if mark := ambiguous_mark(cell):
            large, small = cell.replace(mark, ""), cell.replace(mark, ".")
            return f"{place}: {quote(cell)} may mean {large} or {small}; choose the decimal mark"
        return f"{place}: {quote(cell)} is {'too large' if is_number(cell) else 'not a finite number'}"


def choose_table(tables: Sequence[Table], table: Choice = None) -> Table:
    """Return the table with a given title, or number counted from 1.

    By default this is the first table that has at least 5 rows and a tenth of the rows of the longest.
    If all have fewer than 5, it is the longest. Of its sweeps, one is chosen by the same rule. A title
    stands for the first sweep of its table, and a name such as "cycle number 2" for that sweep.
    """
    firsts = [each for each in tables if each.place[1] == 0] or list(tables)
    if table is None or table == "":
        sizes: Counter[int] = Counter()
        for each in tables:
            sizes[each.place[0]] += len(each.lines)
        whole = firsts[_first_long([sizes[each.place[0]] for each in firsts])]
        parts = [each for each in tables if each.place[0] == whole.place[0]]
        return parts[_first_long([len(each.lines) for each in parts])]
    for names in ([each.caption or each.title for each in firsts], [each.title for each in firsts]):
        if _matches(str(table), names):
            return firsts[index_of(table, names, "table")]
    return tables[index_of(table, [each.part or each.title for each in tables], "table")]


def has_title(tables: Sequence[Table], text: str) -> bool:
    """Whether `text` is the title or the caption of one of the `tables`."""
    return bool(_matches(text, [title for each in tables for title in (each.title, each.caption)]))


def _first_long(lengths: Sequence[int]) -> int:
    """Return the index of the first of the `lengths` that is large enough for a default table."""
    enough = max(_MIN_LENGTH_FRACTION * max(lengths), min(_MIN_DEFAULT_ROWS, max(lengths)))
    return next(index for index, length in enumerate(lengths) if length >= enough)


def index_of(choice: object, names: Sequence[str], what: str) -> int:
    """Return the index in `names` of a user's `choice`: a number counted from 1, or one of the names.

    Raises ValueError unless exactly one matches. `what` is "table" or "column", for the message.
    """
    text = str(choice).strip() if isinstance(choice, str | Integral) else ""
    if text.isdecimal() and len(text) <= _MAX_DIGITS and 1 <= int(text) <= len(names):
        return int(text) - 1
    matches = _matches(text, names) if text else []
    if len(matches) == 1:
        return matches[0]
    listed = ", ".join(f"{k} {quote(name)}" for k, name in enumerate(names[:_MAX_NAMES_LISTED], start=1))
    problem = f"More than one {what} is called" if matches else f"There is no {what}"
    more = ", …" if len(names) > _MAX_NAMES_LISTED else ""
    raise ValueError(f"{problem} {quote(str(choice))}. Choose by number from: {listed}{more}.")


def _matches(text: str, names: Sequence[str]) -> list[int]:
    """Return the indices of the `names` that equal `text`.

    If none does exactly, their units are ignored; if still none does, letter case is ignored.
    """
    bare = [without_unit(name) for name in names]
    for fold in (str, str.casefold):
        for spellings in (names, bare):
            if found := [index for index, name in enumerate(spellings) if fold(name) == fold(text)]:
                return found
    return []
