"""Turns a choice of several signal columns, "all" or a list, into one choice of columns for each signal."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtr.inversion.setups.loading import NO_COLUMN, DataFile
from rtr.inversion.setups.settings import ReadingChoice
from rtr.reading import Table
from rtr.reading.cells.rows import quote, tidy
from rtr.reading.columns import names
from rtr.reading.columns.candidates import CandidateColumn, ColumnIndices
from rtr.reading.columns.choice import column_index
from rtr.reading.columns.defaults import default_columns
from rtr.reading.columns.hints import suggest_columns
from rtr.reading.columns.signals import complex_pairs, own_positions, own_sigma, sigma_columns, signal_columns

#: The choice of a table that stands for all with the same columns, or of a column for all signal columns.
ALL = "all"


class SignalChoice(NamedTuple):
    """One signal of a table: the `choice` of columns that reads it, its `name`, and any `error`."""

    choice: ReadingChoice
    name: str = ""
    error: str = ""


def signal_choices(file: DataFile, table: Table, choice: ReadingChoice) -> list[SignalChoice]:
    """Return the columns to read for each signal of `table` that `choice` asks for.

    If `choice` names a single column for y, it is returned unchanged as the only item.
    """
    wanted = _items(table, choice.y_column)
    if wanted is None:
        return [SignalChoice(choice)]
    try:
        with np.errstate(all="ignore"):
            t, signals = _signals(file, table, choice)
        wanted = wanted or [str(y + 1) for y in signals]
        if not wanted:
            raise ValueError("No column beside the positions holds a signal. Choose the columns by number.")
    except ValueError as error:
        return [SignalChoice(choice, error=str(error))]
    found, counts = [], Counter(table.names)
    for k, item in enumerate(wanted):
        name = tidy(item)
        try:
            y = column_index(table, item) or 0
            label, number = table.label(y), f"column {y + 1}"
            name = label if counts[label] == 1 else ", ".join(filter(None, [label, number]))
            second = _partner(table, choice.y2_column, k, len(wanted)) or _number(signals.get(y))
            alone = choice.replace(
                t_column=str(own_positions(table, t, y) + 1),
                y_column=str(y + 1),
                y2_column=second,
                sigma_column=_sigma(table, choice, y, list(signals), k, len(wanted)),
            )
            found.append(SignalChoice(alone, name))
        except ValueError as error:
            found.append(SignalChoice(choice.replace(y_column=item), name, str(error)))
    return found


def _items(table: Table, text: str) -> list[str] | None:
    """Parse a user's choice of columns: return a list's items, [] for `ALL`, or None for a single column.

    A column whose own name is "all", or has a comma in it, counts as a single column.
    """
    if "," not in text and text.strip().casefold() != ALL:
        return None
    try:
        column_index(table, text)
    except ValueError:
        items = list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))
        return (items or None) if "," in text else []
    return None


def _number(index: int | None) -> str:
    """Return a column's index from 0 as the text of its number from 1, or "" for None."""
    return "" if index is None else str(index + 1)


def _signals(file: DataFile, table: Table, choice: ReadingChoice) -> tuple[int, dict[int, int | None]]:
    """Return the column of positions, and {column of a signal: column of its second part, or None}."""
    first = suggest_columns(table, ColumnIndices(column_index(table, choice.t_column)), file.hints)
    t, _ = default_columns(table, first.t, 0 if first.t is not None else first.y, None)
    lists = [_items(table, text) or [text] for text in (choice.sigma_column, choice.y2_column)]
    texts = [text for items in lists for text in items if text.casefold() not in (NO_COLUMN, ALL)]
    taken = {column_index(table, text) for text in texts}
    columns = signal_columns(table, t)
    if first.y is None or first.y2 is None:
        return t, dict.fromkeys(one.index for one in _of_model(columns, file) if one.index not in taken)
    if file.hints.spectrum_residual:
        columns = [one for one in columns if not names.NOT_IMPEDANCE.matches(one.name)]
    return t, dict(complex_pairs(columns, first.y, first.y2))


def _of_model(columns: list[CandidateColumn], file: DataFile) -> list[CandidateColumn]:
    """Return the columns that are named as the model's signal, such as a modulus, or else all."""
    for term in file.hints.signals:
        if matching := [one for one in columns if term.matches(one.name)]:
            return matching
    return [one for one in columns if one.role != "quadrature"]


def _partner(table: Table, text: str, k: int, count: int) -> str:
    """Return the column, such as that of σ, that the user's `text` gives for the k-th of `count` signals.

    That is the k-th item of a list, `text` itself if it names one column, or "" for `ALL`.
    """
    items = _items(table, text)
    if items and len(items) != count:
        raise ValueError(f"The list {quote(text)} must name one column for each of the {count} signals.")
    return text if items is None else items[k] if items else ""


def _sigma(table: Table, choice: ReadingChoice, y: int, signals: Sequence[int], k: int, count: int) -> str:
    """Return the column of σ for the signal in column `y`, which is the k-th of `count` signals.

    If the user gave a list, this is its k-th item. If the user gave `ALL`, or one of several columns that are
    named as σ, it is the signal's own column of σ. Any other single column serves all signals.
    """
    text = choice.sigma_column
    items = _items(table, text)
    if items or text in ("", NO_COLUMN):
        return _partner(table, text, k, count)
    sigmas = sigma_columns(table)
    if items is None and (len(sigmas) < 2 or column_index(table, text) not in sigmas):
        return text
    if (own := own_sigma(table, y, signals)) is None:
        raise ValueError(f"Column {y + 1} has no column of standard deviations. List one for each signal.")
    return _number(own)
