"""On "Your data": which file or example is open, and how the settings change when another one opens."""

import base64
import binascii
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from callbacks.data.controls import MEASUREMENT_SETTINGS, SettingTexts
from callbacks.data.series.place import SeriesPlace
from layouts.data.page import DEFAULT_METHOD, NO_EXAMPLE, SERIES_EXAMPLE, default_values
from rtr import limits
from rtr.inversion import EXAMPLES, ReadingChoice, Setup, is_setup
from rtr.inversion.series.example import EXAMPLE_SERIES_KIND, EXAMPLE_SERIES_NAME, example_series
from rtr.inversion.series.finding import ALL
from rtr.inversion.setups.loading import DataFile
from rtr.reading.cells.rows import tidy

#: The settings that are reset when another file is opened. They refer to the columns, units, lines or range
#: of one file, and would silently misread or cut another.
_FILE_SPECIFIC_SETTINGS = (*ReadingChoice.declared(), *MEASUREMENT_SETTINGS)
#: The number of characters to which a file's name is shortened.
_MAX_NAME_LENGTH = 100


@dataclass(frozen=True, eq=False)
class UserFile:
    """A file that the browser has sent. It lasts for one request."""

    name: str
    content: bytes
    _parsed: dict[tuple[Any, ...], DataFile] = field(default_factory=dict)

    def parsed(self, choice: ReadingChoice, kind: str | None) -> DataFile:
        """Return the file's tables, read for the model `kind`. Parsing is slow, so the result is kept."""
        key = choice.decimal, choice.encoding, choice.t_column, kind
        if key not in self._parsed:
            self._parsed[key] = DataFile(self.content, self.name, choice, kind)
        return self._parsed[key]


@dataclass(frozen=True)
class DataInputs:
    """Everything that the user has given the page: the settings, files, and the choice of an example."""

    #: The text of every setting that the controls show.
    values: SettingTexts
    #: The user's file, as its "name" and its "content" in base64, or a list of such under "files". It is kept
    #: while an example is open.
    file: dict[str, Any] | None = None
    #: The name of the open example, or `NO_EXAMPLE` if the page shows the user's file or nothing.
    example: str = NO_EXAMPLE
    #: While an example is open, the settings that the user had before, which return with the user's file.
    set_aside: SettingTexts | None = None
    #: For a series, which measurement is open, and the settings of single measurements.
    place: SeriesPlace = field(default_factory=SeriesPlace)

    @property
    def file_name(self) -> str:
        """The name of the user's file, or the number of files if there are several."""
        records = self._records
        return f"{len(records)} files" if len(records) > 1 else "".join(map(_name_of, records))

    @cached_property
    def files(self) -> list[UserFile]:
        """The user's files, or the file of the example series. Raises ValueError if they exceed a limit."""
        if self.example == SERIES_EXAMPLE:
            return [UserFile(EXAMPLE_SERIES_NAME, example_series())]
        if len(self._records) > limits.MAX_SERIES_LENGTH:
            raise ValueError(f"{self.file_name} are too many: the limit is {limits.MAX_SERIES_LENGTH}")
        files = [UserFile(_name_of(record), _content_of(record)) for record in self._records]
        if sum(len(file.content) for file in files) > limits.MAX_FILE_BYTES:
            fault = "are too large together" if len(files) > 1 else "is too large"
            raise ValueError(f"{self.file_name} {fault}: the limit is {limits.MAX_FILE_BYTES / 1e6:g} MB")
        return files

    @property
    def _records(self) -> list[dict[str, Any]]:
        return list(self.file.get("files", [self.file])) if self.file else []

    @property
    def user_values(self) -> SettingTexts:
        """The user's settings: those in the controls, or, while an example is open, those from before it."""
        if self.example == NO_EXAMPLE:
            return self.values
        return self.set_aside or default_values()

    def with_files(self, records: list[dict[str, str]]) -> "DataInputs":
        """Return the inputs after the user has opened files, each a "name" and its "content" in base64.

        A saved setup brings all its settings. For any other file the user's model and solver settings stay,
        since it is often the next measurement of a series. Several files are put in the order of their names,
        as a browser hands them over in whichever order it has read them.
        """
        defaults = default_values()
        fresh = {key: defaults[key] for key in _FILE_SPECIFIC_SETTINGS}
        file = {"files": sorted(records, key=_natural_order)} if len(records) > 1 else records[0]
        inputs = DataInputs(self.user_values | fresh, file)
        first, *others = inputs.files
        if is_setup(first.content) and not others:
            return replace(inputs, values=_settings_of(Setup.from_json(first.content)))
        return inputs

    def with_example(self, example: str) -> "DataInputs":
        """Return the inputs after the user has opened an example, or their file again (`NO_EXAMPLE`)."""
        closed = self.opening("")
        if example == NO_EXAMPLE:
            return DataInputs(closed.user_values, self.file, place=closed.place)
        if example == SERIES_EXAMPLE:
            values = default_values() | {"kind": EXAMPLE_SERIES_KIND, "table": ALL}
        elif example in EXAMPLES:
            values = _settings_of(EXAMPLES[example]) | {"methods": DEFAULT_METHOD}
        else:
            raise ValueError(f"There is no example called {example[:40]!r}")
        return DataInputs(values, self.file, example, closed.user_values, closed.place)

    def opening(self, label: str) -> "DataInputs":
        """Return the inputs after opening a series' measurement. The label "" opens the series' table."""
        place, values = self.place.opening(label, self.values)
        return replace(self, place=place, values=values)


def _name_of(record: dict[str, Any]) -> str:
    return tidy(str(record.get("name", "")), _MAX_NAME_LENGTH)


def _content_of(record: dict[str, Any]) -> bytes:
    try:
        return base64.b64decode(str(record.get("content")), validate=True)
    except binascii.Error:
        raise ValueError("The file did not arrive whole; choose it again") from None


def _natural_order(record: dict[str, str]) -> list[Any]:
    """Return a key that sorts files by name, and the numbers in names by value: run2 before run10."""
    parts = re.split(r"(\d+)", _name_of(record).casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def _settings_of(setup: Setup) -> SettingTexts:
    chosen = {**setup.model.as_text(), **setup.settings.as_text()}
    return default_values() | chosen | {"norm": chosen["norm"] or "default"}
