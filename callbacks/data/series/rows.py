"""The results of a series, as the browser keeps them in the store `ROWS`.

    key         the key of the `Listing` that the rows belong to
    checksums   for each measurement, the checksum of the settings that gave its result, or None
    results     for each measurement, its `MeasurementResult` as JSON text, or None

A result is text because an interval may be infinite, which Dash's own JSON would turn into null.
"""

from dataclasses import dataclass, replace
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from callbacks.data.series.listing import ListedMeasurement, Listing
from callbacks.transport.errors import validated
from rtr.inversion.series.rows import SeriesRow, failed_row

#: The outcome of a measurement that has not been solved yet.
_UNSOLVED = "Not solved yet"


@dataclass(frozen=True)
class MeasurementResult:
    """One measurement's row for each method, or its one row with the reason why there is no solution."""

    rows: tuple[SeriesRow, ...]
    #: The arguments of the `UnitQuestion` that has to be answered first, if there is one.
    question: tuple[str, str, dict[str, str]] | None = None
    #: Whether it was solved with settings of its own.
    has_own_settings: bool = False
    is_pending: bool = False

    def as_text(self) -> str:
        return _RESULT.dump_json(self).decode()


#: Writes and validates the result of one measurement.
_RESULT: TypeAdapter[MeasurementResult | None] = TypeAdapter(
    MeasurementResult | None, config=ConfigDict(ser_json_inf_nan="constants")
)
#: Validates the list of results as text.
_TEXTS = TypeAdapter(list[str | None])


def results_of(listing: Listing, stored: Any) -> list[MeasurementResult]:
    """Return a result for each listed measurement, from the store `ROWS`. Some may be pending."""
    is_current = isinstance(stored, dict) and stored.get("key") == listing.key
    texts = validated(_TEXTS, stored.get("results"), "The table") if is_current else []
    solved = {k: validated(_RESULT, text, "A row", is_json=True) for k, text in enumerate(texts) if text}
    return [solved.get(k) or _pending(entry) for k, entry in enumerate(listing.entries)]


def _pending(entry: ListedMeasurement) -> MeasurementResult:
    row = replace(failed_row(entry.measurement(), ""), outcome=_UNSOLVED)
    return MeasurementResult((row,), is_pending=True)


def all_rows(results: list[MeasurementResult]) -> list[SeriesRow]:
    return [row for result in results for row in result.rows]
