"""Every colour and figure style, defined once for the page and for the figures."""

from typing import Any

from rtr.methods import METHODS

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

#: (light, dark). Figures are built in the light colours, and a style sheet swaps them for the dark theme,
#: so no two light colours may be the same.
COLOURS = {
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
#: In the order of the registry of methods: Okabe and Ito's colour-blind-safe set, then Paul Tol's for more.
SERIES = [
    ("#0072b2", "#3d9fe6"),
    ("#009e73", "#2cc297"),
    ("#d55e00", "#f4803a"),
    ("#cc79a7", "#e39bc4"),
    ("#e69f00", "#f0c93c"),
    ("#56b4e9", "#b5dff7"),
    ("#5b3fb5", "#a996f0"),
    ("#882255", "#d9709f"),
    ("#999933", "#c4c45a"),
    ("#44aa99", "#8fd9cc"),
]
_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon"]
_DASHES = ["solid", "7px,4px", "solid", "solid", "10px,3px,2px,3px", "3px,3px"]

PAPER, INK, MUTED, FAINT, GRID = (COLOURS[name][0] for name in ("paper", "ink", "muted", "faint", "grid"))
WARN = COLOURS["warn"][0]
#: On a heat map, which is the same in both themes.
SENSOR, SENSOR_EDGE = "#fefefe", "#222222"


def _of(method: str, styles: list[Any]) -> Any:
    return styles[list(METHODS).index(method) % len(styles)]


def colour(method: str) -> str:
    return str(_of(method, SERIES)[0])


def symbol(method: str) -> str:
    return str(_of(method, _SYMBOLS))


def dash(method: str) -> str:
    """For overlays, where one curve may cover another."""
    return str(_of(method, _DASHES))


def translucent(hex_colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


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
TEMPLATE: dict[str, Any] = {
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
#: On the page, the card behind a figure shows through.
CLEAR = "rgba(0,0,0,0)"
