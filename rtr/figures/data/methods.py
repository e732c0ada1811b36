"""The inversions of one data set by several methods, as a panel draws them.

All their curves are drawn. Error bars, outliers, peaks and shaded regions are those of the first.
"""

from collections.abc import Mapping

from rtr.figures.shared import theme
from rtr.figures.shared.panel import escape_markup
from rtr.inversion import Inversion
from rtr.methods import METHODS

#: Inversions of one data set, by the name of their method.
Inversions = Mapping[str, Inversion]


def first_of(inversions: Inversions) -> Inversion:
    return next(iter(inversions.values()))


def with_styles(inversions: Inversions) -> list[tuple[str, str, Inversion]]:
    """Return the triple (name in the legend, colour, inversion) for each method."""
    return [
        (escape_markup(METHODS[method].label), theme.colour(method), inversion)
        for method, inversion in inversions.items()
    ]
