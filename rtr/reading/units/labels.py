"""Finds, removes and adds the unit in a label as plain text, without interpreting or converting it."""

import re

from rtr.reading.units.quantities import DIMENSIONS

#: Captures a unit of up to 12 characters that ends a name: the "Pa" of "G (Pa)", "G [Pa]" or "G/Pa".
_SHORT_UNIT_SUFFIX = re.compile(r"(?:\(([^()]{1,12})\)|\[([^][]{1,12})\]|/\s*([^/()]{1,12}))\s*$")
#: Captures the content of a pair of brackets.
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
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
    r"|[kmM]?[?\ufffd]\w{0,3}"  # A unit whose µ, Ω or ° was lost.
    r"|(?i:a\.? ?u\.?|arb\b.*)"  # Arbitrary units.
    rf"|(?:1/)?{_SIMPLE_UNIT}(?:[/·.*\- ]{_SIMPLE_UNIT}){{0,3}}(?: vs\b.*)?"  # "1/s", "mPa·s", "V vs. Ref."
)


def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else, such as "ms", "rad/s", "a.u." or anything in brackets."""
    # A single letter that is a unit only in a table, such as "P" or "d", is more often a name.
    return bool(_UNIT_ALONE.fullmatch(text)) or (
        not (len(text) == 1 and text.isascii()) and any(one.is_exact(text) for one in DIMENSIONS)
    )


def unit_of(label: str) -> str:
    """Return the unit in a column's name, or "": "Pa" for "G (Pa)", "G [Pa] - run 2" or "G/Pa"."""
    if known := [text for text in _IN_BRACKETS.findall(label) if is_unit(text) and text not in "-#1"]:
        return str(known[0])
    match = _SHORT_UNIT_SUFFIX.search(label)
    unit = match[match.lastindex or 0].strip() if match else ""
    return "" if unit in _FUNCTION_ARGUMENTS else unit


def without_unit(name: str) -> str:
    """Return a column's name without its unit: "Freq" for "Freq (Hz)", "Freq [Hz]" or "Freq/Hz"."""
    return _ANY_UNIT_SUFFIX.sub("", name) or name


def labelled(name: str, unit: str) -> str:
    """Return "name (unit)", or the name alone if `unit` is empty."""
    return f"{name} ({unit})" if unit else name
