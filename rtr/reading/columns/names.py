"""What the name of a column says: its unit, and what the column is for."""

import re

_SYMBOL = (
    r"(?:[GMkcmµμunp]?(?:m|s|g|l|L|V|A|N|Nm|K|F|S|W|J|T|Ω|Ω|(?i:secs?|gal|hz|pa|pas|ohms?|rad|volts?|mol))"
    r"|(?i:mv|ma|deg(?:rees?)?|(?:milli|micro)?seconds?|min(?:utes)?|h|ft|counts|k?cps|cp|db|ppm|rpm|bits)"
    r"|°[CF]?|%)(?:\^?-?\d|[²³]|⁻¹)?"
)
_UNIT = re.compile(
    rf"[(\[].*[)\]]|[-#1]|(?i:a\.? ?u\.?|arb\b.*)|(?:1/)?{_SYMBOL}(?:[/·.*\- ]{_SYMBOL}){{0,3}}(?: vs\b.*)?"
)
_UNIT_BEHIND = re.compile(r"\s*(?:/[^()\[\]]*|\([^()]*\)|\[[^\[\]]*\])$")
_TIME_UNIT = re.compile(r"[mµμun]?s|(?i:[mµμun]?secs?|(?:milli|micro)?seconds|minutes|hours)")
_REAL_IMPEDANCE = re.compile(r"(?i)z[ _]?(?:re(?:al)?\b|['′](?!['′]))|re(?:al)?[ _(]*z\b")

#: The first role that has one of a name's words is the name's.
_WORDS = {
    "sigma": "sigma σ sd std stdev stddev err error errors uncertainty unc dy yerr noise fehler erreur",
    "frequency": "freq frequency frequenz fréquence omega ω",
    "time": "t time tau τ lag delay zeit temps clock timestamp elapsed date epoch uhrzeit",
    "position": "x distance dist position pos offset abstand entfernung",
    "signal": "y g signal anomaly anomalie gravity bouguer amplitude intensity value data mgal schwere "
    "re real modulus compliance correlation magnetization",
    "quadrature": "im imag imaginary zimag zim phase",
    "index": "# index idx id no nr num number n i row pt pts point station sample echo record obs unnamed",
    "temperature": "temp temperature temperatur",
}


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def without_unit(name: str) -> str:
    """Freq for Freq (Hz), Freq [Hz] and Freq/Hz."""
    return _UNIT_BEHIND.sub("", name) or name


def is_real_impedance(name: str) -> bool:
    return bool(_REAL_IMPEDANCE.match(name))


def role(name: str) -> str:
    """What the name says a column is for: one of the keys of `_WORDS`, or nothing."""
    if is_real_impedance(name):
        return "signal"
    if _TIME_UNIT.fullmatch(name.strip("()[]")) and name != "s":
        return "time"
    if re.fullmatch(r"(?i)(?:f\W*)?[(\[]?[km]?hz[)\]]?", name):
        return "frequency"
    if re.fullmatch(r"T\W*(?:K|°?C)\W*", name):
        return "temperature"
    stem = re.sub(r"[(\[/].*", "", name).casefold()
    # A single letter is a symbol only at the front: not so in "mass_g", nor in the admittance "|Y|".
    words = {
        word for word in re.findall(r"[^\W\d_]+|#", stem) if stem.startswith(word) or word[1:] or word == "#"
    }
    return next((kind for kind, known in _WORDS.items() if words & set(known.split())), "")
