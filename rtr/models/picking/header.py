"""The conditions of a light-scattering measurement, as the head of its file states them."""

import re

_NAMES = {
    "angle": r"(?:scattering |detector )?angle",
    "wavelength": r"(?:laser )?wave ?length",
    "viscosity": r"(?:solvent )?viscosity",
    "temperature": r"temperature|temp\.?",
    "refractive_index": r"(?:solvent )?refractive[ _]index|index of refraction",
}
_VALUE = r"\s*(?P<unit>[(\[][^)\]\n]{0,12}[)\]])?[\s:=;,\"]{1,40}(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_LINES_SEARCHED = 300
_ZERO_CELSIUS = 273.15


def stated_optics(text: str) -> dict[str, float]:
    """In degrees, nm, mPa·s and K."""
    head = "\n".join(line[:200] for line in text.splitlines()[:_LINES_SEARCHED]).casefold()
    found = {}
    for name, pattern in _NAMES.items():
        if match := re.search(rf"^[#%!\"\t ]*(?:{pattern}){_VALUE}(?P<after>.*)", head, re.MULTILINE):
            value, unit = float(match["number"].replace(",", ".")), (match["unit"] or "") + match["after"]
            if name == "temperature" and ("k" not in unit and ("c" in unit or value < 150)):
                value += _ZERO_CELSIUS
            elif name == "viscosity" and re.search(r"(?<!m)pa", unit):
                value *= 1e3
            elif name == "wavelength" and value < 1e-3:
                value *= 1e9
            found[name] = value
    return {name: value for name, value in found.items() if value < 1e100}
