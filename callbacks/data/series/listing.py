"""Finds the measurements of a series in the user's files, and lists them for the browser."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

from pydantic import TypeAdapter

from callbacks.data.inputs import UserFile
from callbacks.transport.errors import validated
from rtr import limits
from rtr.inversion import ReadingChoice, is_setup
from rtr.inversion.series.finding import Measurement, measurements_in, saved_measurement


@dataclass(frozen=True)
class ListedMeasurement:
    """A `Measurement` without its data points: enough to name it, and to read it again from its file."""

    #: Its number and name, which identify it although names may repeat.
    label: str
    name: str
    conditions: dict[str, float]
    remarks: tuple[str, ...]
    #: The index of its file among the user's files.
    file: int
    #: The `ReadingChoice`, as text, that selects its table and columns. None if they could not be found.
    choice: dict[str, str] | None
    #: Why it could not be read, or "".
    error: str

    def measurement(self) -> Measurement:
        return Measurement(self.name, conditions=self.conditions, remarks=self.remarks, error=self.error)


@dataclass(frozen=True)
class Listing:
    """The measurements of a series, in order. The browser keeps it in the store `LISTING`."""

    #: A digest of all their data, which tells this series from any other.
    key: str
    entries: list[ListedMeasurement]
    #: The source of the data, for an example.
    credit: str = ""

    @classmethod
    def read(cls, stored: Any) -> "Listing":
        return validated(_LISTING, stored, "The list of measurements")

    def find(self, label: str) -> ListedMeasurement | None:
        return next((entry for entry in self.entries if entry.label == label), None)


#: Validates a listing that comes from the browser.
_LISTING = TypeAdapter(Listing)


def find_series(
    files: Sequence[UserFile], choice: ReadingChoice, kind: str | None
) -> tuple[Listing, dict[str, Any]]:
    """Return the listing of the measurements that `choice` selects, and the content of `MEASUREMENTS`.

    Raises ValueError if there are too many, or if no file can be read.
    """
    found = list(islice(_measurements(files, choice, kind), limits.MAX_SERIES_LENGTH + 1))
    if len(found) > limits.MAX_SERIES_LENGTH:
        raise ValueError(
            f"There are more than {limits.MAX_SERIES_LENGTH} measurements, which is the page's limit. "
            "Choose fewer files, tables or columns, or use the command rtr invert, which has no such limit"
        )
    entries = [entry for entry, _ in found]
    if all(entry.choice is None for entry in entries):
        raise ValueError(entries[0].error)
    items = [{"entry": asdict(entry), "data": data} for entry, data in found]
    key = hashlib.sha256(json.dumps(items).encode()).hexdigest()
    return Listing(key, entries), {"key": key, "items": items}


def _measurements(
    files: Sequence[UserFile], choice: ReadingChoice, kind: str | None
) -> Iterator[tuple[ListedMeasurement, Any]]:
    """Yield the entry and the data points of each measurement. An unreadable file gives one without data."""
    in_files = ((k, each) for k, file in enumerate(files) for each in _in_file(file, choice, kind))
    for number, (k, each) in enumerate(in_files, start=1):
        reading = each.choice.as_text() if each.stored else None
        label, conditions = f"{number}: {each.name}", dict(each.conditions)
        entry = ListedMeasurement(label, each.name, conditions, each.remarks, k, reading, each.error)
        yield entry, each.stored.get("data")


def _in_file(file: UserFile, choice: ReadingChoice, kind: str | None) -> Iterator[Measurement]:
    try:
        if is_setup(file.content):
            yield saved_measurement(file.content, file.name)
        else:
            yield from measurements_in(file.parsed(choice, kind), choice)
    except ValueError as error:
        yield Measurement(file.name, error=str(error))
