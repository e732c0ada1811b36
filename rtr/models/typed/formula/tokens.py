"""Splits a formula into numbers, names and symbols, remembering where each stood."""

import re
from typing import NamedTuple

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
#: A regular expression for a name: a letter or underscore, and then also digits, but no superscripts.
NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
#: Matches one token. The name of the group that matched is the token's kind.
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{NAME})|(?P<superscript>⁻?[{_SUPERSCRIPTS}]+)"
    r"|(?P<symbol>\*\*|<=|>=|[-+*/^(),<>≤≥])|(?P<unknown>\S)"
)
#: Maps typographic operators to ASCII, one character for one, so that positions in messages stay right.
_TYPESET = str.maketrans("−–‐‑×·⋅∗÷", "----****/")
#: Maps a superscript exponent, as in x⁻², to ordinary characters.
_FROM_SUPERSCRIPT = str.maketrans("⁻" + _SUPERSCRIPTS, "-0123456789")
#: Other spellings of operators, with the spelling that the parser knows.
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">="}
#: An error message quotes this many characters of the formula on either side of the error.
_SNIPPET_REACH = 16


class Token(NamedTuple):
    """A piece of a formula, with the index of its first character.

    `kind` is "number", "name", "symbol", "unknown" or "end".
    """

    kind: str
    text: str
    position: int


def tokenize(text: str) -> list[Token]:
    """Return the tokens of `text`, followed by one of kind "end"."""
    tokens = []
    for match in _TOKEN.finditer(text.translate(_TYPESET)):
        kind, word, position = str(match.lastgroup), match.group(), match.start()
        if kind == "superscript":
            tokens += [
                Token("symbol", "^", position),
                Token("number", word.translate(_FROM_SUPERSCRIPT), position),
            ]
        else:
            tokens.append(Token(kind, _SPELLINGS.get(word, word), position))
    return [*tokens, Token("end", "", len(text.rstrip()))]


def point_at(text: str, position: int) -> str:
    """Return the text around `position` on one line, with the mark ▸ before that character."""
    first, last = max(0, position - _SNIPPET_REACH), position + _SNIPPET_REACH
    snippet = f"{'…' * (first > 0)}{text[first:position]}▸{text[position:last]}{'…' * (last < len(text))}"
    return "".join(character if character.isprintable() else " " for character in snippet)
