"""Data, and what a solution predicts for them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import Trace

#: More markers than this only slow the browser down.
_MOST_POINTS = 2000
_FEW_POINTS = 100
_DECADES_FOR_LOG = 3
_SYMBOLS = ("circle", "circle-open")


def series(case: Case, y: Any) -> list[Array]:
    """Values like the case's y, as the real series that they consist of."""
    flat = np.ma.filled(np.ma.ravel(y), np.nan)
    return [flat.real, flat.imag] if np.iscomplexobj(case.y) else np.split(flat, len(case.labels.parts) or 1)


def positions(case: Case) -> Array:
    """The t of one series; an index, where the data have no one position each."""
    size = series(case, case.y)[0].size
    return (
        np.ravel(case.points)[:size] if np.size(case.points) == case.y.size else np.arange(size, dtype=float)
    )


def data_and_fits(case: Case, fits: Iterable[tuple[str, str, Any]]) -> tuple[list[Trace], dict[str, Any]]:
    """The traces and their t axis. Each fit is a name, a colour and values like y."""
    t = positions(case)
    names = case.labels.parts or (("real part", "imaginary part") if np.iscomplexobj(case.y) else ("data",))
    traces = [
        points(t, y, name, k) for k, (y, name) in enumerate(zip(series(case, case.y), names, strict=True))
    ]
    kept = np.argsort(t, kind="stable")[thinned(t.size)]
    for name, colour, fit in fits:
        for k, y in enumerate(series(case, fit)):
            traces.append(base.line(t[kept], y[kept], name, colour, 1.8, showlegend=k == 0))
    return traces, t_axis(t, case.labels.t)


def points(t: Array, y: Array, name: str, part: int = 0, colour: str = theme.MUTED) -> Trace:
    kept = thinned(t.size)
    name = base.plain(name if kept.size == t.size else f"{name} ({kept.size:,} of {t.size:,} drawn)")
    size = 5 if t.size <= _FEW_POINTS else 3
    return base.dots(t[kept], y[kept], name, colour, _SYMBOLS[part % len(_SYMBOLS)], size)


def thinned(m: int) -> Any:
    """Evenly spread indices, and more near the beginning, which a log axis stretches."""
    if m <= _MOST_POINTS:
        return np.arange(m)
    spread = np.linspace(0, m - 1, _MOST_POINTS * 3 // 4), np.geomspace(1, m - 1, _MOST_POINTS // 4)
    return np.unique(np.concatenate([[0], *spread]).astype(int))


def t_axis(t: Array, label: str, is_log: bool = False) -> dict[str, Any]:
    wide = t.min() > 0 and (is_log or t.max() > 10**_DECADES_FOR_LOG * t.min())
    return (base.log_axis if wide else base.linear_axis)(base.plain(label), t)
