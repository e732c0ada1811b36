"""Settings that are declared once, for the dashboard, the command line, links and setup files.

A setting is a pydantic field of a subclass of `Declared`. Its control, its flag, its validation and its error
message all follow from one line:

    tau: float | None = setting(None, "Stop factor τ", "τ", gt=1, lt=1000, hint="method's")
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Self, cast, get_args, get_origin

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

from rtr import limits
from rtr.reading.cells.numerals import is_ambiguous, to_floats

#: The choices of a setting, as {value: label}; or a function that returns them, if plug-ins can add more.
Options = Mapping[str, str] | Callable[[], Mapping[str, str]]
#: The largest absolute value that a numeric setting may have.
_MAX_MAGNITUDE = 1e100
#: The most characters of an invalid value that an error message quotes.
_MAX_QUOTED_LENGTH = 40


@dataclass(frozen=True)
class SettingDescription:
    """What `setting` records about a field besides its type, default and bounds. See there for each item."""

    label: str
    subject: str
    hint: str
    help: str
    options: Options | None
    or_zero: bool
    bounds: Mapping[str, float]

    def __call__(self, schema: dict[str, Any]) -> None:
        """Add the label and the help text to the field's JSON schema, as pydantic's `json_schema_extra`."""
        schema.update(title=self.label, description=self.help)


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
    """Return the pydantic field that declares a setting in a subclass of `Declared`.

    `label` stands beside the control. `subject` begins an error message, as in "τ must be…". `hint` is the
    placeholder of an empty input, and `help` the flag's help text. `options` are the allowed choices.
    `bounds` are pydantic's gt, ge, lt and le, and `or_zero` allows 0 besides that range.
    """
    description = SettingDescription(label, subject, hint, help, options, or_zero, bounds)
    return Field(default, json_schema_extra=description)


class Setting:
    """One declared setting: its type, default and description, and a parser for its values."""

    def __init__(self, name: str, annotation: Any, default: Any, description: SettingDescription) -> None:
        self.name = name
        self.default = default
        #: The setting's label, hint, help text, choices and bounds.
        self.description = description
        members = get_args(annotation) or [annotation]
        #: The value's type: bool, int, float, str, or tuple for a multiple choice. For `X | None` it is X.
        self.kind = tuple if get_origin(annotation) is tuple else members[0]
        self._bounds: dict[str, Any] = dict(description.bounds)
        bounded_type: Any = Annotated[annotation, Field(**self._bounds)]
        self._validator: TypeAdapter[Any] = TypeAdapter(bounded_type)

    @property
    def options(self) -> Mapping[str, str] | None:
        """The allowed choices as {value: label}, or None if the setting is not a choice."""
        options = self.description.options
        return options() if callable(options) else options

    @property
    def _requirement(self) -> str:
        """The valid values in words, for an error message, such as "a whole number from 4 to 1024"."""
        if self.options is not None:
            return f"{'one or more' if self.kind is tuple else 'one'} of {', '.join(self.options)}"
        if self.kind is bool:
            return "0 or 1"
        if self.kind is str:
            return f"text of at most {limits.MAX_FORMULA_LENGTH} characters"
        phrases = {"ge": "from", "gt": "above", "lt": "and below"}
        phrases["le"] = "to" if "ge" in self._bounds else "and at most"
        style = "d" if self.kind is int else "g"
        ends = [f"{phrases[key]} {self._bounds[key]:{style}}" for key in phrases if key in self._bounds]
        noun = "a whole number" if self.kind is int else "a number" if ends else "a finite number"
        requirement = " ".join([noun, *ends])
        return f"0 or {requirement}" if self.description.or_zero else requirement

    def read(self, value: Any, section: str = "") -> Any:
        """Return `value`, which may be text, parsed and validated. Raise ValueError if it is invalid.

        None and blank text give the default. But blank text is an error for a multiple choice, and it
        clears free text. `section` is the part of a setup file that the value came from, if any: errors then
        cite it, and a number like "1,700" is refused as ambiguous.
        """
        is_free_text = self.kind is str and self.options is None
        keeps_blank = isinstance(value, str) and (self.kind is tuple or (is_free_text and self.default))
        if value is self.default or (is_blank(value) and not keeps_blank):
            return self.default
        subject = self.description.subject + (f" ({section}.{self.name})" if section else "")
        if section and self.kind in (int, float) and isinstance(value, str) and "," in value:
            _refuse_ambiguous(subject, value.strip())
        try:
            return self._parse(value)
        except (ValueError, OverflowError):
            raise ValueError(f"{subject} must be {self._requirement}, not {_quoted(value)}") from None

    def _parse(self, value: Any) -> Any:
        """Return `value` converted to the setting's type. Raise ValueError if it is not allowed."""
        value = value.item() if isinstance(value, np.generic) else value
        if self.kind in (int, float):
            value = _parse_number(value)
            if value == 0 and self.description.or_zero:
                return 0.0
        elif self.kind is tuple and isinstance(value, str):
            value = [name.strip() for name in value.split(",")]
        elif self.kind is str and isinstance(value, str | int | float) and not isinstance(value, bool):
            value = str(value).strip()
            if len(value) > limits.MAX_FORMULA_LENGTH:
                raise ValueError
        parsed = self._validator.validate_python(value)
        if self.options is not None and isinstance(parsed, str | tuple):
            chosen = parsed if isinstance(parsed, tuple) else (parsed,)
            if not chosen or not set(chosen) <= set(self.options):
                raise ValueError
        return tuple(dict.fromkeys(parsed)) if isinstance(parsed, tuple) else parsed


class Declared(BaseModel):
    """Base class of an immutable set of settings, each declared with `setting`.

    Values may be given as text. An invalid one raises ValueError with a message meant for the user.
    """

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, extra="ignore")
    #: The section of a setup file that holds these settings. Errors cite it, as in "(model.density)".
    section: ClassVar[str] = ""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] == "missing":
                missing = self.declared()[str(first["loc"][0])]
                raise ValueError(f"{missing.description.subject} is missing") from None
            raise ValueError(first["msg"].removeprefix("Value error, ")) from None

    @field_validator("*", mode="plain")
    @classmethod
    def _read(cls, value: Any, info: ValidationInfo) -> Any:
        return cls._read_setting(str(info.field_name), value, info.data)

    @classmethod
    def _read_setting(cls, name: str, value: Any, earlier: Mapping[str, Any]) -> Any:
        """Return the validated value of one setting. A subclass may let it depend on the `earlier` ones."""
        return cls.declared()[name].read(value, cls.section)

    @classmethod
    def declared(cls) -> Mapping[str, Setting]:
        """Return the declaration of each setting of this class, by name."""
        return _declared(cls)

    @classmethod
    def lenient(cls, values: Mapping[str, Any]) -> tuple[Self, dict[str, str]]:
        """Return settings with each invalid value replaced by its default, and the error messages by name."""
        valid, errors = {}, {}
        for name, one in cls.declared().items():
            try:
                one.read(values.get(name))
                valid[name] = values.get(name)
            except ValueError as error:
                errors[name] = f"{error}. Showing {as_text(one.default) or 'the default'} instead."
        return cls(**valid), errors

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with the given settings changed."""
        return type(self)(**{**dict(self), **changes})

    def as_text(self) -> dict[str, str]:
        """Return each setting's value as text, for a URL or an input field."""
        return {name: as_text(value) for name, value in self}


@cache
def _declared(kind: type[Declared]) -> dict[str, Setting]:
    return {
        name: Setting(name, info.annotation, info.default, cast(SettingDescription, info.json_schema_extra))
        for name, info in kind.model_fields.items()
    }


def whole_number(subject: str, value: Any, least: int, most: int) -> int:
    """Return `value`, which may be text, as an integer from `least` to `most`, or raise ValueError.

    For numbers that are not declared settings, such as a port. `subject` begins the error message.
    """
    description = setting(None, subject, subject, ge=least, le=most).json_schema_extra
    parsed = Setting("", int, None, description).read(value)
    if parsed is None:
        raise ValueError(f"{subject} is missing")
    return int(parsed)


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def as_text(value: Any) -> str:
    """Return a setting's value as text for a URL or an input field. `Setting.read` parses it back."""
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _parse_number(value: Any) -> Any:
    """Return `value` as a finite number, or raise ValueError. Text may use a decimal comma and the sign −."""
    if isinstance(value, str) and len(value) <= limits.MAX_FORMULA_LENGTH:
        try:
            value = float(value.replace("−", "-").replace(",", "."))
        except ValueError:
            value = float(to_floats([value.strip()], ".")[0])
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _MAX_MAGNITUDE:
        raise ValueError
    return value


def _refuse_ambiguous(subject: str, text: str) -> None:
    """Raise ValueError if the comma in `text` could be a decimal mark or a thousands separator."""
    if len(text) <= limits.MAX_FORMULA_LENGTH and is_ambiguous(text):
        raise ValueError(f"{subject} is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}")


def _quoted(value: Any) -> str:
    """Return an invalid value as an error message shows it: its repr, shortened if long."""
    if isinstance(value, int) and abs(value) > _MAX_MAGNITUDE:
        return "a huge number"
    shown = repr(value)
    return shown if len(shown) <= _MAX_QUOTED_LENGTH else f"{shown[:_MAX_QUOTED_LENGTH]}…"
