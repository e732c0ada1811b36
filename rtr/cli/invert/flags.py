"""The flags of `rtr invert` for reading the file, for the model and for the solver.

They are generated from the settings classes that the dashboard's controls also come from. A setting such as
`max_iter` becomes the flag --max-iter, and its value stays text until the settings class validates it.
"""

import argparse
from typing import Any

from rtr.cases.fields import Declared, Setting
from rtr.inversion import KINDS, ModelChoice, ReadingChoice, Settings

#: The sections of --help: each title, and the settings class whose flags it lists.
_HELP_SECTIONS: dict[str, type[Declared]] = {
    "reading the file": ReadingChoice,
    "the model": ModelChoice,
    "noise, points and solving": Settings,
}
#: The flags of the settings that are not simply spelled --setting-name, keyed by the setting's name.
_SPELLINGS = {
    "kind": ["--model"],
    "methods": ["--method", "--methods"],
    "t_column": ["--t-column", "--t"],
    "y_column": ["--y-column", "--y"],
    "y2_column": ["--y2-column", "--y2"],
    "a": ["--domain"],
    "t_from": ["--t-range"],
}
#: The pairs of settings that share a two-value flag, such as --domain A B: lower end's name → upper end's.
_INTERVAL_ENDS = {"a": "b", "t_from": "t_to"}
#: The placeholder for a flag's value in --help, where the last word of the setting's name would not do.
_METAVARS = {"leave_out": "LINES", "max_iter": "N", "decimal": "MARK"}


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each setting of the file's reading, the model and the solver, in a group for each."""
    for title, settings_class in _HELP_SECTIONS.items():
        group = parser.add_argument_group(title)
        for name, setting in settings_class.declared().items():
            if name not in _INTERVAL_ENDS.values():
                text = _help_text(setting).replace("%", "%%")
                group.add_argument(*_spellings(name), dest=name, help=text, **_value_options(setting))


def given_settings(args: argparse.Namespace, settings_class: type[Declared]) -> dict[str, Any]:
    """Return the values, by name, of the settings of `settings_class` that the command line gives."""
    values = {name: getattr(args, name, None) for name in settings_class.declared()}
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    for lower, upper in _INTERVAL_ENDS.items():
        if lower in given:
            given[lower], given[upper] = given[lower]
    return given


def flag_for(name: str) -> str:
    """Return the flag that gives the setting `name`, for use in error messages."""
    return _spellings(name)[0]


def _spellings(name: str) -> list[str]:
    return _SPELLINGS.get(name, ["--" + name.replace("_", "-")])


def _value_options(setting: Setting) -> dict[str, Any]:
    """Return the keywords of `add_argument` that say which values a setting's flag takes.

    The flag of an interval takes two values, that of a boolean none, and any other flag one.
    """
    if setting.name in _INTERVAL_ENDS:
        return {"nargs": 2, "metavar": ("A", "B")}
    if setting.kind is bool:
        return {"action": "store_const", "const": True}
    return {"metavar": _METAVARS.get(setting.name, setting.name.split("_")[-1].upper())}


def _help_text(setting: Setting) -> str:
    """Return a flag's line in --help: the models that it is specific to, its meaning, choices and default."""
    models = [key for key, kind in KINDS.items() if setting.name in kind.own_settings]
    text = f"{', '.join(models)}: {setting.description.help}" if models else setting.description.help
    if setting.options:
        text += f": {' '.join(setting.options)}"
    default = setting.description.hint or setting.default
    if default and setting.name not in _INTERVAL_ENDS:
        text += f" (default: {default})"
    return text
