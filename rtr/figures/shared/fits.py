"""Traces of the data y and of a fit F(x), against the positions t of the data.

Data may have several components, each drawn as its own curve over the same t: the real and imaginary
parts of complex data, or several measured columns that y holds one after the other.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.figures.shared import theme
from rtr.figures.shared.axes import linear_axis, log_axis
from rtr.figures.shared.panel import Axis, Trace, escape_markup
from rtr.figures.shared.traces import line, markers

#: Line width of a fitted curve, in pixels.
FIT_WIDTH = 1.8
#: The most data points drawn in one trace. Longer data are subsampled, to keep the browser responsive.
_MAX_POINTS = 2000
#: When long data are subsampled, this many of the points are chosen at geometrically spaced indices,
#: to fill the left end of a logarithmic axis. The others are evenly spaced.
_GEOMETRIC_POINTS = 500
#: Data with at most this many points get larger markers.
_FEW_POINTS = 100
#: Positive positions t that span more than this many decades get a logarithmic axis.
_DECADES_FOR_LOG = 3
#: Marker symbols for the first and the second component of the data.
_SYMBOLS = ("circle", "circle-open")


def components(case: Case, y: Any) -> list[Array]:
    """Split an array shaped like the case's data into its real components. Masked entries become NaN."""
    flat = np.ma.filled(np.ma.ravel(y), np.nan)
    if np.iscomplexobj(case.y):
        return [flat.real, flat.imag]
    return np.split(flat, len(case.labels.parts) or 1)


def data_positions(case: Case) -> Array:
    """Return the positions t of one component of the data, or 0, 1, 2, … if they have no scalar positions."""
    size = components(case, case.y)[0].size
    if np.shape(case.points) in ((case.y.size,), (case.y.size, 1), case.y.shape):
        return np.ravel(case.points)[:size]
    return np.arange(size, dtype=float)


def data_and_fits(case: Case, fits: Iterable[tuple[str, str, Any]]) -> list[Trace]:
    """Return markers for each component of the case's data, followed by lines for the fits.

    Each fit is a triple: its name in the legend, its colour, and its values F(x), shaped like the data.
    """
    t = data_positions(case)
    names = case.labels.parts or (("real part", "imaginary part") if np.iscomplexobj(case.y) else ("data",))
    named_components = zip(components(case, case.y), names, strict=True)
    traces = [data_markers(t, y, name, k) for k, (y, name) in enumerate(named_components)]
    drawn = np.argsort(t, kind="stable")[subsample(t.size)]
    for name, colour, fit in fits:
        for k, y in enumerate(components(case, fit)):
            traces.append(line(t[drawn], y[drawn], name, colour, width=FIT_WIDTH, showlegend=k == 0))
    return traces


def data_markers(t: Array, y: Array, name: str, component: int = 0, colour: str = theme.MUTED) -> Trace:
    """Return markers at the points (t, y). Long data are subsampled, and their legend entry says so.

    `component` is the index of the data's component, which selects the marker symbol.
    """
    drawn = subsample(t.size)
    if drawn.size < t.size:
        name += f" ({drawn.size:,} of {t.size:,} drawn)"
    symbol = _SYMBOLS[component % len(_SYMBOLS)]
    size = 5 if t.size <= _FEW_POINTS else 3
    return markers(t[drawn], y[drawn], escape_markup(name), colour, symbol, size=size)


def subsample(size: int) -> Any:
    """Return the sorted indices of the points to draw out of `size` points: all, or at most `_MAX_POINTS`.

    Most are evenly spaced. The rest are geometrically spaced, to fill the left end of a logarithmic axis.
    """
    if size <= _MAX_POINTS:
        return np.arange(size)
    even = np.linspace(0, size - 1, _MAX_POINTS - _GEOMETRIC_POINTS)
    geometric = np.geomspace(1, size - 1, _GEOMETRIC_POINTS)
    return np.union1d(even.astype(int), geometric.astype(int))


def t_axis(t: Array, label: str, prefer_log: bool = False) -> Axis:
    """Return the axis for the positions t: logarithmic if t > 0 and it spans many decades or `prefer_log`."""
    is_log = t.min() > 0 and (prefer_log or t.max() > 10**_DECADES_FOR_LOG * t.min())
    return (log_axis if is_log else linear_axis)(escape_markup(label), t)
