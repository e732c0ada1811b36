"""Finds the measurements in one file: one by default, or several tables and several signal columns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from rtr.inversion.setups.loading import load_data
from rtr.inversion.setups.settings import ReadingChoice

#: The choice of a table that stands for all with the same columns, or of a column for all signal columns.
ALL = "all"
#: The most tables that are listed for the user to choose from, when a file holds several.
_MAX_TABLES_LISTED = 10


@dataclass(frozen=True, eq=False)
class Measurement:
    """One data set to invert, or the reason why it could not be read."""

    #: The name of its file, followed by that of its table or column if the file holds several of the series.
    name: str
    #: The choice with which `load_data` reads this measurement alone from its file.
    choice: ReadingChoice = field(default_factory=ReadingChoice)
    #: The sections of a setup that the file gives: "data", and for a saved setup "model" and "settings".
    stored: Mapping[str, Any] = field(default_factory=dict, repr=False)
    #: Lines that tell the user what was read.
    notes: tuple[str, ...] = ()
    #: The numbers that the file states for this measurement as a whole, such as a temperature, by label.
    conditions: Mapping[str, float] = field(default_factory=dict)
    #: How many measurements of the same kind the file holds that the series leaves out.
    others: int = 0
    #: Why it could not be read, or "".
    error: str = ""


def measurements_in(
    content: bytes, name: str, choice: ReadingChoice, kind: str | None
) -> Iterator[Measurement]:
    """Yield the measurements that `choice` selects in a file of tables, in the file's order.

    Its table may be `ALL`, and its column of y `ALL` or a list joined by commas. If it is neither, there is
    one measurement, whose `choice` is the one given. The file is parsed once. Raises ValueError if it holds
    no table, or not the one that was chosen.
    """
    loaded = load_data(content, name, choice, kind)
    tables, table = loaded.tables, loaded.table
    notes = [f"Read {table.summary}", *loaded.notes, *loaded.skipped]
    if len(tables) > 1:
        notes.append(f"This is table {tables.index(table) + 1} of {len(tables)}; --table chooses another:")
        notes += [f"  {k}. {other.summary}" for k, other in enumerate(tables[:_MAX_TABLES_LISTED], start=1)]
    yield Measurement(name, choice, {"data": loaded.data}, tuple(notes), error=loaded.error)
