"""The controls of "Your data" as a callback's inputs, state or outputs, and their values as text."""

from collections.abc import Iterable, Mapping
from typing import Any

from dash import State

from layouts import ids
from layouts.data.page import SETTINGS, control_value, default_values
from rtr.cases.fields import as_text
from rtr.inversion import KINDS, ReadingChoice
from rtr.inversion.setups.recipe import missing_settings
from rtr.studies.formatting import format_list

#: The value of every setting on the page as text, by the setting's name.
SettingTexts = dict[str, str]
#: The settings that decide which data points a file gives. The model ("kind") is one, since the automatic
#: choice of columns depends on it. The browser's storage relies on their order.
READING_SETTINGS = (*ReadingChoice.declared(), "kind")
#: The settings that leave data points out: the two ends of the range of t, and a list of line numbers.
SELECTION_SETTINGS = ("t_from", "t_to", "leave_out")
#: The settings that refer to the lines, range or units of one measurement, and could cut or misread another.
MEASUREMENT_SETTINGS = (*SELECTION_SETTINGS, "column_units", "lag_unit")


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


def prompt_for_missing(data: Mapping[str, Any], values: SettingTexts) -> str:
    """Return a sentence that asks for the model or its required settings, or "" if nothing is missing.

    A setting that the file's header states is not missing.
    """
    if values["kind"] not in KINDS:
        return "Now choose what was measured."
    missing = missing_settings(values, data)
    subjects = [SETTINGS[name].description.subject for name in missing]
    return (
        f"Now give {format_list(subject[0].lower() + subject[1:] for subject in subjects)}."
        if missing
        else ""
    )
