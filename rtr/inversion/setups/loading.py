"""Turns the bytes of a data file into the "data" section of a setup, for the command and the dashboard.

A setup is the JSON description of an inversion. Its data are the positions t, the measurements y, and
optionally a second data column y₂ and standard deviations σ. A model's "hints" say what it expects of a file,
and help to find the right table and columns.
"""

import re
from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from rtr.inversion.setups.settings import ReadingChoice
from rtr.models.registry import KINDS
from rtr.reading import Columns, Table, choose_table, read_tables
from rtr.reading.cells.rows import quote
from rtr.reading.columns.candidates import ColumnIndices
from rtr.reading.columns.choice import choose_columns_at, column_index, describe_choice
from rtr.reading.columns.complex_data import from_polar, inferred_phase_unit
from rtr.reading.columns.hints import ColumnHints, suggest_columns, suggest_table
from rtr.reading.header import Headers, Line, Topic, states_unit, with_stated_unit
from rtr.reading.measurements.constants import stated_numbers
from rtr.reading.measurements.repeats import MIN_SWEEP_POINTS
from rtr.reading.optics import StatedOptics, as_block, optics_topics, stated_optics
from rtr.reading.units.naming import naming_of, undo_logarithm
from rtr.reading.units.quantities import ANGLE

#: Matches the start of a JSON object, `{"` or `{}`, in UTF-8 or UTF-16, with or without a byte-order mark.
_JSON_START = re.compile(rb'[\xef\xbb\xbf\xff\xfe\0\s]*\{[\0\s]*["}]')
#: The column number by which a user asks for no second data column, or for no column of σ.
NO_COLUMN = "0"


@dataclass(frozen=True, eq=False)
class Loaded:
    """The result of reading a data file: all its `tables`, the chosen `table`, and the `data` for a setup.

    `columns` maps the settings "t_column", "y_column", "y2_column" and "sigma_column" to the numbers, from
    1, of the columns in use. `notes` say how the file was read, and `skipped` names each unusable row that
    was left out. If the columns cannot be used there is an `error` and no `data`, but the tables can still
    be shown.
    """

    tables: list[Table] = field(repr=False)
    table: Table
    notes: tuple[str, ...]
    data: dict[str, Any] | None = field(default=None, repr=False)
    columns: dict[str, int] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()
    error: str = ""
    #: The tables with the same columns as the chosen one, itself included, in the file's order.
    alike: list[Table] = field(default_factory=list, repr=False)


def is_setup(content: bytes) -> bool:
    """Whether a file's content is a JSON setup rather than a table of data, judged by how it starts."""
    return bool(_JSON_START.match(content))


def load_data(content: bytes, name: str, choice: ReadingChoice, kind: str | None = None) -> Loaded:
    """Read a data file, and take the table and the columns that the user's `choice` names.

    What `choice` leaves open is decided by the hints of the model `kind`, a key of `KINDS`, and then by the
    reader's defaults. Raises ValueError if the file holds no table, or not the one that was chosen.
    """
    file = DataFile(content, name, choice, kind)
    return file.load(file.table(choice.table), choice)


class DataFile:
    """A file that is parsed once for the model `kind`, with the decimal mark, encoding and t of `choice`."""

    def __init__(self, content: bytes, name: str, choice: ReadingChoice, kind: str | None) -> None:
        decimal, encoding = None if choice.decimal == "auto" else choice.decimal, choice.encoding or None
        self.name = name
        self.tables = read_tables(content, name, decimal=decimal, encoding=encoding, t=choice.t_column)
        self.hints = hints = KINDS[kind].hints if kind else ColumnHints()
        topics: list[Topic] = [
            partial(states_unit, one.dimension) for one in (hints.t_unit, hints.y_unit) if one
        ]
        topics += [partial(states_unit, ANGLE), *(optics_topics() if hints.reads_optics else [])]
        self.headers = Headers(content, encoding, self.tables, topics if hints.t_unit else [])
        self._alike_tables: dict[tuple[str, ...], list[Table]] = {}
        for table in sorted(self.tables, key=lambda table: table.place):
            self._alike_tables.setdefault(self._likeness_key(table), []).append(table)
        self._part_counts = Counter(table.place[0] for table in self.tables)

    def table(self, choice: str) -> Table:
        """Return the table with a number or title, or for "" the one that suits the model best."""
        with np.errstate(all="ignore"):
            return choose_table(self.tables, choice) if choice else suggest_table(self.tables, self.hints)

    def alike(self, table: Table) -> list[Table]:
        """Return the tables with the same columns as `table`, itself included, in the file's order."""
        return self._alike_tables[self._likeness_key(table)]

    @staticmethod
    def _likeness_key(table: Table) -> tuple[str, ...]:
        """Return the key by which tables count as alike: the names of their columns.

        A short table without a header gets another key than a long one, since it may be a list of settings.
        """
        is_short = not table.part and len(table.lines) < MIN_SWEEP_POINTS
        return (*table.names, "short") if is_short and not table.label(0) else table.names

    def load(self, table: Table, choice: ReadingChoice) -> Loaded:
        """Take the columns that `choice` names from one of the file's tables."""
        loaded = Loaded(self.tables, table, table.notes, alike=self.alike(table))
        if not choice.table and (others := self._part_counts[table.place[0]] - 1):
            loaded = replace(loaded, notes=(*table.notes, _note_on_others(table, others)))
        # Columns are judged by statistics of their values, which may overflow.
        with np.errstate(all="ignore"):
            try:
                loaded = _with_data(loaded, self.name, choice, self.hints)
            except ValueError as error:
                return replace(loaded, error=str(error))
        blocks = self.headers.blocks(table)
        loaded = _with_units(loaded, self.hints, blocks)
        if not self.hints.reads_optics:
            return loaded
        own = as_block(stated_numbers(table) if table.part else {}, table.extent[0])
        return _with_optics(loaded, stated_optics([own, *blocks]))


def _note_on_others(table: Table, count: int) -> str:
    noun = ("record" if table.record_line else "sweep") + "s" * (count > 1)
    return (
        f"Only {quote(table.part)} is read. The table holds {count:,} other {noun}; --table all solves each."
    )


def _with_data(loaded: Loaded, name: str, choice: ReadingChoice, hints: ColumnHints) -> Loaded:
    """Return `loaded` with the data of its table's chosen columns. Raises ValueError if they are unusable."""
    table = loaded.table
    indices, sigma = _column_indices(table, choice, hints)
    first = choose_columns_at(table, indices.t, indices.y, sigma, skip_unusable=choice.skip_unusable)
    t, y, y2 = first.numbers[0] - 1, first.numbers[1] - 1, indices.y2
    data = first.as_data(name) | {"lines": list(first.lines)}
    notes, skipped = first.notes, first.skipped
    if y2 is not None:
        if y2 in (t, y, sigma):
            raise ValueError("Choose a second data column that is none of t, y and σ.")
        second = choose_columns_at(table, t, y2, sigma, skip_unusable=choice.skip_unusable)
        data |= _common_rows(first, second) | ({"polar": True} if indices.polar else {})
        skipped = tuple(dict.fromkeys(first.skipped + second.skipped))
        notes = (describe_choice(table, {"t": t, "y": y, "y₂": y2, "σ": sigma}),)
    in_use = {"t_column": t, "y_column": y, "sigma_column": sigma, "y2_column": y2}
    numbers = {setting: index + 1 for setting, index in in_use.items() if index is not None}
    return replace(loaded, data=data, columns=numbers, notes=loaded.notes + notes, skipped=skipped)


def _column_indices(
    table: Table, choice: ReadingChoice, hints: ColumnHints
) -> tuple[ColumnIndices, int | None]:
    """Return the columns of t, y and y₂ that the user or the model's hints decide, and the column of σ."""
    given = ColumnIndices(
        t=column_index(table, choice.t_column),
        y=column_index(table, choice.y_column),
        y2=None if choice.y2_column == NO_COLUMN else column_index(table, choice.y2_column),
    )
    sigma = None if choice.sigma_column == NO_COLUMN else column_index(table, choice.sigma_column)
    found = suggest_columns(table, given, hints)
    # A suggestion gives way if the user chose that column as σ.
    t = given.t if found.t == sigma else found.t
    y = given.y if found.y == sigma else found.y
    y2 = given.y2 if found.y2 == sigma or choice.y2_column == NO_COLUMN else found.y2
    return ColumnIndices(t, y, y2, found.polar), sigma


def _common_rows(first: Columns, second: Columns) -> dict[str, Any]:
    """Return the entries of a setup's data for two data columns, keeping the rows that are usable in both."""
    lines, in_first, in_second = np.intersect1d(first.lines, second.lines, return_indices=True)
    return {
        "t": first.t[in_first].tolist(),
        "y": first.y[in_first].tolist(),
        "sigma": None if first.sigma is None else first.sigma[in_first].tolist(),
        "lines": lines.tolist(),
        "y2": second.y[in_second].tolist(),
        "y2_label": second.y_label,
    }


def _with_units(loaded: Loaded, hints: ColumnHints, blocks: list[list[Line]]) -> Loaded:
    """Return `loaded` with the units that the header's lines (`blocks`) state added to the columns' names.

    σ is converted to the unit of y, and a modulus and a phase to a real and an imaginary part.
    """
    data, notes = dict(loaded.data or {}), list(loaded.notes)
    dimensions = {"t_label": hints.t_unit, "y_label": hints.y_unit, "y2_label": hints.y_unit}
    for key, expected in dimensions.items():
        if expected and key in data:
            dimension = ANGLE if key == "y2_label" and data.get("polar") else expected.dimension
            if (label := with_stated_unit(data[key], dimension, blocks)) != data[key]:
                notes.append(f"The header states a unit, so a column is read as {quote(label)}.")
                data[key] = label
    if hints.y_unit and data["sigma"]:
        labels = data["y_label"], loaded.table.label(loaded.columns["sigma_column"] - 1)
        of_y, of_sigma = (naming_of(label, hints.y_unit.dimension).unit for label in labels)
        of_y = of_y or hints.y_unit.dimension[hints.y_unit.assumed]
        if of_sigma and of_sigma != of_y:
            data["sigma"] = [of_sigma.convert(value, of_y) for value in data["sigma"]]
            notes.append(f"The standard deviations are converted from {of_sigma.symbol} to {of_y.symbol}.")
    if data.get("polar"):
        notes.append(_make_cartesian(data))
    return replace(loaded, data=data, notes=tuple(notes))


def _make_cartesian(data: dict[str, Any]) -> str:
    """Turn the modulus and phase in `data` into a real and an imaginary part, and return a note on that.

    If the phase's unit is unclear, the data stay "polar" until the user has been asked.
    """
    frequency, _ = undo_logarithm(np.array(data["t"]), data["t_label"])
    modulus, data["y_label"] = undo_logarithm(np.array(data["y"]), data["y_label"])
    phase, naming = np.array(data["y2"]), naming_of(data["y2_label"], ANGLE)
    if naming.text and not naming.unit:
        data["y"] = modulus.tolist()
        return "They hold a modulus and a phase."
    unit = naming.unit or inferred_phase_unit(frequency, modulus, phase)
    data["y"], data["y2"] = from_polar(modulus, phase, unit).tolist()
    del data["polar"]
    inferred = "" if naming.unit else f" The phase is taken to be in {unit.typed}, which suits the modulus."
    return f"They hold a modulus and a phase, which are turned into a real and an imaginary part.{inferred}"


def _with_optics(loaded: Loaded, optics: StatedOptics) -> Loaded:
    """Return `loaded` with the light-scattering conditions from the file's header in its data."""
    doubts = {name: asdict(doubt) for name, doubt in optics.doubts.items()}
    data = {**(loaded.data or {}), "header": optics.values} | ({"header_doubts": doubts} if doubts else {})
    return replace(loaded, data=data)
