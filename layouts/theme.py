"""Every colour and figure style, defined once for the page and for the figures."""

from typing import Any

from rtr.methods import METHODS

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

#: (light, dark). Figures are built in the light colours, and the browser swaps them for the dark theme,
#: so no two light colours may be the same.
_COLOURS = {
    "paper": ("#ffffff", "#1a1e25"),
    "page": ("#f4f5f7", "#12151a"),
    "ink": ("#1c2230", "#e7eaf0"),
    "muted": ("#596273", "#a3acbb"),
    "faint": ("#a9b0bc", "#667082"),
    "rule": ("#d9dde4", "#343b47"),
    "grid": ("#eceef2", "#272d37"),
    "accent": ("#0b62a4", "#74b7ee"),
    "good": ("#1a7345", "#66cf98"),
    "warn": ("#9a4a00", "#f2b46b"),
    "warn-fill": ("#fdf3e3", "#33291a"),
}
#: The colour-blind-safe set of Okabe and Ito, in the order of the registry of methods.
_SERIES = [
    ("#0072b2", "#3d9fe6"),
    ("#009e73", "#2cc297"),
    ("#d55e00", "#f4803a"),
    ("#cc79a7", "#e39bc4"),
    ("#e69f00", "#f0c93c"),
    ("#56b4e9", "#b5dff7"),
]
_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon"]
_DASHES = ["solid", "7px,4px", "solid", "solid", "10px,3px,2px,3px", "3px,3px"]

PAPER, INK, MUTED, FAINT, GRID = (_COLOURS[name][0] for name in ("paper", "ink", "muted", "faint", "grid"))
DARK_FOR_LIGHT = dict([*_COLOURS.values(), *_SERIES])


def _of(method: str, styles: list[Any]) -> Any:
    return styles[list(METHODS).index(method) % len(styles)]


def colour(method: str) -> str:
    return str(_of(method, _SERIES)[0])


def symbol(method: str) -> str:
    return str(_of(method, _SYMBOLS))


def dash(method: str) -> str:
    """For overlays, where one curve may cover another."""
    return str(_of(method, _DASHES))


def translucent(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def css_variables() -> str:
    pairs = _COLOURS | {f"method-{method}": _of(method, _SERIES) for method in METHODS}
    light, dark = ("".join(f"--{name}:{pair[k]};" for name, pair in pairs.items()) for k in (0, 1))
    return f":root{{--font:{FONT};{light}}}:root[data-theme=dark]{{{dark}}}"


_AXIS = {
    "gridcolor": GRID,
    "linecolor": FAINT,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "ticklen": 3,
    "tickcolor": FAINT,
    "tickfont": {"color": MUTED},
    "exponentformat": "power",
    "title": {"font": {"size": 12}},
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 11, "color": INK},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        # Fixed, so that figures line up, and because fitting them to the labels is slow.
        "margin": {"l": 60, "r": 12, "t": 7, "b": 40},
        "xaxis": _AXIS | {"title": {"standoff": 4, "font": {"size": 12}}},
        "yaxis": _AXIS,
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"font": {"family": FONT}},
    }
}
