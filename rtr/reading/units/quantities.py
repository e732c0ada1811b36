"""The units of each physical quantity that a model reads from a file, with their spellings."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

#: For each SI prefix, its factor and its name.
_PREFIXES = {
    "f": (1e-15, "femto"),
    "p": (1e-12, "pico"),
    "n": (1e-9, "nano"),
    "µ": (1e-6, "micro"),
    "m": (1e-3, "milli"),
    "c": (1e-2, "centi"),
    "": (1.0, ""),
    "k": (1e3, "kilo"),
    "M": (1e6, "mega"),
    "G": (1e9, "giga"),
}
#: What replaces each sign that has an ASCII spelling. Blanks, brackets and signs of products are dropped.
_TO_ASCII = str.maketrans(
    {"μ": "u", "Ω": "ohm", "°": "deg", "Å": "AA", "−": "-"} | dict.fromkeys(" .·⋅•*×^_{}()")
)
#: Matches a hyphen that joins two words, as in "ohm-cm", and not the minus sign of "s-1".
_HYPHEN = re.compile(r"-(?!\d)")
#: Matches a degree sign, its look-alikes, or the mark of a lost character in its place: "ºC", "?C", "�".
_DEGREE_SIGN = re.compile(r"[º˚]|^[?\ufffd](?=[CF]$)|^\ufffd$")
#: Captures the exponent and the unit of a multiple such as "10^-3 s" or "1e-6 s", spelled in ASCII.
_POWER_OF_TEN = re.compile(r"x?(?:1[eE]|10(?=-|[1-9]))([-+]?\d\d?)(\D.*)")
#: The "Â" or "Î" and so on with which a character begins if its UTF-8 bytes were read as Windows-1252.
_MISREAD_UTF8 = re.compile("[ÂÃÎÏâï]")


@dataclass(frozen=True)
class Unit:
    """A unit of a physical quantity. A value v in this unit is v·`size` + `offset` in the base unit.

    The base unit of each quantity, such as the second, is stated where its `Dimension` is defined.
    """

    symbol: str
    size: float
    #: Other ways to write the unit, separated by blanks.
    spellings: str = field(default="", compare=False)
    offset: float = 0.0
    #: A further factor of the unit, such as the "cm²" of ohm·cm². Two units convert only if theirs are equal.
    times: str = ""

    @property
    def typed(self) -> str:
        """The symbol as it is typed on any keyboard, such as "us" for µs."""
        return _in_ascii(self.symbol)

    def convert(self, value: float, to: "Unit") -> float:
        return value if to == self else (value * self.size + self.offset - to.offset) / to.size


@dataclass(frozen=True, eq=False)
class Dimension:
    """A physical quantity and its units."""

    name: str
    units: tuple[Unit, ...] = field(repr=False)
    #: The symbols of the units to offer when the user is asked for one, separated by blanks.
    common: str
    #: Pattern of the words by which a file's header refers to a column of this quantity.
    nouns: str = "(?!)"
    #: The range, in the base unit, outside which no instrument measures.
    measurable: tuple[float, float] = (0.0, math.inf)

    def __getitem__(self, symbol: str) -> Unit:
        return self._by_spelling[_in_ascii(symbol)]

    @cached_property
    def _by_spelling(self) -> dict[str, Unit]:
        return {
            _in_ascii(text): unit for unit in self.units for text in (unit.symbol, *unit.spellings.split())
        }

    @cached_property
    def _by_folded_spelling(self) -> dict[str, list[Unit]]:
        folded: dict[str, list[Unit]] = {}
        for spelling, unit in self._by_spelling.items():
            folded.setdefault(spelling.casefold(), []).append(unit)
        return folded

    def is_exact(self, text: str) -> bool:
        """Whether `text` spells a unit, with the right capitals."""
        return _in_ascii(text) in self._by_spelling

    def spelled(self, text: str) -> tuple[Unit, ...]:
        """Return the units that `text` may stand for: none, one, or several with the most literal one first.

        An exact spelling gives one unit. Otherwise case is ignored, and a text that is all in lower or upper
        case may be ambiguous: "mhz" is mHz or MHz. A multiple such as "10^-3 s" gives the unit of that size.
        """
        key = _in_ascii(text)
        if key in self._by_spelling:
            return (self._by_spelling[key],)
        if (power := _POWER_OF_TEN.fullmatch(key)) and power[2] in self._by_spelling:
            unit = self._by_spelling[power[2]]
            size = unit.size * 10.0 ** int(power[1])
            return tuple(
                one for one in self.units if math.isclose(one.size, size) and one.times == unit.times
            )[:1]
        units = dict.fromkeys(self._by_folded_spelling.get(key.casefold(), ()))
        ranked = tuple(sorted(units, key=lambda unit: unit.symbol[0] != key[0]))
        return ranked if key.islower() or key.isupper() else ranked[:1]


def repaired(text: str) -> str:
    """Return `text` with UTF-8 that was once read as Windows-1252 restored: "µs" for "Âµs"."""
    if _MISREAD_UTF8.search(text):
        with contextlib.suppress(UnicodeError):
            return text.encode("cp1252").decode()
    return text


def _in_ascii(text: str) -> str:
    """Return one form for all ways to print a unit: "mPas" for "mPa·s", "kohm" for "kΩ", "degC" for "℃".

    Unicode's compatibility form unites the two micro signs and the two ohm signs, and lowers exponents.
    """
    text = unicodedata.normalize("NFKC", _DEGREE_SIGN.sub("°", repaired(text).strip()))
    return _HYPHEN.sub("", text.translate(_TO_ASCII))


def _prefixed(symbol: str, prefixes: Iterable[str], spellings: str = "", size: float = 1.0) -> list[Unit]:
    """Return a unit with each of `prefixes`, which may also be spelled out, as in "msec" and "millisec"."""
    stems = [symbol, *spellings.split()]
    units = []
    for prefix in prefixes:
        factor, name = _PREFIXES[prefix]
        texts = " ".join(start + stem for start in (prefix, name) for stem in stems)
        units.append(Unit(prefix + symbol, factor * size, texts))
    return units


def _resistances() -> list[Unit]:
    """Return the multiples of the ohm, alone and times an electrode's area or a sample's length."""
    units = _prefixed("ohm", ("µ", "m", "", "k", "M", "G"), "ohms Ohm Ohms")
    return units + [
        Unit(
            f"{unit.symbol}·{times}",
            unit.size,
            " ".join(s + times for s in unit.spellings.split()),
            times=times,
        )
        for times in ("cm²", "m²", "mm²", "cm", "m")
        for unit in units
    ]


#: Arbitrary units, for a column whose unit need not be known because the result simply inherits it.
ARBITRARY = Unit("a.u.", 1.0, times="unknown")

#: Sizes are in seconds.
TIME = Dimension(
    "time",
    (
        *_prefixed("s", ("f", "p", "n", "µ", "m", ""), "sec secs second seconds sek Sekunden secondes"),
        Unit("min", 60.0, "mins minute minutes Minuten"),
        Unit("h", 3600.0, "hr hrs hour hours Stunden heures"),
        Unit("d", 86400.0, "day days"),
    ),
    "ns µs ms s min h",
    r"(?:(?:lag|delay|echo)[ _]?)?times?|lags?|delays?|tau|t",
)
#: Sizes are in hertz, which are cycles per second.
FREQUENCY = Dimension(
    "frequency",
    (
        *_prefixed("Hz", ("µ", "m", "", "k", "M", "G"), "hertz"),
        *_prefixed(
            "rad/s", ("", "k", "M"), "rad/sec rads-1 radsec-1 radians/s rads/s rads rad", 1 / math.tau
        ),
        Unit("1/s", 1.0, "s-1 /s 1/sec sec-1"),
    ),
    "mHz Hz kHz MHz rad/s",
    r"freq(?:uency|uencies)?|f",
    measurable=(1e-7, 1e11),
)
#: Sizes are in ohms.
RESISTANCE = Dimension(
    "resistance", tuple(_resistances()), "mohm ohm kohm Mohm", r"impedances?|resistances?|z"
)
#: Sizes are in metres.
LENGTH = Dimension(
    "length",
    (
        *_prefixed("m", ("n", "µ", "m", "c", "", "k"), "meter meters metre metres"),
        Unit("Å", 1e-10, "A angstrom angstroms Ångström"),
        Unit("ft", 0.3048, "foot feet"),
        Unit("yd", 0.9144, "yard yards"),
        Unit("mi", 1609.344, "mile miles"),
    ),
    "m km ft",
    r"distances?|positions?|lengths?",
)
#: Sizes are in m/s².
GRAVITY = Dimension(
    "gravity",
    (
        *_prefixed("Gal", ("µ", "m", ""), "gal gals", 1e-2),
        *_prefixed("m/s²", ("n", "µ", "m", ""), "m/s/s ms-2 m/sec2"),
        Unit("g.u.", 1e-6, "gravityunits"),
    ),
    "mGal µGal µm/s²",
    r"gravity|anomal(?:y|ies)",
)
#: Sizes are in Pa·s.
VISCOSITY = Dimension(
    "viscosity",
    (
        *_prefixed("Pa·s", ("µ", "m", ""), "Pasec Ns/m2 Nsm-2"),
        Unit("kg/(m·s)", 1.0, "kg/m/s kgm-1s-1"),
        Unit("cP", 1e-3, "cps cPoise centipoise"),
        Unit("P", 0.1, "poise"),
    ),
    "mPa·s Pa·s P µPa·s",
)
#: Sizes and offsets are in kelvin.
TEMPERATURE = Dimension(
    "temperature",
    (
        Unit("K", 1.0, "kelvin °K"),
        Unit("°C", 1.0, "C oC celsius °celsius degreesC degreeC degreescelsius", offset=273.15),
        Unit("°F", 5 / 9, "F oF fahrenheit degreesF", offset=459.67 * 5 / 9),
    ),
    "K °C °F",
)
#: Sizes are in radians. "Grad" is German for degrees.
ANGLE = Dimension(
    "angle",
    (
        Unit("°", math.pi / 180, "degs degree degrees grad degré degrés"),
        *_prefixed("rad", ("m", ""), "rads radian radians"),
    ),
    "° rad mrad",
    r"phases?",
)
#: Sizes are in moles per litre.
CONCENTRATION = Dimension("concentration", tuple(_prefixed("M", ("n", "µ", "m", ""))), "µM mM M")
#: Sizes are in volts.
VOLTAGE = Dimension("voltage", tuple(_prefixed("V", ("m", "", "k"))), "mV V")
#: Every quantity that a model reads from a file.
DIMENSIONS = (TIME, FREQUENCY, RESISTANCE, LENGTH, GRAVITY, VISCOSITY, TEMPERATURE, ANGLE)
