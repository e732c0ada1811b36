"""The two panels of a series of measurements: all solutions, and one summary value along the series."""

from collections.abc import Sequence

from rtr.figures.data.lineup import UNTRUSTED, first_method, line_up
from rtr.figures.data.overlay import overlay_panel
from rtr.figures.data.trend import trend_panel
from rtr.figures.shared.panel import Figure, FigureDescription
from rtr.inversion.series.result import quantity_labels
from rtr.inversion.series.rows import SeriesRow
from rtr.methods import METHODS

#: Summary values that the trend does not show by default, since they are offsets of the data, not part of x.
_OFFSETS = ("series_resistance",)


def series_panels(
    rows: Sequence[SeriesRow], quantity: str | None = None, credit: str = ""
) -> dict[str, Figure]:
    """Return the panels "solutions" and "trend" of the first method's rows, omitting an empty one.

    `quantity` names the summary value of the trend, by default `default_quantity`. `credit` names the source
    of the data in exported figures.
    """
    names = list(quantity_labels(rows))
    if quantity is not None and quantity not in names:
        choices = f"Choose from {', '.join(names)}." if names else "These results have none."
        raise ValueError(f"There is no summary value called {quantity!r:.60}. {choices}")
    description, lineup = describe_series(rows, credit), line_up(rows)
    panels = {
        "solutions": overlay_panel(description, lineup),
        "trend": trend_panel(description, lineup, quantity or default_quantity(rows) or ""),
    }
    return {name: panel for name, panel in panels.items() if panel}


def default_quantity(rows: Sequence[SeriesRow]) -> str | None:
    """Return the name of the first summary value that describes the solution, or None if there is none."""
    return min(quantity_labels(rows), key=lambda name: name in _OFFSETS, default=None)


def verdict_counts(rows: Sequence[SeriesRow]) -> dict[str, int]:
    """Return how many rows are trusted, not trusted and without a result, keyed by those words."""
    trusted, failed = sum(row.converged for row in rows), sum(bool(row.fault) for row in rows)
    return {"trusted": trusted, UNTRUSTED: len(rows) - trusted - failed, "without a result": failed}


def describe_series(rows: Sequence[SeriesRow], credit: str = "") -> FigureDescription:
    """Return the title, subtitle and file name for figures of the first method's rows.

    The subtitle names the first and the last measurement, counts the outcomes, and ends with `credit`.
    """
    method = first_method(rows)
    kept = [row for row in rows if row.method in (method, "")]
    measurements = f"{len(kept):,} measurement{'' if len(kept) == 1 else 's'}"
    outcomes = ", ".join(f"{count:,} {words}" for words, count in verdict_counts(kept).items() if count)
    ends = " … ".join(dict.fromkeys(row.name for row in kept[:1] + kept[-1:]))
    subject = f"{METHODS[method].label} on {measurements}" if method in METHODS else measurements
    return FigureDescription(subject, f"{ends}: {outcomes}. {credit}".strip(), ("series",))
