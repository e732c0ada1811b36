"""On "Your data": which file or example is open, and how the settings change when another one opens."""

import base64
import binascii
from dataclasses import dataclass, replace

from callbacks.data.controls import SELECTION_SETTINGS, SettingTexts
from layouts.data.page import DEFAULT_METHOD, NO_EXAMPLE, default_values
from rtr import limits
from rtr.inversion import EXAMPLES, ReadingChoice, Setup, is_setup
from rtr.reading.cells.rows import tidy

#: The settings that are reset when another file is opened. They refer to the columns, units, lines or range
#: of one file, and would silently misread or cut another.
_FILE_SPECIFIC_SETTINGS = (*ReadingChoice.declared(), *SELECTION_SETTINGS, "column_units", "lag_unit")
#: The number of characters to which a file's name is shortened.
_MAX_NAME_LENGTH = 100


@dataclass(frozen=True)
class DataInputs:
    """Everything that the user has given the page: the settings, a file, and the choice of an example."""

    #: The text of every setting that the controls show.
    values: SettingTexts
    #: The user's file, as its "name" and its "content" in base64. It is kept while an example is open.
    file: dict[str, str] | None = None
    #: The name of the open example, or `NO_EXAMPLE` if the page shows the user's file or nothing.
    example: str = NO_EXAMPLE
    #: While an example is open, the settings that the user had before, which return with the user's file.
    set_aside: SettingTexts | None = None

    @property
    def file_name(self) -> str:
        return tidy(str((self.file or {}).get("name", "")), _MAX_NAME_LENGTH)

    @property
    def file_content(self) -> bytes:
        """The decoded bytes of the user's file. Raises ValueError if they are corrupt or too many."""
        try:
            content = base64.b64decode(str((self.file or {}).get("content")), validate=True)
        except binascii.Error:
            raise ValueError("The file did not arrive whole; choose it again") from None
        if len(content) > limits.MAX_FILE_BYTES:
            raise ValueError(
                f"{self.file_name} is too large: the limit is {limits.MAX_FILE_BYTES / 1e6:g} MB"
            )
        return content

    @property
    def user_values(self) -> SettingTexts:
        """The user's settings: those in the controls, or, while an example is open, those from before it."""
        if self.example == NO_EXAMPLE:
            return self.values
        return self.set_aside or default_values()

    def with_file(self, name: str, content: str) -> "DataInputs":
        """Return the inputs after the user has opened a file, whose `content` is in base64.

        A saved setup brings all its settings. For any other file the user's model and solver settings stay,
        since it is often the next measurement of a series.
        """
        defaults = default_values()
        values = self.user_values | {key: defaults[key] for key in _FILE_SPECIFIC_SETTINGS}
        inputs = DataInputs(values, {"name": name, "content": content})
        if is_setup(inputs.file_content):
            return replace(inputs, values=_settings_of(Setup.from_json(inputs.file_content)))
        return inputs

    def with_example(self, example: str) -> "DataInputs":
        """Return the inputs after the user has opened an example, or their file again (`NO_EXAMPLE`)."""
        if example == NO_EXAMPLE:
            return DataInputs(self.user_values, self.file)
        if example not in EXAMPLES:
            raise ValueError(f"There is no example called {example[:40]!r}")
        values = _settings_of(EXAMPLES[example]) | {"methods": DEFAULT_METHOD}
        return DataInputs(values, self.file, example, set_aside=self.user_values)


def _settings_of(setup: Setup) -> SettingTexts:
    chosen = {**setup.model.as_text(), **setup.settings.as_text()}
    return default_values() | chosen | {"norm": chosen["norm"] or "default"}
