"""Reads the conditions of a light-scattering measurement from the header lines of a text file."""

import re

from rtr.reading.cells.decoding import decode
from rtr.reading.cells.workbook import is_workbook

#: For each condition, the pattern of its label in lower case, such as "scattering angle" or "temp.".
_LABELS = {
    "angle": r"(?:scattering |detector )?angle",
    "wavelength": r"(?:laser )?wave ?length",
    "viscosity": r"(?:solvent )?viscosity",
    "temperature": r"temperature|temp\.?",
    "refractive_index": r"(?:solvent )?refractive[ _]index|index of refraction",
}
#: Pattern of what may precede a label on its line: comment marks, quotes and blanks, as in "# angle".
_BEFORE_LABEL = r"^[#%!\"\t ]*"
#: Pattern of the rest of a line after its label, such as " [nm] : 632,8" or " = 20 °c".
_AFTER_LABEL = (
    r"\s*(?P<bracketed_unit>[(\[][^)\]\n]{0,12}[)\]])?"
    r"[\s:=;,\"]{1,40}"
    r"(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
    r"(?P<rest>.*)"
)
#: Matches the "pa" of a viscosity in "pa·s", but not that of "mpa·s".
_PASCAL = re.compile(r"(?<!m)pa")
#: The number of lines at the top of a file that are searched for the conditions.
_LINES_SEARCHED = 300
#: The number of characters at the start of each line that are searched for the conditions.
_CHARACTERS_SEARCHED = 200
#: 0 °C in kelvin, which is added to a temperature stated in °C to convert it.
_ZERO_CELSIUS = 273.15
#: A temperature without a unit is taken to be in °C if it is below this number, and else in kelvin.
_MAX_CELSIUS = 150
#: A wavelength is taken to be in metres if it is below this number, and else in nanometres.
_MAX_METRES = 1e-3
#: A stated value of this size or more is ignored, as no measurement has it and it may overflow.
_MAX_VALUE = 1e100


def stated_optics(content: bytes, encoding: str | None = None) -> dict[str, float] | None:
    """Return the conditions that a text file states, by name, or None for a workbook, which is not searched.

    The names are "angle" (degrees), "wavelength" (nm), "viscosity" (mPa·s), "temperature" (K) and
    "refractive_index". Those that the file does not state are missing.
    """
    if is_workbook(content):
        return None
    text, _ = decode(content, encoding)
    header = "\n".join(line[:_CHARACTERS_SEARCHED] for line in text.splitlines()[:_LINES_SEARCHED]).casefold()
    found = {}
    for name, label in _LABELS.items():
        if match := re.search(f"{_BEFORE_LABEL}(?:{label}){_AFTER_LABEL}", header, re.MULTILINE):
            number = float(match["number"].replace(",", "."))
            unit_text = (match["bracketed_unit"] or "") + match["rest"]
            found[name] = _in_model_units(name, number, unit_text)
    return {name: value for name, value in found.items() if value < _MAX_VALUE}


def _in_model_units(name: str, value: float, unit_text: str) -> float:
    """Convert °C to K, Pa·s to mPa·s and m to nm. `unit_text` is the lower-case text around the number."""
    if name == "temperature" and "k" not in unit_text and ("c" in unit_text or value < _MAX_CELSIUS):
        return value + _ZERO_CELSIUS
    if name == "viscosity" and _PASCAL.search(unit_text):
        return value * 1e3
    if name == "wavelength" and value < _MAX_METRES:
        return value * 1e9
    return value
