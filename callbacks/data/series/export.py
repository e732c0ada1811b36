"""What "Export all" holds for a series."""

from typing import Any

from callbacks.data.series.listing import Listing
from callbacks.data.series.rows import all_rows, results_of
from callbacks.transport.downloads import ExportBundle
from rtr.figures.data.series import describe_series, series_panels
from rtr.figures.shared import standalone
from rtr.inversion.series.result import quantity_labels, series_frame
from rtr.studies.export import csv_text


def series_bundle(stored_listing: Any, stored_rows: Any, quantity: Any) -> ExportBundle:
    """Return the table as CSV, and the two figures, each alone and side by side.

    The figures are made from the rows, since those in the browser may still lack the last ones. After a
    Cancel, the table says which measurements were not solved.
    """
    listing = Listing.read(stored_listing)
    rows = all_rows(results_of(listing, stored_rows))
    chosen = quantity if quantity in quantity_labels(rows) else None
    panels = list(series_panels(rows, chosen, listing.credit).values())
    figures = {panel["layout"]["meta"]["file"]: standalone.single_figure(panel) for panel in panels}
    description = describe_series(rows, listing.credit)
    figures[description.file("grid")] = standalone.grid_figure(
        description.subject, description.parameters, [panels], standalone.EXPORT_CELL
    )
    return ExportBundle(description.file(), {"series.csv": csv_text(series_frame(rows))}, figures)
