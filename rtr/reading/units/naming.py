"""Finds which unit of a given quantity a column's name states.

A unit is *marked* if it stands in brackets or after a slash, as in "Time (ms)" and "t/ms". The first marked
unit counts, whatever words stand beside it. Without one, a bare word counts, as in "time_ms".
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.units.quantities import FREQUENCY, Dimension, Unit, repaired

#: Matches the next piece of a name: brackets with their content, a slash, or a word. "rad/s" is one word.
_PIECE = re.compile(
    r"\[(?P<square>[^][]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\)|\{(?P<curly>[^{}]*)\}"
    r"|(?P<slash>/)|(?P<word>(?:1(?=/)|[^\s_,;:=/()\[\]{}]+?)(?:(?:(?<=rad)|(?<=1)|(?<=m))/s(?:ec|[2²]|\^2)?)?"
    r"(?![^\s_,;:=/()\[\]{}]))"
)
#: Matches the boundary before a unit that is joined to a word by a hyphen, a dot or a capital: "TimeMs".
#: A k or m before the capital may be a prefix, as in "FreqkHz", so no boundary is drawn there.
_JOINT = re.compile(r"(?<=[^\W\d_]{4})(?:[-.](?=[^\W\d])|(?<=[a-jln-z])(?=[A-Zµμ]))")
#: Matches what separates the words within brackets.
_BLANKS = re.compile(r"[\s,;]+")
#: The most words that make up one unit, as in "m Pa s".
_MAX_WORDS = 3
#: Matches a scale factor such as "x10^3", "*1e-3" or "× 1000". It makes a unit ambiguous, since the values
#: may have been multiplied by it, or may still have to be.
_FACTOR = re.compile(r"(?:(?<![^\W_])x|[×*])\s?(?:10\^|10[-⁻²³⁶]|1[eE]|1000)")
#: Matches a unit whose µ or Ω was lost in a change of encoding: "?s", "k?".
_GARBLED = re.compile(r"[kmM]?[?\ufffd]+[a-zA-Z]{0,3}")
#: Matches a word that runs into a unit, whose prefix cannot then be told from the rest: "freqkhz", "ZimOhm".
_ENDS_IN_UNIT = re.compile(r"(?i)(?:hz|ohms?|[mu]gal|secs?)$")
#: Matches what brackets hold that is not meant as a unit: a placeholder, a function's argument as in "Re(Z)"
#: and "Z'(a)", a word that describes the column, or a name with a number, such as "H2O" or "run 2".
_REMARK = re.compile(
    r"(?i)[-#\d\s]*|[tτxyrfabzω]|tau|z\w{1,3}|re(?:al)?|im(?:ag(?:inary)?)?|raw|mean|avg|abs|mod(?:ulus)?|phase"
    r"|measured|observed|corrected|residual|bouguer|[a-z]+[- ]?\d\w*|[a-z]{4,} [^/]+"
)
#: The single letters that count as a unit outside brackets. Other letters more often identify a sample.
_BARE_LETTERS = "smh"
#: Matches the start of the name of a logarithm: "log(f/Hz)", "log10 t", "logFreq", "ln_t".
_LOGARITHM = re.compile(r"(?P<base>(?i:log(?:_?10|₁₀)?|lg|ln))(?:[\s_]+|(?=[(\[|A-Z]|[ftwω]\b|freq|time))")
#: A column named like "Log time" holds logarithms only if no value exceeds this. Larger values suggest the
#: time of an entry in a log.
_MAX_LOGARITHM = 30
#: Matches the name of an angular frequency.
_ANGULAR = re.compile(r"(?i:ang(?:ular|\.)?[ _]?freq|angular|omega|kreisfreq|pulsation)|ω|^[wW](?![^\W_])")


@dataclass(frozen=True)
class Naming:
    """The unit that a name states. `text` is the part of the name that states it, or "" if no part does.

    `units` are the units that the text may stand for: several if it is ambiguous, and none if it is unknown
    or garbled.
    """

    text: str = ""
    units: tuple[Unit, ...] = ()

    @property
    def unit(self) -> Unit | None:
        """The unit, if the name leaves no doubt."""
        return self.units[0] if len(self.units) == 1 else None


class _Piece(NamedTuple):
    """One word of a name, or the content of one pair of brackets."""

    text: str
    #: Where the piece starts in the name.
    start: int
    in_brackets: bool
    after_slash: bool


def undo_logarithm(values: Array, name: str) -> tuple[Array, str]:
    """Return the values and the name of the quantity itself, for a column of its logarithms.

    For the name "log(f/Hz)", that is 10^values and "f/Hz". Any other column is returned unchanged.
    """
    base, argument = _split_logarithm(name)
    if base is None or np.abs(values).max(initial=0) > _MAX_LOGARITHM:
        return values, name
    return base**values, argument


def _split_logarithm(name: str) -> tuple[float | None, str]:
    """Return the base and the argument of a logarithm, such as 10 and "f/Hz"; or else None and `name`."""
    match = _LOGARITHM.match(name)
    if not match:
        return None, name
    argument = name[match.end() :]
    if (first := _PIECE.match(argument)) and not (first["word"] or first["slash"]):
        argument = first[0][1:-1] + argument[first.end() :]
    return math.e if match["base"].casefold() == "ln" else 10.0, argument


def is_angular(name: str) -> bool:
    """Whether a name is that of an angular frequency, such as "ω" or "Angular frequency"."""
    return bool(_ANGULAR.search(name))


def naming_of(name: str, dimension: Dimension) -> Naming:
    """Return what a column's `name` says about its unit, given the quantity that the column holds."""
    name = _JOINT.sub(" ", repaired(_split_logarithm(name)[1]))
    pieces = list(_pieces(name))
    found = [_naming_at(pieces, k, dimension) for k in range(len(pieces))]
    bare = [k for k in range(len(pieces)) if found[k].units and _is_believable(pieces, k, dimension)]
    marked = [
        k for k, piece in enumerate(pieces) if found[k].units and (piece.in_brackets or piece.after_slash)
    ]
    # A single letter in the wrong case, like the H of "time_ms (H)", counts only if no other unit is found.
    marked = [k for k in marked if len(found[k].text) > 1 or dimension.is_exact(found[k].text)] or (
        [] if bare else marked
    )
    if not (marked or bare):
        doubtful = [piece.text for k, piece in enumerate(pieces) if _is_meant_as_unit(pieces, k, dimension)]
        return Naming(doubtful[0]) if doubtful else Naming()
    first = (marked or bare)[0]
    if garbled := [piece.text for piece in pieces[:first] if _is_garbled(piece)]:
        return Naming(garbled[0])
    # Other pieces may contradict that unit: an earlier bare word, as in "time_ms (s)", or a second pair of
    # brackets, as in "Time (ms) (s)", which comes from a row of units. Listing all makes rtr ask.
    rivals = [k for k in bare if (k < first or not marked) and (len(found[k].text) > 1 or k == first - 1)]
    rivals += [first, *(k for k in marked if k - 1 in marked and pieces[k].in_brackets)]
    rivals = _without_overlaps(sorted(set(rivals)), pieces, found)
    text = " and ".join(dict.fromkeys(found[k].text for k in rivals))
    if (factor := _FACTOR.search(name)) and factor[0] not in text:
        return Naming(name[min(factor.start(), pieces[first].start) :])
    units = [unit for k in rivals for unit in found[k].units]
    if dimension is FREQUENCY:
        units = _as_frequencies(units, is_angular(name[: pieces[first].start]))
    return Naming(text, tuple(dict.fromkeys(units)))


def leading_unit(text: str, dimension: Dimension) -> Naming:
    """Return the unit that the first words of `text` spell, taking as many words as possible."""
    words = [word for word in _BLANKS.split(text) if word]
    words = words[1:] if words[:1] == ["in"] else words
    for count in range(min(len(words), _MAX_WORDS), 0, -1):
        start = " ".join(words[:count])
        if units := dimension.spelled(start):
            return Naming(start, units)
    return Naming()


def is_remark(text: str) -> bool:
    """Whether the content of a pair of brackets is plainly something other than a unit."""
    return bool(_REMARK.fullmatch(text.strip()))


def _pieces(name: str) -> Iterator[_Piece]:
    after_slash = False
    for match in _PIECE.finditer(name):
        if not match["slash"]:
            yield _Piece(match[str(match.lastgroup)], match.start(), not match["word"], after_slash)
        after_slash = bool(match["slash"])


def _naming_at(pieces: Sequence[_Piece], k: int, dimension: Dimension) -> Naming:
    """Return the unit that the brackets at `k` begin with, or that the words from `k` on spell."""
    if pieces[k].in_brackets:
        return leading_unit(pieces[k].text, dimension)
    words = [pieces[k].text]
    for piece in pieces[k + 1 : k + _MAX_WORDS]:
        if piece.in_brackets or piece.after_slash:
            break
        words.append(piece.text)
    return Naming() if words[0] == "in" else leading_unit(" ".join(words), dimension)


def _is_believable(pieces: Sequence[_Piece], k: int, dimension: Dimension) -> bool:
    """Whether piece `k`, which spells a unit outside brackets, is likely to be meant as the column's unit.

    It is not after a number ("aged 24 h"), or if it looks like an abbreviation ("PS latex", "cell A").
    """
    word = pieces[k].text
    if pieces[k].in_brackets or (k > 0 and pieces[k - 1].text.replace(".", "").isdecimal()):
        return False
    if k == 1 and len(pieces) == 2 and pieces[0].text.isupper():
        return True
    if len(word) > 2 or not word.isascii() or dimension is FREQUENCY:
        return True
    return word in _BARE_LETTERS if len(word) == 1 else not word.isupper()


def _is_garbled(piece: _Piece) -> bool:
    """Whether a piece looks like a unit that lost its µ or Ω in a change of encoding, such as "?s"."""
    return bool(_GARBLED.fullmatch(piece.text))


def _is_meant_as_unit(pieces: Sequence[_Piece], k: int, dimension: Dimension) -> bool:
    """Whether piece `k`, which is not recognized as a unit, looks like an attempt to state one.

    The user is then asked, since assuming a default unit could be silently wrong.
    """
    piece, is_last = pieces[k], k == len(pieces) - 1
    if piece.in_brackets or (piece.after_slash and is_last):
        return not is_remark(piece.text)
    is_short_unit = is_last and len(piece.text) > 1 and bool(dimension.spelled(piece.text))
    return is_short_unit or _is_garbled(piece) or bool(_ENDS_IN_UNIT.search(piece.text))


def _without_overlaps(indices: list[int], pieces: Sequence[_Piece], found: Sequence[Naming]) -> list[int]:
    """Return `indices` without the words that are part of an earlier unit, like the "s" of "m s"."""
    kept, end = [], 0
    for k in indices:
        if k >= end:
            kept.append(k)
            end = k + (1 if pieces[k].in_brackets else len(found[k].text.split()))
    return kept


def _as_frequencies(units: Sequence[Unit], angular: bool) -> list[Unit]:
    """Return the units that `units` may mean for a frequency, which is `angular` or not.

    1/s means rad/s for an angular frequency, and Hz otherwise. An angular frequency that is labelled in Hz
    may really be in either Hz or rad/s, so both are returned.
    """
    per_second = FREQUENCY["rad/s" if angular else "Hz"]
    units = [per_second if unit == FREQUENCY["1/s"] else unit for unit in units]
    if angular:
        units += [one for unit in units for one in FREQUENCY.spelled(unit.symbol.replace("Hz", "rad/s"))]
    return units
