"""What all figures share: traces, axes, and the words that make an exported image stand alone."""

import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.figures.shared import theme
from rtr.studies.export import file_stem

Figure = dict[str, Any]
Trace = dict[str, Any]
#: Curves up to this long are remembered once rounded.
_SHORT = 512
_DIGITS = 7


def plain(text: str) -> str:
    """Text that plotly will not read as markup or as a template."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


@dataclass(frozen=True)
class About:
    """What a set of figures shows, with which parameters, and the words for their file names."""

    subject: str
    parameters: str
    words: tuple[str, ...]
    #: Of a single run: its method, and its outcome.
    ending: tuple[str, ...] = ()

    def file(self, *more: str) -> str:
        return file_stem(*self.words, *more)


def figure(
    about: About,
    caption: str,
    name: str,
    traces: list[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    **layout: Any,
) -> Figure:
    """`caption` stands above the figure in the page; an export gets the title and the parameters.

    All three are plain text.
    """
    meta = {
        "caption": caption,
        "subject": f"{about.subject}, {x['title']['text']}",
        "name": f"{caption.partition(' (')[0].partition(' at ')[0]}: {about.subject}",
        "title": " — ".join([f"{caption}: {about.subject}", *about.ending[1:]]),
        "ending": about.ending,
        "subtitle": about.parameters,
        "file": about.file(name),
    }
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y, "meta": meta, **layout}}


def numbers(values: Any) -> list[float | None]:
    """Seven digits of their range, which is more than a plot can show; a gap where not finite."""
    array = np.asarray(values, dtype=float)
    return [*_remembered(array.tobytes())] if array.size <= _SHORT else _rounded(array)


@lru_cache(maxsize=256)
def _remembered(packed: bytes) -> list[float | None]:
    """The panels of a page share their grid, start and true solution."""
    return _rounded(np.frombuffer(packed))


def _rounded(array: Array) -> list[float | None]:
    finite = array[np.isfinite(array)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    shared = math.log10(max(high, -low) / (high - low)) if 0 < high - low < math.inf else 10
    style = f"%.{min(_DIGITS + max(int(shared), 0), 17)}g "
    rounded = list(map(float, (style * array.size % tuple(array.tolist())).split()))
    return [*rounded] if finite.size == array.size else [v if math.isfinite(v) else None for v in rounded]


def line(
    x: Any, y: Any, name: str, colour: str, width: float = 2, dash: str = "solid", **extra: Any
) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {"x": numbers(x), "y": numbers(y), "name": name, "mode": "lines", "line": style, **extra}


def dots(
    x: Any, y: Any, name: str, colour: str, symbol: str = "circle", size: float = 5, **extra: Any
) -> Trace:
    style = {"color": colour, "symbol": symbol, "size": size, "line": {"color": colour, "width": 0}}
    if symbol.endswith(("-open", "-thin")):
        style["line"] = {"color": colour, "width": 1.5}
    return {"x": numbers(x), "y": numbers(y), "name": name, "mode": "markers", "marker": style, **extra}


def level(span: Iterable[float], height: float, name: str, colour: str = theme.INK, **extra: Any) -> Trace:
    """A horizontal line with an entry in the legend."""
    return line(list(span), [height, height], name, colour, 1, "5px,3px", hoverinfo="name+y", **extra)


def band(x: Any, lower: Any, upper: Any, name: str, colour: str, **extra: Any) -> Trace:
    there_and_back, outline = np.concatenate([x, x[::-1]]), np.concatenate([upper, lower[::-1]])
    fill = {"fill": "toself", "fillcolor": theme.translucent(colour, 0.22), "hoverinfo": "skip"}
    return line(there_and_back, outline, name, colour, 0, **fill, **extra)


def key(name: str, colour: str = theme.MUTED, *, dash: str = "solid", symbol: str = "") -> Trace:
    """An entry in the legend alone, for a style that several traces share."""
    nowhere = [math.nan]
    if symbol:
        return dots(nowhere, nowhere, name, colour, symbol, 7)
    return line(nowhere, nowhere, name, colour, 1.5, dash)


def cursor(y: dict[str, Any]) -> Trace:
    """A vertical line across the axis `y`, which the scrubber moves to its iteration."""
    low, high = y["range"]
    heights = [1e-300, 1e300] if y.get("type") == "log" else [low, high]
    return line(
        [math.nan] * 2, heights, "", theme.MUTED, 1, meta="cursor", hoverinfo="skip", showlegend=False
    )


def axis(title: str, span: Iterable[float] | None = None, **extra: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **({} if span is None else {"range": list(span)}), **extra}


def linear_axis(title: str, *series: Any) -> dict[str, Any]:
    """An axis that holds all the series, so that figures can share it."""
    values = _finite(series)
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 1.0
    low, high = _widened(low - margin, high + margin, 10 ** math.floor(math.log10(margin)))
    # Only long labels need the room, and the time, of a margin that is fitted to them.
    return axis(title, (low, high), automargin=not (high - low > 0.03 and max(high, -low) < 100))


def log_axis(title: str, *series: Any) -> dict[str, Any]:
    values = _finite(series)
    exponents = np.log10(values[values > 0]) if (values > 0).any() else np.zeros(1)
    low, high = float(exponents.min()), float(exponents.max())
    margin = max(0.03 * (high - low), 0.05)
    low, high = _widened(low - margin, high + margin, 0.25 if high - low > 1.7 else 0.05)
    if high - low > 1.7:
        stride = math.ceil((high - low) / 5.5)
        powers = [k for k in range(math.floor(low), min(math.ceil(high), 308) + 1) if k % stride == 0]
        # Written out, because plotly sets its own powers of ten in a larger font.
        labels = [{0: "1", 1: "10"}.get(k, f"10<sup>{k}</sup>".replace("-", "−")) for k in powers]
        ticks: dict[str, Any] = {"tickvals": [10.0**k for k in powers], "ticktext": labels}
    elif high - low > 0.7:  # too short for powers of ten alone
        values = np.outer(10.0 ** np.arange(math.floor(low), math.ceil(high) + 1), [1, 2, 5]).ravel()
        ticks = {"tickvals": numbers(values), "ticktext": [f"{value:g}" for value in values]}
    else:
        ticks = {"tickformat": ".3~g", "nticks": 5}
    return axis(title, (low, high), type="log", **ticks)


def count_axis(title: str, last: int) -> dict[str, Any]:
    """An axis of whole numbers from 0."""
    end = max(last, 1) if last < 10 else 5 * math.ceil(last / 5)
    return axis(title, (-0.03 * end, 1.03 * end), **({"dtick": 1} if end < 8 else {}))


def edges(centres: Any) -> list[float]:
    """Where the first cell of a heat map begins and the last one ends."""
    gaps = np.diff(centres) if len(centres) > 1 else [1.0]
    return [float(centres[0] - gaps[0] / 2), float(centres[-1] + gaps[-1] / 2)]


def _widened(low: float, high: float, step: float) -> tuple[float, float]:
    """To whole steps, so that a small change of the data leaves the axis as it is."""
    return step * math.floor(low / step), step * math.ceil(high / step)


def _finite(series: Iterable[Any]) -> Any:
    values = np.concatenate([np.ravel(np.asarray(one, dtype=float)) for one in series] or [np.empty(0)])
    return values[np.abs(values) < 1e300]
