"""The controls of "Your data" as a callback's inputs, state or outputs, and their values as text."""

from collections.abc import Iterable
from typing import Any

from dash import State

from layouts import ids
from layouts.data.page import SETTINGS, control_value, default_values
from rtr.cases.fields import as_text
from rtr.inversion import ReadingChoice

#: The value of every setting on the page as text, by the setting's name.
SettingTexts = dict[str, str]
#: The settings that decide which data points a file gives. The model ("kind") is one, since the automatic
#: choice of columns depends on it. The browser's storage relies on their order.
READING_SETTINGS = (*ReadingChoice.declared(), "kind")
#: The settings that leave data points out: the two ends of the range of t, and a list of line numbers.
SELECTION_SETTINGS = ("t_from", "t_to", "leave_out")


def controls(dependency: Any, names: Iterable[str] = SETTINGS, **options: Any) -> dict[str, Any]:
    """Return, by name, an `Input`, `State` or `Output` (the `dependency`) for each named control's value."""
    return {name: dependency(ids.DATA_PREFIX + name, "value", **options) for name in names}


def setup_state() -> dict[str, Any]:
    """Return the `State`s that give a callback the data, as "points", and all settings, as "values"."""
    return {"points": State(ids.POINTS, "data"), "values": controls(State)}


def setting_texts(values: Any) -> SettingTexts:
    """Return every setting as text: from `values`, which came from the browser, or else its default."""
    given = values if isinstance(values, dict) else {}
    return default_values() | {name: as_text(given[name]) for name in SETTINGS if name in given}


def reading_key(values: Any) -> list[str]:
    """Return the normalized text of each setting that affects reading. A change means reading again."""
    return [as_text(control_value(name, as_text(values.get(name)))) for name in READING_SETTINGS]
