"""The `data` section of a setup: the measurements and their labels, validated as they are read from JSON."""

import reprlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NoReturn, Self

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rtr.cases.fields import Declared, is_blank, setting
from rtr.core.arrays import Array, Indices
from rtr.limits import MAX_FORMULA_LENGTH, MAX_ROWS
from rtr.models.base.model import MAX_MAGNITUDE
from rtr.models.registry import OPTICS
from rtr.reading.cells.rows import tidy
from rtr.reading.optics import HeaderDoubt

#: The keys of the lists of numbers in the section, each with the name that error messages give it.
_LISTS = {"t": "positions", "y": "measurements", "y2": "second measurements", "sigma": "σ", "lines": "lines"}
#: The keys that are omitted from the JSON if their value is empty or false.
_RARE_KEYS = ("header_doubts", "polar")
#: Validates "header_doubts", which maps the name of a condition, such as "viscosity", to a `HeaderDoubt`.
_HEADER_DOUBTS = TypeAdapter(dict[str, HeaderDoubt])
#: The largest line number of a source file that a setup may cite.
_MAX_LINE = 1e9
#: The most characters of an invalid value that an error message quotes.
_MAX_QUOTED_LENGTH = 40


class _Captions(Declared):
    """The text fields of the section."""

    section = "data"

    name: str = setting("", "Name", "The name")
    t_label: str = setting("", "Label of t", "The label of t")
    y_label: str = setting("", "Label of y", "The label of y")
    y2_label: str = setting("", "Label of the second column", "The label of the second column")
    credit: str = setting("", "Credit", "The credit")


@dataclass(frozen=True, eq=False)
class SetupData:
    """The measurements of a setup: `y` and an optional second column `y2` at the positions `t`.

    If they came from a file, `lines` has each point's line number there, and `header` the light-scattering
    parameters (angle, wavelength, …) that the file stated. `header_doubts` says which of these are not
    certain. If `polar`, `y` and `y2` are a modulus and a phase whose unit the user has yet to give. `credit`
    names the source of the data.
    """

    name: str
    t: Array = field(repr=False)
    y: Array = field(repr=False)
    y2: Array | None = field(repr=False)
    sigma: Array | None = field(repr=False)
    lines: Indices | None = field(repr=False)
    t_label: str
    y_label: str
    y2_label: str
    credit: str
    header: Mapping[str, float]
    header_doubts: Mapping[str, HeaderDoubt] = field(default_factory=dict)
    polar: bool = False

    @classmethod
    def read(cls, section: Mapping[str, Any]) -> Self:
        """Return the data in a setup's JSON `section`. Raise ValueError, naming any invalid field."""
        t = _numbers(section, "t")
        y2, sigma, lines = (
            None if is_blank(section.get(key)) else _numbers(section, key, len(t))
            for key in ("y2", "sigma", "lines")
        )
        if sigma is not None and (sigma <= 0).any():
            _fail("sigma", "must hold positive numbers only")
        if lines is not None and ((lines % 1 != 0) | (lines < 1) | (lines > _MAX_LINE)).any():
            _fail("lines", "must hold whole numbers from 1 on")
        captions = _Captions(**section)
        return cls(
            t=t,
            y=_numbers(section, "y", len(t)),
            y2=y2,
            sigma=sigma,
            lines=None if lines is None else lines.astype(int),
            header=_header(section.get("header") or {}),
            header_doubts=_header_doubts(section.get("header_doubts") or {}),
            polar=section.get("polar") is True,
            **{key: tidy(text, MAX_FORMULA_LENGTH) for key, text in captions},
        )

    def to_dict(self) -> dict[str, Any]:
        section = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in vars(self).items()}
        section["header_doubts"] = {name: asdict(doubt) for name, doubt in self.header_doubts.items()}
        return {key: value for key, value in section.items() if value or key not in _RARE_KEYS}


def _numbers(section: Mapping[str, Any], key: str, size: int | None = None) -> Array:
    """Return `section[key]` as an array. It must be a list of finite numbers, of length `size` if given."""
    values = section.get(key)
    if not isinstance(values, list):
        _fail(key, "is missing" if is_blank(values) else f"must be a list of numbers, not {_quoted(values)}")
    if len(values) > MAX_ROWS:
        _fail(key, f"has {len(values):,} values; the limit is {MAX_ROWS:,}")
    if size is not None and len(values) != size:
        _fail(key, f"has {len(values):,} values for {size:,} positions")
    for index, value in enumerate(values, start=1):
        if not _is_number(value):
            wanted = f"a finite number of size at most {MAX_MAGNITUDE:g}"
            _fail(key, f"has {_quoted(value)} as value {index}, which is not {wanted}")
    return np.array(values, dtype=float)


def _header(values: Any) -> dict[str, float]:
    if not isinstance(values, dict) or not all(key in OPTICS and _is_number(v) for key, v in values.items()):
        raise ValueError(f"The header (data.header) must hold numbers under the names {', '.join(OPTICS)}.")
    return dict(values)


def _header_doubts(values: Any) -> dict[str, HeaderDoubt]:
    try:
        return _HEADER_DOUBTS.validate_python(values)
    except ValidationError:
        raise ValueError(
            "The header's doubts (data.header_doubts) must each have a text and choices."
        ) from None


def _is_number(value: Any) -> bool:
    return not isinstance(value, bool) and isinstance(value, int | float) and abs(value) <= MAX_MAGNITUDE


def _fail(key: str, complaint: str) -> NoReturn:
    raise ValueError(f"The list of {_LISTS[key]} (data.{key}) {complaint}.")


def _quoted(value: Any) -> str:
    is_huge = isinstance(value, int) and abs(value) > MAX_MAGNITUDE
    return "a huge number" if is_huge else tidy(reprlib.repr(value), _MAX_QUOTED_LENGTH)
