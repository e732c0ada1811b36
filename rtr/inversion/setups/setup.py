"""A whole inversion as one versioned JSON document: data, model and settings."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rtr.inversion.case.measured import MeasuredCase, make_case
from rtr.inversion.case.points import for_model, make_points
from rtr.inversion.setups.data import Data
from rtr.inversion.setups.settings import ModelChoice, Settings
from rtr.limits import MAX_FILE_BYTES
from rtr.models.registry import KINDS

FORMAT, VERSION = "rtr-setup", 2
#: All that version 1 read. It passed over any other field, which must not gain a meaning now.
_VERSION_1 = {
    "data": "name t y sigma t_label y_label credit",
    "model": "kind density unit kernel constants a b start lower upper",
    "settings": "methods sigma n norm length_scale max_iter",
}
_PLAIN_NUMBER = re.compile(r"-?\d{1,20}(\.\d+)?(e[-+]?\d\d?)?")


@dataclass(frozen=True, eq=False)
class Setup:
    """Everything an inversion needs. Make one with `of`, `from_dict` or `from_json`, which check it."""

    data: Data
    model: ModelChoice
    settings: Settings

    @classmethod
    def of(cls, data: dict[str, Any], model: dict[str, Any], settings: dict[str, Any]) -> Self:
        """From the three sections of the present version. Values may be as typed in a text field."""
        measured, chosen = Data.read(data), ModelChoice(**model)
        given = dict(settings)
        default_method = chosen.build(measured.header).method
        if given.get("methods") in (None, "", [], ()):
            given["methods"] = [default_method]
        if given.get("norm") == "default":
            del given["norm"]
        checked = Settings(**given)
        return cls(measured, chosen, checked.leaving_out(()))

    @classmethod
    def from_dict(cls, document: Any) -> Self:
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'This is not a setup: its "format" must be "{FORMAT}".')
        version = document.get("version")
        if type(version) is not int or not 1 <= version < 1_000_000:
            raise ValueError(f'The setup\'s "version" must be a whole number such as {VERSION}.')
        if version > VERSION:
            raise ValueError(
                f"This setup has version {version}, from a newer release; this one reads version {VERSION}. "
                "Update rtr to open it."
            )
        sections = {name: document.get(name) for name in _VERSION_1}
        for name, section in sections.items():
            if not isinstance(section, dict):
                raise ValueError(f"The setup's section '{name}' is missing, or is not an object.")
        return cls.of(
            **(_from_version_1(document) if version == 1 else {name: document[name] for name in sections})
        )

    @classmethod
    def from_json(cls, content: str | bytes) -> Self:
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"The setup is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB.")
        try:
            document = json.loads(content)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, character {error.colno}"
            raise ValueError(f"The setup is not valid JSON at {place}: {error.msg}.") from None
        except (ValueError, RecursionError):
            raise ValueError("The setup is not valid JSON.") from None
        return cls.from_dict(document)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and text, from which `from_dict` gives the same setup."""
        start = self.model.start
        return {
            "format": FORMAT,
            "version": VERSION,
            "data": self.data.to_dict(),
            "model": dict(self.model)
            | {"start": float(start) if start and _PLAIN_NUMBER.fullmatch(start) else start},
            "settings": dict(self.settings) | {"methods": list(self.settings.methods)},
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False) + "\n"

    def leaving_out(self, lines: Iterable[int]) -> Self:
        """With these lines left out too, such as `Inversion.outliers`."""
        return replace(self, settings=self.settings.leaving_out(lines))

    @cached_property
    def case(self) -> MeasuredCase:
        """Built once, for all methods and re-solves. Raises ValueError if model and data do not agree."""
        data, choice, settings = self.data, self.model, self.settings
        model = choice.build(data.header)
        takes_two = choice.kernel2 if choice.kind == "kernel" else KINDS[str(choice.kind)].second
        points = make_points(
            data.t,
            np.column_stack([data.y, data.y2]) if takes_two and data.y2 is not None else data.y,
            data.sigma if settings.sigma is None else settings.sigma,
            np.arange(1, len(data.t) + 1) if data.lines is None else data.lines,
            from_file=data.lines is not None,
            t_label=data.t_label,
            y_label=data.y_label,
        )
        t_range = settings.t_from, settings.t_to
        return make_case(
            for_model(points, model, t_range, settings.lines_left_out, settings.percent, settings.counts),
            model,
            settings.n,
            (choice.lower, choice.upper),
            choice.start,
            data.name,
            norm=settings.norm,
            length_scale=settings.length_scale,
            max_iter=settings.max_iter,
        )


def _from_version_1(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Version 2 only added fields, and let the default method depend on the model."""
    sections = {
        name: {key: document[name].get(key) for key in keys.split()} for name, keys in _VERSION_1.items()
    }
    sections["settings"]["methods"] = sections["settings"]["methods"] or ["artr"]
    return sections
