"""The flags of `rtr invert` for reading the file, for the model and for the solver.

They are generated from the settings classes that the dashboard's controls also come from. A setting such as
`max_iter` becomes the flag --max-iter, and its value stays text until the settings class validates it.
"""

import argparse
from typing import Any

from rtr.cases.fields import Declared, Setting
from rtr.inversion import KINDS, ModelChoice, ReadingChoice, Settings
from rtr.inversion.setups.recipe import Recipe
from rtr.inversion.setups.settings import INTERVAL_ENDS, SHORT_NAMES

#: The sections of --help: each title, and the settings class whose flags it lists.
_HELP_SECTIONS: dict[str, type[Declared]] = {
    "reading the file": ReadingChoice,
    "the model": ModelChoice,
    "noise, points and solving": Settings,
}
#: The placeholder for a flag's value in --help, where the last word of the setting's name would not do.
_METAVARS = {"leave_out": "LINES", "max_iter": "N", "decimal": "MARK"}


def add_setting_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each setting of the file's reading, the model and the solver, in a group for each."""
    for title, settings_class in _HELP_SECTIONS.items():
        group = parser.add_argument_group(title)
        for name, setting in settings_class.declared().items():
            if name not in INTERVAL_ENDS.values():
                text = _help_text(setting).replace("%", "%%")
                group.add_argument(*_spellings(name), dest=name, help=text, **_value_options(setting))


def recipe_from(args: argparse.Namespace) -> Recipe:
    """Return the settings that the command line gives."""
    names = [name for settings_class in _HELP_SECTIONS.values() for name in settings_class.declared()]
    values = {name: getattr(args, name, None) for name in names}
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    for lower, upper in INTERVAL_ENDS.items():
        if lower in given:
            given[lower], given[upper] = given[lower]
    return Recipe(given, flag_for, args.drop_outliers)


def flag_for(name: str) -> str:
    """Return the flag that gives the setting `name`, for use in error messages."""
    return _spellings(name)[0]


def _spellings(name: str) -> list[str]:
    """Return the flags of a setting, the usual one first. Columns and methods have two."""
    names = [SHORT_NAMES.get(name, name)]
    if name.endswith("_column"):
        names.insert(0, name)
    elif name == "methods":
        names.append(name)
    return ["--" + each.replace("_", "-") for each in dict.fromkeys(names)]


def _value_options(setting: Setting) -> dict[str, Any]:
    """Return the keywords of `add_argument` that say which values a setting's flag takes.

    The flag of an interval takes two values, that of a boolean none, and any other flag one.
    """
    if setting.name in INTERVAL_ENDS:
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
    if default and setting.name not in INTERVAL_ENDS:
        text += f" (default: {default})"
    return text
