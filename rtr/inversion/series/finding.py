"""Finds the measurements in one file: one by default, or several tables and several signal columns."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rtr.inversion.series.signals import ALL, signal_choices
from rtr.inversion.setups.loading import DataFile, Loaded
from rtr.inversion.setups.settings import ReadingChoice
from rtr.inversion.setups.setup import Setup
from rtr.reading import Table
from rtr.reading.columns.names import role
from rtr.reading.measurements.constants import stated_numbers
from rtr.reading.optics import stated_temperature
from rtr.reading.tables.table import has_title

__all__ = ["ALL", "Measurement", "measurements_in", "saved_measurement"]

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
    #: Lines that tell the user what was read, which the command prints above a single result.
    notes: tuple[str, ...] = ()
    #: Those of the notes that a series repeats beside its table: how the file was read, and what was skipped.
    remarks: tuple[str, ...] = ()
    #: The numbers that the file states for this measurement as a whole, such as a temperature, by label.
    conditions: Mapping[str, float] = field(default_factory=dict)
    #: Why it could not be read, or "".
    error: str = ""


def measurements_in(file: DataFile, choice: ReadingChoice) -> Iterator[Measurement]:
    """Yield the measurements that `choice` selects in a file of tables, in the file's order.

    Its table may be `ALL`, and its column of y `ALL` or a list joined by commas. If it is neither, there is
    one measurement, whose `choice` is the one given. Raises ValueError if the file lacks the chosen table.
    """
    all_tables = choice.table.strip().casefold() == ALL and not has_title(file.tables, choice.table)
    default = file.table("" if all_tables else choice.table)
    tables = file.alike(default)
    for table, title in zip(tables, _table_names(tables), strict=True) if all_tables else [(default, "")]:
        of_table = choice.replace(table=table.key) if all_tables else choice
        conditions = _conditions(file, table)
        for signal in signal_choices(file, table, of_table):
            full_name = ", ".join(filter(None, [file.name, title, signal.name]))
            if signal.error:
                yield Measurement(full_name, signal.choice, error=signal.error)
                continue
            loaded = file.load(table, signal.choice)
            in_use = {table.label(number - 1) for number in loaded.columns.values()}
            yield Measurement(
                full_name,
                signal.choice,
                {"data": loaded.data},
                _notes(loaded, lists_tables=not all_tables),
                loaded.notes + loaded.skipped + _note_on_other_tables(loaded, choice),
                {label: value for label, value in conditions.items() if label not in in_use},
                error=loaded.error,
            )


def saved_measurement(content: bytes, name: str) -> Measurement:
    """Return the measurement in a saved setup, with its model and settings. Raises ValueError if invalid."""
    saved = Setup.from_json(content).to_dict()
    data = saved["data"]
    notes = (f"Read the setup {name}: {len(data['t']):,} points.", *filter(None, [data["credit"]]))
    return Measurement(name, stored=saved, notes=notes, conditions=data["header"])


def _table_names(tables: Sequence[Table]) -> list[str]:
    """Return a distinct name for each table, from whichever of its title, caption and part tell it apart."""
    if len(tables) == 1:
        return [""]
    wholes = {table.place[0]: table for table in tables}
    varied = [key for key in ("title", "caption") if len({getattr(one, key) for one in wholes.values()}) > 1]
    titles = {k: ", ".join(filter(None, (getattr(one, key) for key in varied))) for k, one in wholes.items()}
    counts = Counter(titles.values())
    for k, title in titles.items():
        if len(wholes) > 1 and (counts[title] > 1 or not title):
            titles[k] = ", ".join(filter(None, [title, f"table {k + 1}"]))
    return [", ".join(filter(None, [titles[table.place[0]], table.part])) for table in tables]


def _note_on_other_tables(loaded: Loaded, choice: ReadingChoice) -> tuple[str, ...]:
    """Return a note that counts the file's other tables with the same columns, unless a table was chosen."""
    count = len({table.place[0] for table in loaded.alike}) - 1
    if choice.table or not count:
        return ()
    return (f"The file holds {count:,} other table{'s' * (count > 1)} like this; --table all solves each.",)


def _notes(loaded: Loaded, *, lists_tables: bool) -> tuple[str, ...]:
    """Return the notes on what was read and, with `lists_tables`, a list of the file's tables."""
    tables, table = loaded.tables, loaded.table
    notes = [f"Read {table.summary}", *loaded.notes, *loaded.skipped]
    if lists_tables and len(tables) > 1:
        notes.append(f"This is table {table.key} of {len(tables)}; --table chooses another:")
        notes += [f"  {other.key}. {other.summary}" for other in tables[:_MAX_TABLES_LISTED]]
    return tuple(notes)


def _conditions(file: DataFile, table: Table) -> dict[str, float]:
    """Return the numbers of a table's constant columns, or a record's, and the temperature in its header."""
    numbers = stated_numbers(table)
    if any(role(label) == "temperature" for label in numbers):
        return numbers
    return numbers | stated_temperature([*file.headers.nearest(table), (0, table.caption)])
