"""Numbers and lists as they stand in a sentence."""

from collections.abc import Iterable


def short(value: float) -> str:
    """Two significant digits, in the shorter of the plain and the exponent form."""
    if value == 0 or 1e-3 <= abs(value) < 10:
        return f"{value:#.2g}".rstrip(".") if value else "0"
    if 10 <= abs(value) < 1e4:
        return f"{value:.0f}"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def percent(share: float) -> str:
    return f"{short(100 * share)}%"


def listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def lowered(label: str) -> str:
    """A label for the middle of a sentence."""
    return label if label.startswith("Jacobian") else label[:1].lower() + label[1:]
