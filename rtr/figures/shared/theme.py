"""Colours, fonts and the plotly template, defined once for the figures and for the dashboard's CSS.

Figures are always built in the colours of the light theme. In the dark theme, a style sheet replaces each
light colour by its dark counterpart, so no two light colours may be equal.
"""

from typing import Any

from rtr.methods import METHODS

#: The CSS font family of all text.
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
#: Font size of a figure's text in the dashboard, in pixels.
FONT_SIZE = 11

#: Colours by role, each as a pair (light theme, dark theme). Each role is also the name of a CSS variable.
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
#: The methods' colours, in the order of `METHODS`, each as a pair (light theme, dark theme).
#: Most of the light ones are from the colour-blind-safe palettes of Okabe and Ito, and of Paul Tol.
SERIES = [
    ("#0072b2", "#3d9fe6"),
    ("#009e73", "#2cc297"),
    ("#d55e00", "#f4803a"),
    ("#cc79a7", "#e39bc4"),
    ("#e69f00", "#f0c93c"),
    ("#56b4e9", "#b5dff7"),
    ("#5b3fb5", "#a996f0"),
    ("#882255", "#f2506e"),
    ("#999933", "#c4c45a"),
    ("#44aa99", "#8fd9cc"),
    ("#7f4f24", "#c49a6c"),
    ("#117733", "#7fd66b"),
]
#: The methods' marker symbols, in the order of `METHODS`.
_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon"]
#: The methods' dash patterns, in the order of `METHODS`.
_DASHES = ["solid", "7px,4px", "solid", "solid", "10px,3px,2px,3px", "3px,3px"]

#: Background colour of a figure.
PAPER = COLOURS["paper"][0]
#: Colour of text, and of reference curves such as the true solution.
INK = COLOURS["ink"][0]
#: Dark grey, for data points, tick labels and secondary text.
MUTED = COLOURS["muted"][0]
#: Light grey, for axis lines and for curves of minor interest, such as the start.
FAINT = COLOURS["faint"][0]
#: Colour of markers that warn of something, such as outliers.
WARN = COLOURS["warn"][0]
#: Fill colour of the markers for sensors on a heat map, the same in both themes.
SENSOR = "#fefefe"
#: Outline colour of the markers for sensors on a heat map, the same in both themes.
SENSOR_EDGE = "#222222"
#: A fully transparent colour, for backgrounds that let the page show through.
TRANSPARENT = "rgba(0,0,0,0)"
#: Dash pattern of thresholds and reference curves: the lengths of a dash and of a gap.
DASHED = "5px,3px"


def _style_of(method: str, styles: list[Any]) -> Any:
    """Return the entry of `styles` at the method's position in `METHODS`, cycling if there are too few."""
    return styles[list(METHODS).index(method) % len(styles)]


def colour(method: str) -> str:
    """Return the method's colour in the light theme."""
    return str(_style_of(method, SERIES)[0])


def symbol(method: str) -> str:
    """Return the method's plotly marker symbol."""
    return str(_style_of(method, _SYMBOLS))


def dash(method: str) -> str:
    """Return the method's dash pattern, which tells curves apart where several methods' coincide."""
    return str(_style_of(method, _DASHES))


def translucent(hex_colour: str, opacity: float) -> str:
    """Return a colour given as "#rrggbb" as a CSS rgba() colour, with an opacity from 0 to 1."""
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


#: The plotly attributes that every axis has by default.
_AXIS = {
    "gridcolor": COLOURS["grid"][0],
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
#: The plotly template with the default style of every figure.
TEMPLATE: dict[str, Any] = {
    "layout": {
        "font": {"family": FONT, "size": FONT_SIZE, "color": INK},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        # Margins are fixed so that figures line up, and because fitting them to the labels is slow.
        "margin": {"l": 60, "r": 12, "t": 7, "b": 40},
        "xaxis": _AXIS | {"title": {"standoff": 4, "font": {"size": 12}}},
        "yaxis": _AXIS,
        "showlegend": True,
        "hovermode": "closest",
        "hoverlabel": {"font": {"family": FONT}},
    }
}
