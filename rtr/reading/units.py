"""Units, as the names of columns give them."""

import re

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TIMES = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "µs": "us μs usec μsec microsecond microseconds",
    "ns": "ns nsec nanosecond nanoseconds",
    "ps": "ps",
    "min": "min minutes",
    "h": "h hr hours",
}
#: In brackets or behind a stroke, at the end of the name.
_UNIT = re.compile(r"(?:\(([^()]{1,12})\)|\[([^][]{1,12})\]|/\s*([^/()]{1,12}))\s*$")
#: What stands there in G(t), Re(Z) and Z'(a).
_ARGUMENTS = ("t", "τ", "tau", "x", "r", "f", "Z", "a", "b")


def unit_of(label: str) -> str:
    """The "Pa" of "G (Pa)", "G [Pa]" or "G/Pa"."""
    match = _UNIT.search(label)
    unit = match[match.lastindex or 0].strip() if match else ""
    return "" if unit in _ARGUMENTS else unit


def time_unit(label: str) -> str:
    """The "ms" of "Time (ms)" or "delay_msec"."""
    words = re.findall(r"[^\W\d_]+", label.casefold())[1:]
    return next((unit for word in words[::-1] for unit, names in _TIMES.items() if word in names.split()), "")


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
