"""Numbers, lists and labels formatted for use in a sentence."""

from collections.abc import Iterable

#: Words that keep their capital letter in the middle of a sentence.
_PROPER_NOUNS = ("Jacobian",)


def format_number(value: float) -> str:
    """Format a number compactly, as in "0.012", "3.0", "250" or "1.5e-6".

    Magnitudes from 10 to 10,000 are rounded to whole numbers, and all others to two significant digits.
    """
    if value == 0:
        return "0"
    if 1e-3 <= abs(value) < 10:
        return f"{value:#.2g}".rstrip(".")
    if 10 <= abs(value) < 1e4:
        return f"{value:.0f}"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def format_percent(fraction: float) -> str:
    """Format a fraction as a percentage, such as "7.3%" for 0.0734."""
    return f"{format_number(100 * fraction)}%"


def format_list(items: Iterable[str]) -> str:
    """Join one or more items as an English list, such as "A, B and C"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def mid_sentence(label: str) -> str:
    """Return the label with its first letter in lower case, unless it begins with a proper noun."""
    return label if label.startswith(_PROPER_NOUNS) else label[:1].lower() + label[1:]
