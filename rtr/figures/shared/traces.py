"""Plotly traces as dicts: lines, markers, bands and legend entries.

`name` is a trace's text in the legend, and further keywords are plotly attributes of the trace.
Line widths and marker sizes are in pixels.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.figures.shared import theme
from rtr.figures.shared.panel import Axis, Trace

#: The tag, stored in a trace's `meta` attribute, by which assets/scrubber.js finds the vertical line that
#: marks the selected iteration.
CURSOR = "cursor"
#: A curve's values are rounded for the browser, to a precision of about 10^−`_DIGITS` times their range.
_DIGITS = 7
#: The most significant digits that are kept when a curve's values are rounded. This many represent any
#: double-precision number exactly.
_ALL_DIGITS = 17
#: The longest array whose rounded values are cached.
_MAX_CACHED_SIZE = 1024
#: Opacity of the fill of an uncertainty band, from 0 to 1.
_BAND_OPACITY = 0.22
#: The two ends, in data units, of a vertical line that spans any logarithmic axis.
_WHOLE_LOG_AXIS = (1e-300, 1e300)


def json_numbers(values: Any) -> list[float | None]:
    """Return a 1-D array as a list of rounded floats, with None (a gap in a curve) for NaN and infinity.

    Rounding makes the JSON of a figure a quarter to two fifths shorter. Values with a large common offset,
    such as time stamps, keep correspondingly more digits.
    """
    array = np.asarray(values, dtype=float)
    return list(_rounded_short(array.tobytes())) if array.size <= _MAX_CACHED_SIZE else _rounded(array)


@lru_cache(maxsize=256)
def _rounded_short(packed: bytes) -> list[float | None]:
    """Return `_rounded` of an array's bytes. The panels of a page share their grid, start and solution."""
    return _rounded(np.frombuffer(packed))


def _rounded(array: Array) -> list[float | None]:
    finite = array[np.isfinite(array)]
    # One call formats all the values, which is much faster than a call for each.
    text = f"%.{_digits_needed(finite)}g " * array.size % tuple(array.tolist())
    numbers: list[Any] = list(map(float, text.split()))
    return numbers if finite.size == array.size else [v if math.isfinite(v) else None for v in numbers]


def _digits_needed(finite: Any) -> int:
    """Return the significant digits needed to resolve the range of the values to `_DIGITS` digits."""
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    if not 0 < high - low < math.inf:
        return _ALL_DIGITS
    common_digits = int(math.log10(max(high, -low) / (high - low)))
    return min(_DIGITS + common_digits, _ALL_DIGITS)


def line(
    x: Any, y: Any, name: str, colour: str, *, width: float = 2, dash: str = "solid", **extra: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {"x": json_numbers(x), "y": json_numbers(y), "name": name, "mode": "lines", "line": style, **extra}


def markers(
    x: Any, y: Any, name: str, colour: str, symbol: str = "circle", *, size: float = 5, **extra: Any
) -> Trace:
    is_stroked = symbol.endswith(("-open", "-thin"))
    outline = {"color": colour, "width": 1.5 if is_stroked else 0}
    style = {"color": colour, "symbol": symbol, "size": size, "line": outline}
    points = {"x": json_numbers(x), "y": json_numbers(y)}
    return {**points, "name": name, "mode": "markers", "marker": style, **extra}


def horizontal_line(x_ends: Iterable[float], y: float, name: str, **extra: Any) -> Trace:
    """Return a thin dashed line at height y that marks a threshold or a reference value."""
    style: dict[str, Any] = {"width": 1, "dash": theme.DASHED, "hoverinfo": "name+y"}
    return line(list(x_ends), [y, y], name, theme.INK, **style | extra)


def band(x: Any, lower: Any, upper: Any, name: str, colour: str, **extra: Any) -> Trace:
    """Return the area between the curves `lower` and `upper` as a translucent polygon.

    Where `lower` is NaN, the band has a gap.
    """
    outlines = []
    for part in np.ma.clump_unmasked(np.ma.masked_where(np.isnan(lower), lower)) or [slice(0)]:
        outlines += [(x[part], upper[part]), (x[part][::-1], lower[part][::-1]), ([np.nan], [np.nan])]
    polygon_x, polygon_y = map(np.concatenate, zip(*outlines[:-1], strict=True))
    fill = {"fill": "toself", "fillcolor": theme.translucent(colour, _BAND_OPACITY), "hoverinfo": "skip"}
    return line(polygon_x, polygon_y, name, colour, width=0) | fill | extra


def legend_entry(name: str, colour: str = theme.MUTED, *, dash: str = "solid", symbol: str = "") -> Trace:
    """Return a trace without points, whose legend entry explains a style that several traces share.

    The entry shows a marker if `symbol` is given, and otherwise a line.
    """
    nowhere = [math.nan]
    if symbol:
        return markers(nowhere, nowhere, name, colour, symbol, size=7)
    return line(nowhere, nowhere, name, colour, width=1.5, dash=dash)


def iteration_cursor(y_axis: Axis) -> Trace:
    """Return a vertical line across the y axis, which marks the iteration selected by the page's slider.

    The line has no x position until assets/scrubber.js gives it one.
    """
    ends = _WHOLE_LOG_AXIS if y_axis.get("type") == "log" else y_axis["range"]
    nowhere = [math.nan, math.nan]
    return line(nowhere, ends, "", theme.MUTED, width=1, meta=CURSOR, hoverinfo="skip", showlegend=False)
