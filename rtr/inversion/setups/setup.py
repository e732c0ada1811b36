"""`Setup`: the data, the model and the settings of an inversion, and their versioned JSON format."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from rtr import limits
from rtr.inversion.case.counted import counted_case
from rtr.inversion.case.measured import MeasuredCase, make_case
from rtr.inversion.case.points import make_points, select_points
from rtr.inversion.setups.data import SetupData
from rtr.inversion.setups.settings import ModelChoice, Settings
from rtr.inversion.setups.units import in_known_units, require_answers, with_column_units
from rtr.limits import MAX_FILE_BYTES
from rtr.models.registry import KINDS

#: The value of "format" that identifies a JSON document as a setup.
FORMAT = "rtr-setup"
#: The version of the format that is written. All earlier versions can be read.
VERSION = 2
#: A "version" this large is reported as malformed, rather than as that of a newer release.
_IMPLAUSIBLE_VERSION = 1_000_000
#: The fields of each section in version 1 of the format. In a version 1 document, all others are ignored.
_VERSION_1_FIELDS = {
    "data": "name t y sigma t_label y_label credit",
    "model": "kind density unit kernel constants a b start lower upper",
    "settings": "methods sigma n norm length_scale max_iter",
}
#: Matches a start that is a plain number rather than a formula, and is therefore saved as a JSON number.
_PLAIN_NUMBER = re.compile(r"-?\d{1,20}(\.\d+)?(e[-+]?\d\d?)?")


@dataclass(frozen=True, eq=False)
class Setup:
    """Everything an inversion needs. Make one with `of`, `from_dict` or `from_json`, which check it.

    As JSON, a setup is an object with "format": "rtr-setup", a "version", and three sections:

    - "data" has the lists "t" and "y". It may have the lists "y2" (a second data column), "sigma" and "lines"
      (each point's line in its file), and the texts "name", "t_label", "y_label", "y2_label" and "credit".
      The labels carry the units, as in "Time (ms)". `SetupData` describes "header", "header_doubts" and
      "polar", which record what a file's header stated or left open.
    - "model" and "settings" have the fields of `ModelChoice` and `Settings`. These are named like the flags
      of `rtr invert`, with _ for -. But --model is "kind", --method is "methods", --domain is "a" and "b",
      and --t-range is "t_from" and "t_to". A "sigma" in the settings replaces that of the data.

    A field that is absent, null or "" takes its default. Numbers in "model" and "settings" may be text.
    Version 1 knew only basins and typed kernels. It is read unchanged, and saved as version 2.
    """

    data: SetupData
    model: ModelChoice
    settings: Settings

    @classmethod
    def of(cls, data: dict[str, Any], model: dict[str, Any], settings: dict[str, Any]) -> Self:
        """Return the setup with these three sections, in the current format. Numbers may be given as text.

        Without `methods` in the settings, the model's default method is used.
        """
        measured, chosen = SetupData.read(data), ModelChoice(**model)
        given = dict(settings)
        require_answers(measured, chosen)
        default_method = chosen.build(measured.header).method
        if given.get("methods") in (None, "", [], ()):
            given["methods"] = [default_method]
        if given.get("norm") == "default":
            del given["norm"]
        checked = Settings(**given)
        # This validates the list of lines to leave out, and puts it in its shortest form.
        return cls(measured, chosen, checked.leaving_out(()))

    @classmethod
    def from_dict(cls, document: Any) -> Self:
        """Return the setup in a parsed JSON document of any known version, or raise ValueError."""
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'This is not a setup: its "format" must be "{FORMAT}".')
        version = document.get("version")
        if type(version) is not int or not 1 <= version < _IMPLAUSIBLE_VERSION:
            raise ValueError(f'The setup\'s "version" must be a whole number such as {VERSION}.')
        if version > VERSION:
            raise ValueError(
                f"This setup has version {version}, from a newer release; this one reads version {VERSION}. "
                "Update rtr to open it."
            )
        sections: dict[str, Any] = {name: document.get(name) for name in _VERSION_1_FIELDS}
        for name, section in sections.items():
            if not isinstance(section, dict):
                raise ValueError(f"The setup's section '{name}' is missing, or is not an object.")
        setup = cls.of(**(_from_version_1(sections) if version == 1 else sections))
        if "column_units" in sections["model"]:
            return setup
        return replace(setup, model=with_column_units(setup.data, setup.model))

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
        """Return the setup as a JSON-compatible document, which `from_dict` reads back unchanged."""
        model, start = dict(self.model), self.model.start
        if start and _PLAIN_NUMBER.fullmatch(start):
            model["start"] = float(start)
        return {
            "format": FORMAT,
            "version": VERSION,
            "data": self.data.to_dict(),
            "model": model,
            "settings": dict(self.settings) | {"methods": list(self.settings.methods)},
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False) + "\n"

    def leaving_out(self, lines: Iterable[int]) -> Self:
        """Return a copy that also excludes the data on these lines, such as `Inversion.outliers`."""
        return replace(self, settings=self.settings.leaving_out(lines))

    @cached_property
    def case(self) -> MeasuredCase:
        """The inverse problem to solve, built once. Raises ValueError if the model does not suit the data."""
        choice, settings = self.model, self.settings
        data, units = in_known_units(self.data, choice)
        model = choice.build(data.header)
        takes_two_columns = KINDS[str(choice.kind)].fits_two_columns(choice.kernel2)
        points = make_points(
            data.t,
            np.column_stack([data.y, data.y2]) if takes_two_columns and data.y2 is not None else data.y,
            data.sigma if settings.sigma is None else settings.sigma,
            np.arange(1, len(data.t) + 1) if data.lines is None else data.lines,
            from_file=data.lines is not None,
            t_label=data.t_label,
            y_label=data.y_label,
            **units,
        )
        t_range = settings.t_from, settings.t_to
        points = select_points(
            points, model, t_range, settings.lines_left_out, settings.percent, settings.counts
        )
        case_for = partial(
            make_case,
            model=model,
            n=settings.n,
            bounds=(choice.lower, choice.upper),
            start=choice.start,
            name=data.name,
            norm=settings.norm,
            length_scale=settings.length_scale,
            max_iter=settings.max_iter,
        )
        return counted_case(points, case_for, limits.REQUEST_SECONDS) if settings.counts else case_for(points)


def _from_version_1(stored: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Convert the sections of a version 1 setup to version 2. A setup that names no method gets "artr"."""
    sections = {
        name: {key: stored[name].get(key) for key in keys.split()} for name, keys in _VERSION_1_FIELDS.items()
    }
    sections["settings"]["methods"] = sections["settings"]["methods"] or ["artr"]
    return sections
