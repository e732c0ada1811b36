"""Reads the conditions of a light-scattering measurement from the header lines of a text file.

The *conditions* are the scattering angle, the wavelength, the temperature, and the solvent's viscosity and
refractive index. A *statement* is one mention of a condition with a number, such as "Temp = 20 °C".
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from rtr.reading.cells.rows import name_lines, quote
from rtr.reading.header import Line, Topic
from rtr.reading.units import labelled
from rtr.reading.units.naming import Naming, is_remark, leading_unit
from rtr.reading.units.quantities import ANGLE, LENGTH, TEMPERATURE, VISCOSITY, Dimension, Unit

#: The dimension of a quantity without a unit, such as a refractive index.
_NUMBER = Dimension("number", (Unit("", 1.0),), "")


class _Condition(NamedTuple):
    """How to recognize one condition in a header, and which units and values to expect of it."""

    #: Pattern of its label in a header.
    label: str
    dimension: Dimension
    #: The units to try, in order, for a number that has none. The first is the unit that the model uses.
    units: tuple[str, ...]
    #: The range of plausible values, in the model's unit.
    ordinary: tuple[float, float]
    #: Units to offer when the user is asked, besides the dimension's common ones.
    offered: tuple[str, ...] = ()


#: The conditions, under the names of their settings.
_CONDITIONS = {
    "angle": _Condition("angle", ANGLE, ("°",), (math.pi, 180)),
    "wavelength": _Condition("wave ?length|lambda|λ", LENGTH, ("nm", "m"), (150, 2000), ("µm", "Å")),
    "viscosity": _Condition("viscosity", VISCOSITY, ("mPa·s",), (0.05, 1e5)),
    "temperature": _Condition(r"temperature|temp\.?", TEMPERATURE, ("K", "°C"), (150, 1000)),
    "refractive_index": _Condition(
        r"ref(?:ractive|r?\.)[ _]?index|index of refraction|RI", _NUMBER, ("",), (1, 5)
    ),
}
#: Pattern of a statement such as "Solvent viscosity [cP]: 0,89" or "Temp = 20 °C".
#: It begins a line or a cell. `{label}` stands for the condition's name.
_STATEMENT = (
    r"(?i)(?:^|(?<=[\t;,|]))[#%!\" ]{0,6}"
    r"(?:(?:scattering|detector|detection|laser|solvent|dispersant|medium|liquid|dynamic|target|measurement"
    r"|sample(?![ _]r))[ _]){0,2}(?:{label})(?![^\W\d_])"
    r"(?: (?:at |@ ?)?[\d.]{1,6} ?(?:nm|°?C|K)(?=\s?[:=]))?"  # Where it holds, as in "at 25 °C:".
    r"(?P<before>[^\d\n:=(\[]{0,20}?(?:[(\[][^\n:=]{0,24}?[)\]] ?){0,2})"
    r"[\s:=;,\"]{1,40}(?P<number>[-−+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,2})?)(?!\d)"
    r"(?:\s*(?:±|\+/?-)\s*[\d.,]+)?(?=(?P<after>.*))"
)
#: Matches words that say that a property is the solvent's: "(water)", "of the dispersant".
_OF_SOLVENT = re.compile(
    r"(?i)[(\[]?\b(?:of (?:the )?)?(?:solvent|dispersant|medium|liquid|fluid|water)\b[)\]]?"
)
#: Matches a word that says that a property is the particles', which the model does not need.
_OF_PARTICLES = re.compile(r"(?i)\b(?:particles?|material|solute|imag\w*)\b")
#: Matches a line that only opens a section on the particles or on the solvent, such as "[Material]".
_SECTION = re.compile(
    r"(?i)\W*(?:(?P<particles>particles?|material)|solvent|dispersant|medium)(?: name)?\s*(?:\W*$|[:=\t])"
)
#: Captures a single word between a number and the end of its cell, which may be an unknown unit: " cSt".
_LONE_WORD = re.compile(r" ?([^\s\d(\[,;\"][^\s,;\"]{0,8})\s*(?:$|[\t,;\"])")
#: Matches the symbol of a temperature before its unit, as in "T (°C)".
_TEMPERATURE_SYMBOL = re.compile(r"^T(?= ?[(\[/] ?°?[CKF]\b)")
#: Matches the symbol of a temperature before its value and unit, as in "T = 280 K".
_TEMPERATURE_EQUATION = re.compile(r"\bT(?= ?[=:] ?[-−+\d.,]+ ?(?:°?C|K)\b)")
#: Two values agree if their relative difference is below this, as 632.8 nm and 633 nm do.
_ROUNDING = 0.005
#: Matches the bracket that opens a unit, and none within it, as in "[kg/(m s)]".
_OPENING = re.compile(r"\[|(?<!/)\(")
#: The characters that may enclose a unit, or separate it from a label or number.
_PUNCTUATION = ' \t"/_,;'


@dataclass(frozen=True)
class HeaderDoubt:
    """A sentence for the user that says what is uncertain about a condition in a header.

    If the user must decide, `choices` maps each possible value, as text, to its description.
    """

    text: str
    choices: dict[str, str] = field(default_factory=dict)


@dataclass
class StatedOptics:
    """The conditions that a header states, by name: their `values` in degrees, nm, mPa·s and K, and `doubts`.

    A condition whose doubt has choices is missing from `values`, since the user must decide it.
    """

    values: dict[str, float] = field(default_factory=dict)
    doubts: dict[str, HeaderDoubt] = field(default_factory=dict)


class _Statement(NamedTuple):
    """A condition's `number` as written on a `line` of the file, with the unit that stands beside it."""

    line: int
    number: float
    naming: Naming


def stated_optics(blocks: Sequence[Sequence[Line]]) -> StatedOptics:
    """Return each condition from the first of the `blocks` of header lines that states it."""
    stated = StatedOptics()
    for name, condition in _CONDITIONS.items():
        statements = next(filter(None, (list(_statements(block, name)) for block in blocks)), [])
        if not statements:
            continue
        readings = [_readings(statement, condition) for statement in statements]
        values = {value: text for reading in readings for value, text in reading.items()}
        noun, lines = name.replace("_", " "), name_lines(sorted({one.line for one in statements}))
        unclear = [one for one in statements if not _unit_of(one, condition)]
        if unclear or not agree(min(values), max(values)):
            text = f"The header gives different values for the {noun}, on {lines}. Which is right?"
            if unclear:
                line, number, naming = unclear[0]
                given = quote(f"{number:g} {naming.text}")
                text = f"Line {line} gives the {noun} as {given}, in a unit that cannot be told. What is it?"
            stated.doubts[name] = HeaderDoubt(text, {f"{v:.6g}": words for v, words in values.items()})
            continue
        stated.values[name] = next(iter(values))
        if condition.dimension is not _NUMBER and not any(one.naming.text for one in statements):
            text = (
                f"The header gives the {noun} without a unit. It is taken as {next(iter(values.values()))}."
            )
            stated.doubts[name] = HeaderDoubt(text)
    return stated


def optics_topics() -> list[Topic]:
    """Return, for each condition, a test of whether some lines state it."""
    return [partial(_is_stated, name) for name in _CONDITIONS]


def _is_stated(name: str, block: Sequence[Line]) -> bool:
    return any(_statements(block, name))


def stated_temperature(block: Sequence[Line]) -> dict[str, float]:
    """Return the temperature that the lines state, as in {"Temperature (°C)": 25.0}.

    The result is empty if they state no temperature, or several different ones.
    """
    spelled_out = [(line, _TEMPERATURE_EQUATION.sub("Temperature", text)) for line, text in block]
    stated = {(one.number, one.naming.unit) for one in _statements(spelled_out, "temperature")}
    if len(stated) != 1:
        return {}
    number, unit = stated.pop()
    return {labelled("Temperature", unit.symbol if unit else ""): number}


def as_block(numbers: Mapping[str, float], line: int) -> list[Line]:
    """Return named `numbers` as header lines such as "Angle (°): 173", all with the line number `line`.

    Constant columns of a table can then be read in the same way as a header.
    """
    return [(line, f"{_TEMPERATURE_SYMBOL.sub('Temperature', name)}: {v!r}") for name, v in numbers.items()]


def agree(first: float, second: float) -> bool:
    """Whether two values of a condition are the same but for rounding."""
    return math.isclose(first, second, rel_tol=_ROUNDING)


def with_unit(name: str, value: float) -> str:
    """Return the value of the condition `name` as text, with the model's unit: "632.8 nm"."""
    return _written(value, _CONDITIONS[name].units[0])


def _written(value: float, symbol: str) -> str:
    return f"{value:g}{symbol}" if symbol in ("", "°") else f"{value:g} {symbol}"


def _statements(block: Sequence[Line], name: str) -> Iterator[_Statement]:
    """Yield each statement of the condition `name`, except those of the particles' refractive index."""
    condition, about_particles = _CONDITIONS[name], False
    pattern = re.compile(_STATEMENT.replace("{label}", condition.label))
    for number, line in block:
        if section := _SECTION.match(line):
            about_particles = name == "refractive_index" and bool(section["particles"])
        for match in pattern.finditer(line):
            if _OF_PARTICLES.search(match["before"]) or (
                about_particles and not _OF_SOLVENT.search(match[0])
            ):
                continue
            naming = _naming(_OF_SOLVENT.sub("", match["before"]), match["after"], condition.dimension)
            if naming is not None:
                yield _Statement(number, float(match["number"].replace(",", ".").replace("−", "-")), naming)


def _naming(before: str, after: str, dimension: Dimension) -> Naming | None:
    """Return the unit in the text `before` and `after` a number.

    Return None if further words make the label that of something else, such as "Temperature stability".
    """
    words, *brackets = (part.strip(_PUNCTUATION + ")]") for part in _OPENING.split(before))
    if words and not leading_unit(words, dimension).units:
        return None
    if dimension is _NUMBER:
        return Naming()
    behind = after.lstrip(_PUNCTUATION)
    behind = (
        behind[1:].rstrip(_PUNCTUATION + ")]") if behind.startswith(("(", "[")) else behind.split("\t")[0]
    )
    found = [leading_unit(text.strip(_PUNCTUATION), dimension) for text in (words, *brackets, behind)]
    if known := [naming for naming in found if naming.units]:
        units = {(unit.size, unit.offset): unit for naming in known for unit in naming.units}
        return Naming(" or ".join(naming.text for naming in known), tuple(units.values()))
    lone_word = _LONE_WORD.match(after)
    return Naming(next((text for text in brackets if not is_remark(text)), lone_word[1] if lone_word else ""))


def _unit_of(statement: _Statement, condition: _Condition) -> Unit | None:
    """Return the unit of a statement, or None if it cannot be told.

    If the statement names no unit, this is the first of the condition's `units` that gives a plausible value.
    """
    if condition.dimension is _NUMBER:
        return _NUMBER[""]
    if statement.naming.text:
        return statement.naming.unit
    return next(iter(_ordinary_units(statement.number, condition, condition.units)), None)


def _ordinary_units(number: float, condition: _Condition, symbols: Sequence[str]) -> list[Unit]:
    """Return those of the units `symbols` in which `number` is a plausible value of the condition."""
    (low, high), ours = condition.ordinary, condition.dimension[condition.units[0]]
    units = [condition.dimension[symbol] for symbol in dict.fromkeys(symbols)]
    return [unit for unit in units if low < unit.convert(number, ours) <= high]


def _readings(statement: _Statement, condition: _Condition) -> dict[float, str]:
    """Return each value that a statement may mean, in the model's unit, with a text such as "20 °C".

    There is one value if the unit is known, and otherwise one for each unit that the user will be offered.
    """
    number, dimension = statement.number, condition.dimension
    ours, unit = dimension[condition.units[0]], _unit_of(statement, condition)
    offered = [*condition.units, *condition.offered, *dimension.common.split()]
    units = (
        [unit] if unit else statement.naming.units or _ordinary_units(number, condition, offered) or [ours]
    )
    return {one.convert(number, ours): _written(number, one.symbol) for one in units}
