"""Plotly axes as dicts, with ranges computed from the data.

Explicit ranges let several panels share an axis. They are rounded outward, so that a small change of the
data leaves an axis as it is, and the browser only has to move the curves.
"""

import math
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from rtr.figures.shared.panel import Axis
from rtr.figures.shared.traces import json_numbers

#: Values of this magnitude or more are left out of an axis's range, to avoid overflow.
_HUGE = 1e300
#: Free space at each end of a linear axis, as a fraction of the range of the data.
_LINEAR_PADDING = 0.06
#: Free space at each end of a linear axis whose data are all equal, as a fraction of their magnitude.
_CONSTANT_PADDING = 0.1
#: A linear axis that spans less than this, in data units, has long tick labels, so plotly is told to fit the
#: margin to them.
_SHORT_LABELS_MIN_SPAN = 0.03
#: A linear axis that reaches this magnitude, in data units, has long tick labels, so plotly is told to fit
#: the margin to them.
_SHORT_LABELS_MAX_VALUE = 100
#: Free space at each end of a logarithmic or integer axis, as a fraction of its length.
_PADDING = 0.03
#: Step, in decades, to which the ends of a logarithmic axis are rounded if it spans at most
#: `_LONG_LOG_DECADES`. Every logarithmic axis also has at least this much free space at each end.
_FINE_LOG_STEP = 0.05
#: Step, in decades, to which the ends of a logarithmic axis are rounded if it exceeds `_LONG_LOG_DECADES`.
_COARSE_LOG_STEP = 0.25
#: A logarithmic axis of more than this many decades counts as long, and has ticks only at powers of ten.
_LONG_LOG_DECADES = 1.7
#: A logarithmic axis of at most this many decades gets plotly's own ticks, not those at 1, 2, 5, 10, ….
_SHORT_LOG_DECADES = 0.7
#: The most tick intervals along a logarithmic axis. Powers of ten are skipped to stay within this number.
_MAX_TICK_INTERVALS = 5.5
#: The upper end of an axis of whole numbers is rounded up to a multiple of this step, once it is at least
#: two steps long.
_INTEGER_STEP = 5
#: An integer axis that ends below this number has a tick at every integer; plotly would label fractions.
_UNIT_TICKS_BELOW = 8


def axis(title: str, span: Iterable[float] | None = None, **extra: Any) -> Axis:
    """Return an axis with the range `span` = (low, high), or an automatic one, and any plotly attributes."""
    fixed_range = {} if span is None else {"range": list(span)}
    return {"title": {"text": title}, **fixed_range, **extra}


def linear_axis(title: str, *series: Any) -> Axis:
    """Return a linear axis whose range covers the finite values of all the arrays in `series`."""
    values = _finite_values(series)
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    padding = _LINEAR_PADDING * (high - low) or _CONSTANT_PADDING * abs(high) or 1.0
    low, high = _round_outward(low - padding, high + padding, 10 ** math.floor(math.log10(padding)))
    # Fitting the margin to the labels slows plotly down, so only long labels get it.
    has_short_labels = high - low > _SHORT_LABELS_MIN_SPAN and max(high, -low) < _SHORT_LABELS_MAX_VALUE
    return axis(title, (low, high), automargin=not has_short_labels)


def log_axis(title: str, *series: Any) -> Axis:
    """Return a logarithmic axis whose range covers the positive values of all the arrays in `series`."""
    values = _finite_values(series)
    exponents = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    low, high = float(exponents.min()), float(exponents.max())
    padding = max(_PADDING * (high - low), _FINE_LOG_STEP)
    step = _COARSE_LOG_STEP if high - low > _LONG_LOG_DECADES else _FINE_LOG_STEP
    low, high = _round_outward(low - padding, high + padding, step)
    return axis(title, (low, high), type="log", **_log_ticks(low, high))


def integer_axis(title: str, last: int) -> Axis:
    """Return an axis for the whole numbers from 0 to at least `last`."""
    end = max(last, 1) if last < 2 * _INTEGER_STEP else _INTEGER_STEP * math.ceil(last / _INTEGER_STEP)
    ticks = {"dtick": 1} if end < _UNIT_TICKS_BELOW else {}
    return axis(title, (-_PADDING * end, (1 + _PADDING) * end), **ticks)


def heat_map_span(centres: Any) -> list[float]:
    """Return where the first cell of a heat map begins and the last one ends, given the cells' centres."""
    gaps = np.diff(centres) if len(centres) > 1 else [1.0]
    return [float(centres[0] - gaps[0] / 2), float(centres[-1] + gaps[-1] / 2)]


def log_colour_ticks(low: float, high: float) -> dict[str, Any]:
    """Return the ticks of a colour bar that runs over log₁₀ x from `low` to `high`, labelled with x."""
    if high - low > _SHORT_LOG_DECADES:
        ticks = _log_ticks(low, high)
        return ticks | {"tickvals": np.log10(ticks["tickvals"]).tolist()}
    spread = 10**high - 10**low or 10**low
    power = 10.0 ** math.floor(math.log10(spread / _MAX_TICK_INTERVALS))
    step = next(k * power for k in (1, 2, 5, 10) if spread <= _MAX_TICK_INTERVALS * k * power)
    values = step * np.arange(max(math.floor(10**low / step), 1), 10**high / step + 1)
    return {"tickvals": np.log10(values).tolist(), "ticktext": [f"{value:g}" for value in values]}


def _log_ticks(low: float, high: float) -> dict[str, Any]:
    """Return plotly's tick attributes for a logarithmic axis from 10^low to 10^high."""
    decades = high - low
    if decades <= _SHORT_LOG_DECADES:
        return {"tickformat": ".3~g", "nticks": 5}
    exponents = range(math.floor(low), min(math.ceil(high), sys.float_info.max_10_exp) + 1)
    if decades <= _LONG_LOG_DECADES:
        values = [digit * 10.0**k for k in exponents for digit in (1, 2, 5)]
        return {"tickvals": json_numbers(values), "ticktext": [f"{value:g}" for value in values]}
    stride = math.ceil(decades / _MAX_TICK_INTERVALS)
    labelled = [k for k in exponents if k % stride == 0]
    # Explicit labels, because plotly sets its own powers of ten in a larger font.
    labels = [{0: "1", 1: "10"}.get(k, f"10<sup>{k}</sup>".replace("-", "−")) for k in labelled]
    return {"tickvals": [10.0**k for k in labelled], "ticktext": labels}


def _round_outward(low: float, high: float, step: float) -> tuple[float, float]:
    """Return `low` rounded down and `high` rounded up to multiples of `step`."""
    return step * math.floor(low / step), step * math.ceil(high / step)


def _finite_values(series: Iterable[Any]) -> Any:
    """Return the values of all the arrays as one flat array, without NaN and values near overflow."""
    values = np.concatenate([np.ravel(np.asarray(one, dtype=float)) for one in series])
    return values[np.abs(values) < _HUGE]
