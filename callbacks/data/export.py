"""On "Your data": "Export all", "Save setup", and "Open in Compare" for a typed kernel without data.

A setup is the data points together with the model and the settings. A typed kernel is that of an integral
equation, entered by the user as a formula. x is a solution, and σ the standard deviation of the data.
"""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, dcc
from dash.exceptions import PreventUpdate

from callbacks.data.controls import setting_texts, setup_state
from callbacks.data.series.export import series_bundle
from callbacks.frame import links
from callbacks.transport.downloads import ExportBundle, PanelsByGraph, register_export_all
from callbacks.transport.errors import required_dict, show_errors_in
from layouts import ids
from layouts.ids import DATA
from rtr.cases.fields import as_text
from rtr.figures.data import Inversions, describe_inversions
from rtr.figures.shared import standalone
from rtr.inversion import Inversion, Setup, tables
from rtr.studies.compare.settings import TYPED
from rtr.studies.export import csv_text, file_stem


def register(app: Dash) -> None:
    register_export_all(
        app,
        DATA,
        _bundle,
        State(ids.SOLVED, "data"),
        State(ids.SOLVED_SETUP, "data"),
        State(ids.LISTING, "data", allow_optional=True),
        State(ids.ROWS, "data"),
        State(ids.QUANTITY, "value", allow_optional=True),
    )

    @app.callback(
        output=Output(ids.SETUP_DOWNLOAD, "data"),
        inputs={"_clicks": Input(ids.SAVE_SETUP, "n_clicks")},
        state=setup_state(),
        prevent_initial_call=True,
        on_error=show_errors_in(DATA.messages),
    )
    def save_setup(_clicks: int, points: Any, values: Any) -> Any:
        """On "Save setup", download the data points, the model and the settings as one JSON file."""
        if not points:
            raise ValueError("There are no data yet: choose a file, paste a table, or try an example")
        if "series" in points:
            raise ValueError("A setup holds one measurement: open it from the table, and then save")
        texts = setting_texts(values)
        setup = Setup.of(required_dict(points, "data"), texts, texts)
        return dcc.send_string(setup.to_json(), f"{file_stem(setup.data.name, 'setup')}.json")

    @app.callback(
        output=Output(ids.LOCATION, "href", allow_duplicate=True),
        inputs={"clicks": Input(ids.TRY_KERNEL, "n_clicks")},
        state=setup_state() | {"truth": State(ids.TRUTH, "value")},
        prevent_initial_call=True,
        on_error=show_errors_in(DATA.messages),
    )
    def try_kernel(clicks: int, points: Any, values: Any, truth: Any) -> str:
        """On "Open in Compare", go to Compare with a problem made of the typed kernel and true solution."""
        if not clicks:
            raise PreventUpdate
        if not (values["kernel"] and truth):
            raise ValueError("Type a kernel and a true solution first")
        settings = {name: values[name] for name in ("kernel", "constants", "a", "b", "lower", "upper")}
        if points and "data" in points:
            t = points["data"]["t"]
            settings |= {"t_from": as_text(min(t)), "t_to": as_text(max(t))}
        return links.address("compare", settings | {"problem": TYPED, "truth": truth, "x0": values["start"]})


def export_record(setup: Setup, inversions: Inversions) -> dict[str, Any]:
    """Return the results in the form that the browser stores, so that an export need not solve again.

    The record holds the CSV tables, each method's x and σ, the titles, the outliers' line numbers and the
    range of t that fits. The table of fitted values may be large, so it is made only on export.
    """
    first = next(iter(inversions.values()))
    description = describe_inversions(inversions, setup.data.credit)
    return {
        "files": {
            "solutions.csv": csv_text(tables.solution_frame(inversions)),
            "summary.csv": csv_text(tables.summary_frame(inversions)),
            "histories.csv": csv_text(tables.history_frame(inversions)),
        },
        "fits": {
            name: {"x": each.x.tolist(), "sigma": _compact_sigma(each)} for name, each in inversions.items()
        },
        "title": description.subject,
        "subtitle": description.parameters,
        "outliers": first.outliers,
        "fitting_t_range": first.fitting_t_range,
    }


def _compact_sigma(inversion: Inversion) -> list[float]:
    """Return the standard deviation of each data point, or a list of just one if all are equal."""
    sigma = inversion.sigma
    return (sigma if np.ptp(sigma) else sigma[:1]).tolist()


def _bundle(shown: PanelsByGraph, solved: Any, stored_setup: Any, *series: Any) -> ExportBundle:
    """Return what "Export all" adds to the single plots: CSV tables, the setup, and all plots as one figure.

    `solved` is the browser's copy of the results, as `export_record` made it. `series` are the arguments of
    `series_bundle`, which takes over while a series is in view.
    """
    if any(key.startswith(ids.SERIES.name) for key in shown):
        return series_bundle(*series)
    if not isinstance(solved, dict):
        raise ValueError("There is nothing to export until the data have been solved")
    setup = Setup.from_dict(stored_setup)
    case = setup.case
    fits = {
        method: (case.forward(np.array(fit["x"])), np.array(fit["sigma"]))
        for method, fit in solved["fits"].items()
    }
    files = solved["files"] | {
        "fit.csv": csv_text(tables.frame_of_fits(case, fits)),
        "setup.json": setup.to_json(),
    }
    panels = standalone.in_rows([row[0] for row in shown.values()], 2)
    grid = standalone.grid_figure(solved["title"], solved["subtitle"], panels, standalone.EXPORT_CELL)
    return ExportBundle(file_stem(setup.data.name, "inversion"), files, {file_stem(case.name, "grid"): grid})
