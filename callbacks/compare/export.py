"""What the ZIP file of "Export all" holds on Compare, besides an image of each panel (a single plot)."""

import json
from typing import Any

from dash import Dash, State

from callbacks.compare.request import CompareRequest
from callbacks.transport.downloads import ExportBundle, PanelsByGraph, register_export_all, settings_file
from layouts import ids
from layouts.ids import COMPARE
from rtr.figures.shared import standalone
from rtr.figures.shared.captions import describe_case
from rtr.figures.shared.panel import Figure
from rtr.studies.compare import tables


def register(app: Dash) -> None:
    register_export_all(
        app, COMPARE, _bundle, State(COMPARE.accepted, "data"), State(ids.MEASUREMENT, "data")
    )


def _bundle(shown: PanelsByGraph, receipt: Any, measurement: Any) -> ExportBundle:
    """Return the export's CSV tables, its settings file, and one figure with the methods' panels.

    `receipt` is the browser's record of the last solve. It holds the settings, and for slow runs also the
    tables. Otherwise the tables are made from the runs, which are solved again unless they are cached.
    `measurement` holds the data and model from "Your data", in case those are the selected problem.
    """
    if not isinstance(receipt, dict) or "values" not in receipt or receipt.get("follow_up"):
        raise ValueError("There is nothing to export until these settings have been solved")
    comparison = CompareRequest.from_browser(receipt, measurement)
    case = comparison.case
    files = receipt.get("files") or tables.csv_files(comparison.present_runs())
    if comparison.is_measured:
        files |= {"setup.json": json.dumps(measurement)}
        files |= settings_file(comparison.settings, problem=case.name)
    else:
        files |= settings_file(comparison.settings)
    description = describe_case(case, comparison.settings.methods)
    main_panels = [panel for key, row in shown.items() if key.startswith(COMPARE.name) for panel in row]
    grid = standalone.grid_figure(
        description.subject, description.parameters, _rows_by_kind(main_panels), standalone.EXPORT_CELL
    )
    return ExportBundle(description.file(), files, {description.file("grid"): grid})


def _rows_by_kind(panels: list[Figure]) -> list[list[Figure]]:
    """Group panels into one row for each kind of plot.

    A heat map of the true solution goes last in the row of the computed solutions.
    """
    rows: dict[str, list[Figure]] = {}
    for panel in panels:
        kind = panel["layout"]["meta"]["file"].rpartition("_")[2]  # a panel's file name ends in its kind
        rows.setdefault(kind.replace("truth", "solution"), []).append(panel)
    return [sorted(row, key=standalone.runs_first) for row in rows.values()]
