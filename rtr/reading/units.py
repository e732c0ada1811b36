"""Recognizes physical units in the names of columns, and adds them to labels."""

import re

#: The length in seconds of each unit that the lag times of a correlation function may be given in.
SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
#: For the symbol of each unit of time, its spellings in lower case, separated by spaces.
_TIME_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "µs": "us μs usec μsec microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "ps": "ps",
    "min": "min minutes",
    "h": "h hr hours",
}
#: Matches a run of letters: "delay" and "msec" in "delay_msec".
_WORD = re.compile(r"[^\W\d_]+")
#: Captures a unit of up to 12 characters that ends a name: the "Pa" of "G (Pa)", "G [Pa]" or "G/Pa".
_SHORT_UNIT_SUFFIX = re.compile(r"(?:\(([^()]{1,12})\)|\[([^][]{1,12})\]|/\s*([^/()]{1,12}))\s*$")
#: Matches the brackets or the slash that end a name, with any content: the " (Hz)" of "Freq (Hz)".
_ANY_UNIT_SUFFIX = re.compile(r"\s*(?:/[^()\[\]]*|\([^()]*\)|\[[^\[\]]*\])$")
#: Symbols that are a function's argument, not a unit, when in brackets: as in "G(t)", "Re(Z)" and "Z'(a)".
_FUNCTION_ARGUMENTS = ("t", "τ", "tau", "x", "r", "f", "Z", "a", "b")
#: Pattern of a single unit with an optional SI prefix and power: "kHz", "°C", "m^2", "s⁻¹".
_SIMPLE_UNIT = (
    r"(?:[GMkcmµμunp]?(?:m|s|g|l|L|V|A|N|Nm|K|F|S|W|J|T|Ω|(?i:secs?|gal|hz|pa|pas|ohms?|rad|volts?|mol))"
    r"|(?i:mv|ma|deg(?:rees?)?|(?:milli|micro)?seconds?|min(?:utes)?|h|ft|counts|k?cps|cp|db|ppm|rpm|bits)"
    r"|°[CF]?|%)(?:\^?-?\d|[²³]|⁻¹)?"
)
#: Matches a table cell that holds nothing but a unit, such as "[cSt]", "a.u." or "rad/s".
_UNIT_ALONE = re.compile(
    r"[(\[].*[)\]]"  # Anything in brackets.
    r"|[-#1]"  # Placeholders for a number without a unit.
    r"|(?i:a\.? ?u\.?|arb\b.*)"  # Arbitrary units.
    rf"|(?:1/)?{_SIMPLE_UNIT}(?:[/·.*\- ]{_SIMPLE_UNIT}){{0,3}}(?: vs\b.*)?"  # "1/s", "mPa·s", "V vs. Ref."
)


def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else, such as "ms", "rad/s", "a.u." or anything in brackets."""
    return bool(_UNIT_ALONE.fullmatch(text))


def unit_of(label: str) -> str:
    """Return the unit that ends a column's name, or "": "Pa" for "G (Pa)", "G [Pa]" or "G/Pa"."""
    match = _SHORT_UNIT_SUFFIX.search(label)
    unit = match[match.lastindex or 0].strip() if match else ""
    return "" if unit in _FUNCTION_ARGUMENTS else unit


def without_unit(name: str) -> str:
    """Return a column's name without its unit: "Freq" for "Freq (Hz)", "Freq [Hz]" or "Freq/Hz"."""
    return _ANY_UNIT_SUFFIX.sub("", name) or name


def time_unit(label: str) -> str:
    """Return the last unit of time in a column's name, or "": "ms" for "Time (ms)" or "delay_msec".

    The first word is taken to name the quantity, and so is never read as a unit.
    """
    words = _WORD.findall(label.casefold())[1:]
    for word in reversed(words):
        for unit, spellings in _TIME_SPELLINGS.items():
            if word in spellings.split():
                return unit
    return ""


def labelled(name: str, unit: str) -> str:
    """Return "name (unit)", or the name alone if `unit` is empty."""
    return f"{name} ({unit})" if unit else name
