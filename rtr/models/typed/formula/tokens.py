"""Splits a formula into numbers, names and symbols, remembering where each stood."""

import re
from typing import NamedTuple

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{NAME})|(?P<superscript>⁻?[{_SUPERSCRIPTS}]+)"
    r"|(?P<symbol>\*\*|<=|>=|[-+*/^(),<>≤≥])|(?P<unknown>\S)"
)
# One character for one, so that positions in messages match what was typed.
_TYPESET = str.maketrans("−–‐‑×·⋅∗÷", "----****/")
_LOWERED = str.maketrans("⁻" + _SUPERSCRIPTS, "-0123456789")
_SPELLINGS = {"**": "^", "≤": "<=", "≥": ">="}
_SNIPPET_REACH = 16


class Token(NamedTuple):
    kind: str
    text: str
    position: int


def tokenize(text: str) -> list[Token]:
    """The tokens of `text`, closed by one of kind "end"."""
    tokens = []
    for match in _TOKEN.finditer(text.translate(_TYPESET)):
        kind, word, position = str(match.lastgroup), match.group(), match.start()
        if kind == "superscript":
            tokens += [Token("symbol", "^", position), Token("number", word.translate(_LOWERED), position)]
        else:
            tokens.append(Token(kind, _SPELLINGS.get(word, word), position))
    return [*tokens, Token("end", "", len(text.rstrip()))]


def point_at(text: str, position: int) -> str:
    """The text around `position` on one line, with a mark before that character."""
    first, last = max(0, position - _SNIPPET_REACH), position + _SNIPPET_REACH
    snippet = f"{'…' * (first > 0)}{text[first:position]}▸{text[position:last]}{'…' * (last < len(text))}"
    return "".join(character if character.isprintable() else " " for character in snippet)
