"""Which measurement of a series is open, and the settings that single measurements have of their own."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError

from callbacks.data.controls import MEASUREMENT_SETTINGS, SettingTexts


@dataclass(frozen=True)
class SeriesPlace:
    """The user's choices within a series. The browser's storage holds these fields by name.

    The controls of the `MEASUREMENT_SETTINGS` apply to all measurements while the table is in view. While one
    measurement is open, they apply to it alone.
    """

    #: The label of the open measurement, or "" if the table is in view.
    opened: str = ""
    #: While a measurement is open, the values that the `MEASUREMENT_SETTINGS` have for the whole series.
    common: SettingTexts = field(default_factory=dict)
    #: The settings in which a measurement differs from the series, by its label.
    own: dict[str, SettingTexts] = field(default_factory=dict)
    #: The name of the summary value that the trend shows, or None for the model's first.
    quantity: str | None = None

    @classmethod
    def read(cls, record: Any) -> "SeriesPlace":
        """Return the choices in a `record` from the browser, or the defaults if the record is invalid."""
        try:
            return _PLACE.validate_python(record)
        except ValidationError:
            return cls()

    def opening(self, label: str, values: SettingTexts) -> tuple[Self, SettingTexts]:
        """Return the choices and the controls' values after opening the measurement `label`.

        The label "" opens the table. `values` are the controls' present values. Where they differ from the
        series' settings, they are kept for the measurement that was open until now.
        """
        own = dict(self.own)
        if self.opened:
            own[self.opened] = {
                name: values[name] for name in MEASUREMENT_SETTINGS if values[name] != self.common.get(name)
            }
            values = values | self.common
        common = {name: values[name] for name in MEASUREMENT_SETTINGS} if label else {}
        own = {key: settings for key, settings in own.items() if settings}
        return replace(self, opened=label, common=common, own=own), values | own.get(label, {})


#: Validates a place that comes from the browser.
_PLACE = TypeAdapter(SeriesPlace)
