"""The `data` section of a setup."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn, Self

import numpy as np

from rtr.cases.fields import Declared, is_blank, setting
from rtr.core.arrays import Array
from rtr.limits import MAX_FORMULA_LENGTH, MAX_ROWS
from rtr.models.base.model import MAX_MAGNITUDE
from rtr.models.base.points import Indices
from rtr.models.registry import OPTICS
from rtr.reading.cells.rows import tidy

_LISTS = {"t": "positions", "y": "measurements", "y2": "second measurements", "sigma": "σ", "lines": "lines"}


class _Captions(Declared):
    section = "data"

    name: str = setting("", "Name", "The name")
    t_label: str = setting("", "Label of t", "The label of t")
    y_label: str = setting("", "Label of y", "The label of y")
    y2_label: str = setting("", "Label of the second column", "The label of the second column")
    credit: str = setting("", "Credit", "The credit")


@dataclass(frozen=True, eq=False)
class Data:
    """`y2` is a second data column. `lines` and the optics in `header` are those of the file, if any."""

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

    @classmethod
    def read(cls, section: Mapping[str, Any]) -> Self:
        t = _numbers(section, "t")
        y2, sigma, lines = (
            None if is_blank(section.get(key)) else _numbers(section, key, len(t))
            for key in ("y2", "sigma", "lines")
        )
        if sigma is not None and (sigma <= 0).any():
            _fail("sigma", "must hold positive numbers only")
        if lines is not None and ((lines % 1 != 0) | (lines < 1) | (lines > 1e9)).any():
            _fail("lines", "must hold whole numbers from 1 on")
        captions = _Captions(**section)
        return cls(
            t=t,
            y=_numbers(section, "y", len(t)),
            y2=y2,
            sigma=sigma,
            lines=None if lines is None else lines.astype(int),
            header=_header(section.get("header") or {}),
            **{key: tidy(text, MAX_FORMULA_LENGTH) for key, text in captions},
        )

    def to_dict(self) -> dict[str, Any]:
        return {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in vars(self).items()}


def _numbers(section: Mapping[str, Any], key: str, size: int | None = None) -> Array:
    """A list of finite numbers, `size` of them if that is given."""
    values = section.get(key)
    if not isinstance(values, list):
        _fail(key, "is missing" if is_blank(values) else f"must be a list of numbers, not {_shown(values)}")
    if len(values) > MAX_ROWS:
        _fail(key, f"has {len(values):,} values; the limit is {MAX_ROWS:,}")
    if size is not None and len(values) != size:
        _fail(key, f"has {len(values):,} values for {size:,} positions")
    for index, value in enumerate(values, start=1):
        if not _is_number(value):
            wanted = f"a finite number of size at most {MAX_MAGNITUDE:g}"
            _fail(key, f"has {_shown(value)} as value {index}, which is not {wanted}")
    return np.array(values, dtype=float)


def _header(values: Any) -> dict[str, float]:
    if not isinstance(values, dict) or not all(key in OPTICS and _is_number(v) for key, v in values.items()):
        raise ValueError(f"The header (data.header) must hold numbers under the names {', '.join(OPTICS)}.")
    return dict(values)


def _is_number(value: Any) -> bool:
    return not isinstance(value, bool) and isinstance(value, int | float) and abs(value) <= MAX_MAGNITUDE


def _fail(key: str, complaint: str) -> NoReturn:
    raise ValueError(f"The list of {_LISTS[key]} (data.{key}) {complaint}.")


def _shown(value: Any) -> str:
    is_vast = isinstance(value, int) and abs(value) > MAX_MAGNITUDE
    return "a huge number" if is_vast else tidy(reprlib.repr(value), 40)
