"""Settings that are declared once. A control, a flag, a link's field and an error all come from that.

A setting is a pydantic field of a `Declared` class:

    tau: float | None = setting(None, "Stop factor τ", "τ", gt=1, lt=1000, hint="method's")
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Self, get_args, get_origin

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic.fields import FieldInfo

from rtr import limits
from rtr.reading.cells.numerals import is_ambiguous, to_floats

#: Labels by value. A function, where a user's file can add to them.
Options = Mapping[str, str] | Callable[[], Mapping[str, str]]
_LARGEST = 1e100
_QUOTED = 40


@dataclass(frozen=True)
class Words:
    """`label` stands beside the control, `subject` begins an error, and `hint` fills a blank field."""

    label: str
    subject: str
    hint: str
    help: str
    offered: Options | None
    or_zero: bool


def setting(
    default: Any,
    label: str,
    subject: str,
    *,
    hint: str = "",
    help: str = "",
    options: Options | None = None,
    or_zero: bool = False,
    **bounds: float,
) -> Any:
    """`bounds` are pydantic's gt, ge, lt and le. `or_zero` admits 0 beside that range."""
    declared = Field(default, **bounds)  # type: ignore[call-overload]
    declared.metadata.append(Words(label, subject, hint, help, options, or_zero))
    return declared


class Setting:
    """One declared setting: what kind it is, and how to read it from text or a number."""

    def __init__(self, name: str, declared: FieldInfo) -> None:
        self.name = name
        self.default = declared.default
        self.words = next(each for each in declared.metadata if isinstance(each, Words))
        first = declared.annotation
        #: bool, int, float, str, or tuple for several choices. Of a union, its first member.
        self.kind = tuple if get_origin(first) is tuple else (get_args(first) or [first])[0]
        self._bounds = {
            key: getattr(each, key)
            for each in declared.metadata
            for key in ("gt", "ge", "lt", "le")
            if hasattr(each, key)
        }
        ranged: Any = Annotated[declared.annotation, Field(**self._bounds)]
        self._type: TypeAdapter[Any] = TypeAdapter(ranged)

    @property
    def options(self) -> Mapping[str, str] | None:
        offered = self.words.offered
        return offered() if callable(offered) else offered

    @property
    def wanted(self) -> str:
        """What a value must be."""
        if self.options is not None:
            return f"{'one or more' if self.kind is tuple else 'one'} of {', '.join(self.options)}"
        if self.kind is bool:
            return "0 or 1"
        if self.kind is str:
            return f"text of at most {limits.MAX_FORMULA_LENGTH} characters"
        spans = {"ge": "from", "gt": "above", "lt": "and below"}
        spans["le"] = "to" if "ge" in self._bounds else "and at most"
        style = "d" if self.kind is int else "g"
        ends = [f"{spans[key]} {self._bounds[key]:{style}}" for key in spans if key in self._bounds]
        noun = "a whole number" if self.kind is int else "a number" if ends else "a finite number"
        return " ".join(["0 or"] * self.words.or_zero + [noun, *ends])

    def read(self, value: Any, place: str = "") -> Any:
        """The clean value. A blank one is the default, except in free text and a list of choices."""
        can_be_empty = self.kind is tuple or (self.kind is str and self.options is None and self.default)
        if value is self.default or (is_blank(value) and not (can_be_empty and isinstance(value, str))):
            return self.default
        subject = self.words.subject + (f" ({place}.{self.name})" if place else "")
        if place and self.kind in (int, float) and isinstance(value, str) and "," in value:
            _refuse_ambiguous(subject, value.strip())
        try:
            return self._clean(value)
        except (ValueError, OverflowError):
            raise ValueError(f"{subject} must be {self.wanted}, not {_quoted(value)}") from None

    def _clean(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if self.kind in (int, float):
            value = _number(value)
            if value == 0 and self.words.or_zero:
                return 0.0
        elif self.kind is tuple and isinstance(value, str):
            value = [name.strip() for name in value.split(",")]
        elif self.kind is str and isinstance(value, str | int | float) and not isinstance(value, bool):
            value = str(value).strip()
            if len(value) > limits.MAX_FORMULA_LENGTH:
                raise ValueError
        clean = self._type.validate_python(value)
        if self.options is not None and isinstance(clean, str | tuple):
            chosen = clean if isinstance(clean, tuple) else (clean,)
            if not chosen or not set(chosen) <= set(self.options):
                raise ValueError
        return tuple(dict.fromkeys(clean)) if isinstance(clean, tuple) else clean


class Declared(BaseModel):
    """A frozen set of settings. Values may be given as text, and a bad one raises a plain ValueError."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, extra="ignore")
    #: The section of a stored document that holds these settings, which errors then name.
    section: ClassVar[str] = ""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] == "missing":
                missing = self.declared()[str(first["loc"][0])]
                raise ValueError(f"{missing.words.subject} is missing") from None
            raise ValueError(first["msg"].removeprefix("Value error, ")) from None

    @field_validator("*", mode="plain")
    @classmethod
    def _read(cls, value: Any, info: ValidationInfo) -> Any:
        return cls.declared()[str(info.field_name)].read(value, cls.section)

    @classmethod
    def declared(cls) -> Mapping[str, Setting]:
        return _declared(cls)

    @classmethod
    def lenient(cls, values: Mapping[str, Any]) -> tuple[Self, dict[str, str]]:
        """Settings in which a bad value gives way to the default, and the complaint about each such value."""
        good, complaints = {}, {}
        for name, one in cls.declared().items():
            try:
                one.read(values.get(name))
                good[name] = values.get(name)
            except ValueError as error:
                complaints[name] = f"{error}. Showing {as_text(one.default) or 'the default'} instead."
        return cls(**good), complaints

    def replace(self, **changes: Any) -> Self:
        return type(self)(**{**dict(self), **changes})

    def as_text(self) -> dict[str, str]:
        """Each setting as a link or a field holds it."""
        return {name: as_text(value) for name, value in self}


@cache
def _declared(kind: type[Declared]) -> dict[str, Setting]:
    return {name: Setting(name, declared) for name, declared in kind.model_fields.items()}


def whole(subject: str, value: Any, least: int, most: int) -> int:
    """A count that is no setting, such as a port."""
    declared = FieldInfo.from_annotated_attribute(int, setting(None, subject, subject, ge=least, le=most))
    clean = Setting("", declared).read(value)
    if clean is None:
        raise ValueError(f"{subject} is missing")
    return int(clean)


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def as_text(value: Any) -> str:
    """A value as a link or a field holds it, which its setting reads back unchanged."""
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else "" if value is None else str(value)


def _number(value: Any) -> Any:
    """Text may have a decimal comma and a true minus sign."""
    if isinstance(value, str) and len(value) <= limits.MAX_FORMULA_LENGTH:
        try:
            value = float(value.replace("−", "-").replace(",", "."))
        except ValueError:
            value = float(to_floats([value.strip()], ".")[0])
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
        raise ValueError
    return value


def _refuse_ambiguous(subject: str, text: str) -> None:
    if len(text) <= limits.MAX_FORMULA_LENGTH and is_ambiguous(text):
        raise ValueError(f"{subject} is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}")


def _quoted(value: Any) -> str:
    if isinstance(value, int) and abs(value) > _LARGEST:
        return "a huge number"
    shown = repr(value)
    return shown if len(shown) <= _QUOTED else f"{shown[:_QUOTED]}…"
