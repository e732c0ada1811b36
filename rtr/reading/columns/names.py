"""The vocabulary of column names: which quantity a name stands for, and which role such a column has.

Each `ColumnTerm` lists the spellings of one quantity. To teach the reader a new name, add it to its term.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from rtr.reading.units import quantities
from rtr.reading.units.naming import leading_unit

#: What a column is for, as far as its name tells. "quadrature" is an imaginary part or a phase, "sigma" a
#: standard deviation, "index" a row number, and "" means that the name tells nothing.
Role = Literal["sigma", "frequency", "time", "position", "signal", "quadrature", "index", "temperature", ""]


@dataclass(frozen=True)
class ColumnTerm:
    """The spellings of one quantity in column names, in lower case.

    `words` are whole words, separated by spaces, that identify the quantity in any file and give the column
    its `role`. `pattern` is a regular expression for abbreviations and parts of words. These are ambiguous,
    so they count only when a model's hints ask for the quantity.
    """

    role: Role = ""
    words: str = ""
    pattern: str = ""

    def matches(self, name: str) -> bool:
        """Whether a column's `name` may stand for this quantity, by one of its words or by its pattern."""
        return _term_of(name) is self or bool(self.pattern and re.search(self.pattern, name.casefold()))


#: Names of the standard deviation of the data, such as "SD" or "y error".
SIGMA = ColumnTerm(
    "sigma", "sigma σ sd std stdev stddev err error errors uncertainty unc dy yerr noise fehler erreur"
)
#: Names of a frequency, such as "Freq", "f / kHz" or "ω (rad/s)".
FREQUENCY = ColumnTerm(
    "frequency", "freq frequency frequenz fréquence omega ω", r"freq|fréq|^f(\b|_)|hz\b|omega|^ω|rad/s"
)
#: Names of a time, such as "t", "Lagtime", or NMR's "vdlist" (variable delays), "TE" and "TI".
TIME = ColumnTerm(
    "time",
    "t time tau τ lag delay elapsed zeit temps",
    r"time|^t\d?(\b|_)|tau|^τ|delay|lag|zeit|^vd|^t[ie]\b",
)
#: Names of the clock time at which a reading was taken, such as "Date" or "Timestamp".
CLOCK_TIME = ColumnTerm(
    "time", "clock timestamp date epoch uhrzeit", r"stamp|stempel|^date|clock|epoch|unix|\butc\b|of day"
)
#: Names of a position in space, such as "x" or "Distance".
POSITION = ColumnTerm("position", "x distance dist position pos offset abstand entfernung")
#: Names of a real part, such as "Real", "Re(Z)", "Zre", "Z'" or "Z1".
REAL_PART = ColumnTerm(
    "signal",
    "re real",
    r"real|^re(\b|_|z)|z_?re|[\s_]re(\b|_)|^z\s?['′’](?!['′’])|^z_?1\b|^zr(\b|_)|^z_?prime",
)
#: Names of an elastic modulus, such as "Relaxation Modulus" or "Schubmodul".
ELASTIC_MODULUS = ColumnTerm("signal", "modulus", r"modul")
#: Names of an intensity autocorrelation function, such as "Correlation", "g2-1" or "ACF".
CORRELATION = ColumnTerm("signal", "correlation", r"corr|^g_?\(?[2₂²]|acf")
#: Names of measured data that have no term of their own, such as "y", "Amplitude" or "Bouguer anomaly".
SIGNAL = ColumnTerm(
    "signal",
    "y g signal anomaly anomalie gravity bouguer amplitude intensity value data mgal schwere compliance "
    "magnetization",
)
#: Names of an imaginary part, such as "Imag", "-Im(Z)", "Z''" or "Z2".
IMAGINARY_PART = ColumnTerm(
    "quadrature",
    "im imag imaginary zimag zim",
    r"imag|^[-−]?\s*im(\b|_|z|g)|z_?im|[\s_]im(\b|_)|z\s?(['′’]{2}|[″”\"])|^-?z_?[2i](\b|_)|double_?prime",
)
#: Names of the phase angle of a complex number, such as "Phase", "Zphz" or "θ".
PHASE = ColumnTerm("quadrature", "phase", r"phas|z_?phz|theta|phi\b|angle|[θφ]")
#: Names of a column that numbers the rows, such as "#", "Pt" or "Station".
INDEX = ColumnTerm(
    "index", "# index idx id no nr num number n i row pt pts point station sample echo record obs unnamed"
)
#: Names of a temperature, such as "Temp".
TEMPERATURE = ColumnTerm("temperature", "temp temperature temperatur")

#: Parts of a time's name which show that the experiment sets it, as in "Step time" or "Echo delay".
CONTROLLED_TIME = ColumnTerm(pattern=r"tau|τ|delay|lag|echo|step|relax|recov|invers")
#: Names of a column that counts the sweeps of an experiment, such as "cycle number".
CYCLE = ColumnTerm(pattern=r"^(?:(?:cycle|sweep|zyklus)[ _.]?(?:number|no|nr|num|index|id|#)?\.?|z cycle)$")
#: Names of a column that says which measurement a row belongs to, such as "Run no." or "Sample name".
LABEL = ColumnTerm(
    pattern=r"^(?:z cycle|(?:cycle|sweep|zyklus|run|scan|repeat|replicate|rep|record|measurement|experiment"
    r"|spectrum|sample|specimen|cell|well|label|name)[ _.]?(?:number|no|nr|num|index|id|name|#)?\.?)$"
)
#: Names of either output of a quadrature receiver, such as "I" and "Q", "Mx" and "My", or "Channel A".
RECEIVER_CHANNEL = ColumnTerm(pattern=r"^[iqxy]\b|^m_?[xy]\b|^ch(an|\b|_|\d)|quad|in.?phase")
#: Names of the mechanical response in a stress-relaxation test, such as "G(t)", "Stress" or "Torque".
STRESS = ColumnTerm(pattern=r"^[ge]\s?\(t\)|stress|force|load|torque")
#: Names of the absolute value of an impedance, such as "|Z|", "Zmod" or "Magnitude".
IMPEDANCE_MODULUS = ColumnTerm(pattern=r"\|z\||z_?mod|modul|mag|^z\b|^abs|imped")
#: Names of columns that were computed from the data and not measured, such as "Fit" or "Residual".
COMPUTED = ColumnTerm(pattern=r"fit|err|resid|dev|sigma")
#: Names of what an impedance analyser exports beside the impedance: admittance ("Re(Y)"), capacitance,
#: permittivity, electric modulus, potential ("E Real"), current, fitted curves and errors.
NOT_IMPEDANCE = ColumnTerm(
    pattern=r"\([ycm]\)|^-?[ycmei](\b|_)|admit|capac|permit|conduct|ε|volt|current|fit|err"
)

#: The terms that give a column its role. If a name has words of several, the earliest in this order
#: decides: "time error" is a standard deviation.
_TERMS_BY_PRECEDENCE = (
    SIGMA,
    FREQUENCY,
    TIME,
    CLOCK_TIME,
    POSITION,
    REAL_PART,
    ELASTIC_MODULUS,
    CORRELATION,
    SIGNAL,
    IMAGINARY_PART,
    PHASE,
    INDEX,
    TEMPERATURE,
)
#: Matches the start of a name that can only mean the real part of an impedance: "Z'", "Zreal", "Re(Z)".
_REAL_IMPEDANCE = re.compile(r"(?i)z[ _]?(?:re(?:al)?\b|['′](?!['′]))|re(?:al)?[ _(]*z\b")
#: Matches a name that is just a unit of frequency, perhaps after an f: "Hz", "f (kHz)".
_FREQUENCY_UNIT = re.compile(r"(?i)(?:f\W*)?[(\[]?[km]?hz[)\]]?")
#: Captures what may be the unit after a T, which may have a subscript: the "K" of "T (K)" and "T_sample/K".
_T_WITH_UNIT = re.compile(r"[Tt](?:\w*\s*[(\[/]|[\s_,]+|(?=°))([^()\[\]_]+)")
#: Matches everything from a name's first bracket or slash on: the "(s) raw" of "Time (s) raw".
_FROM_UNIT_ON = re.compile(r"[(\[/].*")
#: How many names keep their quantity in a cache. Each table of a file asks about the same names many times.
_NAMES_REMEMBERED = 2048
#: Matches a run of letters, or a number sign: "point" and "#" in "point #".
_WORD = re.compile(r"[^\W\d_]+|#")


def role(name: str) -> Role:
    """Return what a column is for according to its name, such as "time" for "Delay (ms)", or ""."""
    term = _term_of(name)
    return term.role if term else ""


def is_real_impedance(name: str) -> bool:
    return bool(_REAL_IMPEDANCE.match(name))


def _is_unit_of_time(name: str) -> bool:
    """Whether a name is just a unit of time. Two capitals, such as "PS", are rather an abbreviation."""
    return quantities.TIME.is_exact(name) or (len(name) > 2 and bool(quantities.TIME.spelled(name)))


def _is_temperature(name: str) -> bool:
    """Whether a name is a T with a unit of temperature, such as "T (K)", "T/°C" or "T_K", and so no time."""
    match = _T_WITH_UNIT.match(name)
    return bool(match and leading_unit(match[1], quantities.TEMPERATURE).units)


@lru_cache(maxsize=_NAMES_REMEMBERED)
def _term_of(name: str) -> ColumnTerm | None:
    """Return the quantity that a name identifies by a whole word or by a unit, or None if there is none."""
    if is_real_impedance(name):
        return REAL_PART
    # A bare "s" may just as well be a position or a signal, and "min" a minimum.
    if len(name) > 1 and name.casefold() != "min" and _is_unit_of_time(name.strip("()[]")):
        return TIME
    if _FREQUENCY_UNIT.fullmatch(name):
        return FREQUENCY
    if _is_temperature(name):
        return TEMPERATURE
    stem = _FROM_UNIT_ON.sub("", name).casefold()
    # A single letter is a symbol only at the front: not so in "mass_g", nor in the admittance "|Y|".
    words = {word for word in _WORD.findall(stem) if len(word) > 1 or word == "#" or stem.startswith(word)}
    return next((term for term in _TERMS_BY_PRECEDENCE if words.intersection(term.words.split())), None)
