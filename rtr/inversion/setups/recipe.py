"""`Recipe`: the settings that a user gives once, as flags or keywords, and that apply to any data file.

Data, model and settings are handled here as dicts in the format of a saved setup.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rtr.cases.fields import Declared, is_blank
from rtr.inversion.setups.settings import INTERVAL_ENDS, ModelChoice, ReadingChoice, Settings
from rtr.inversion.setups.setup import Setup
from rtr.models.registry import KINDS
from rtr.reading.units import UnitQuestion


def missing_settings(model: Mapping[str, Any], data: Mapping[str, Any]) -> list[str]:
    """Return the names of the settings that the `model` requires, and that neither it nor the header gives.

    A value that the header leaves in doubt does not count as missing, since a `UnitQuestion` asks for it.
    """
    in_header = [*(data.get("header") or ()), *(data.get("header_doubts") or ())]
    return [
        name for name in KINDS[model["kind"]].needs if is_blank(model.get(name)) and name not in in_header
    ]


@dataclass(frozen=True)
class Recipe:
    """How to read a file, which model to fit, and how to solve. Its values replace those of a saved setup."""

    #: The values that the user gave, by the names of `ReadingChoice`, `ModelChoice` and `Settings`.
    given: Mapping[str, Any]
    #: Returns the way in which the user writes a setting, such as "--max-iter", for error messages.
    spell: Callable[[str], str]
    #: Whether to leave out the outliers that the verdict names, and solve again.
    drop_outliers: bool = False

    def __post_init__(self) -> None:
        if "sigma" in self.given and self.given.get("sigma_column"):
            raise ValueError(f"give {self.spell('sigma')} or {self.spell('sigma_column')}, not both")

    @property
    def reading(self) -> ReadingChoice:
        return ReadingChoice(**self.given_of(ReadingChoice))

    def given_of(self, settings_class: type[Declared]) -> dict[str, Any]:
        """Return those of the given values that belong to `settings_class`."""
        return {name: self.given[name] for name in settings_class.declared() if name in self.given}

    def kind(self, saved: str | None = None) -> str:
        """Return the name of the model: the one given or implied, or else the `saved` one.

        Raises ValueError if there is none, or if a setting was given that this model does not take.
        """
        given, spell = self.given, self.spell
        implied = "kernel" if "kernel" in given else "basin" if "density" in given else None
        kind = ModelChoice(kind=given.get("kind") or implied or saved).kind
        if kind is None:
            ready_made = ", ".join(name for name in KINDS if name != "kernel")
            typed = f"{spell('kernel')} and {spell('a')}"
            raise ValueError(f"choose a model: {spell('kind')} with one of {ready_made}, or {typed}")
        for name in self.given_of(ModelChoice):
            if name not in ("kind", *KINDS[kind].main, *KINDS[kind].further):
                raise ValueError(f"{spell(name)} does not apply to the {kind} model")
        fits_two_columns = KINDS[kind].fits_two_columns(given.get("kernel2"))
        if str(given.get("y2_column", 0)) != "0" and not fits_two_columns:
            raise ValueError(f"{spell('y2_column')} needs {spell('kernel2')}, or a model of complex data")
        return kind

    def check(self) -> None:
        """Raise ValueError if a given value is invalid, whatever the data."""
        ReadingChoice(**self.given_of(ReadingChoice))
        ModelChoice(**self.given_of(ModelChoice))
        if "kind" in self.given:
            self.kind()
        settings = self.given_of(Settings)
        Settings(**(settings | {"sigma": None} if settings.get("sigma") == "auto" else settings))

    def setup(self, stored: Mapping[str, Any]) -> Setup:
        """Return the `stored` setup with the given values applied. Only its section "data" is required."""
        data, saved_model = dict(stored["data"]), stored.get("model", {})
        model = self.given_of(ModelChoice)
        # A saved `column_units` is cleared, since it would take precedence over a unit that is given now.
        if model.keys() & {"unit", "lag_unit"}:
            model.setdefault("column_units", "")
        model = saved_model | model | {"kind": self.kind(saved_model.get("kind"))}
        settings = stored.get("settings", {}) | self.given_of(Settings)
        if settings.get("sigma") == "auto":
            settings["sigma"] = data["sigma"] = None
        self._check_required(model, data)
        return Setup.of(data, model, settings)

    def worded(self, question: UnitQuestion) -> str:
        """Return a question about a unit, with its answers written as this user would give them."""
        spelling = self.spell(question.setting)
        return question.asking_for(spelling if spelling.endswith("=") else f"{spelling} ")

    def _check_required(self, model: dict[str, Any], data: dict[str, Any]) -> None:
        """Raise a ValueError that names every setting that the model needs and nothing has given."""
        missing = {
            self.spell(name): ModelChoice.declared()[name].description.help
            for name in missing_settings(model, data)
            if name not in INTERVAL_ENDS.values()  # an upper end is given by its lower end's flag
        }
        if missing:
            listed = "; ".join(f"{spelling}, {meaning}" for spelling, meaning in missing.items())
            raise ValueError(f"the {model['kind']} model needs {listed}")
        if model["kind"] == "kernel" and model.get("kernel2") and not data.get("y2"):
            raise ValueError(
                f"{self.spell('kernel2')} needs {self.spell('y2_column')}, the data that it explains"
            )
