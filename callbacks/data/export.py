"""What leaves "Your data": a saved setup, the export, and a kernel to try in Compare."""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, dcc
from dash.exceptions import PreventUpdate

from callbacks.data.reading import setup_state
from callbacks.data.sources import known_values
from callbacks.frame import links
from callbacks.transport import downloads as exports
from callbacks.transport.gate import reporting_to, section
from layouts import ids
from layouts.ids import DATA
from rtr.cases.fields import as_text
from rtr.figures.data import Inversions, about_inversions
from rtr.figures.shared import sheets
from rtr.figures.shared.base import Figure
from rtr.inversion import Inversion, Setup
from rtr.inversion import tables as frames
from rtr.studies.compare.settings import TYPED
from rtr.studies.export import csv_text, file_stem


def register(app: Dash) -> None:
    exports.register_all(app, DATA, everything, State(ids.SOLVED, "data"), State(ids.HANDED_OVER, "data"))

    @app.callback(
        output=Output(ids.SETUP_FILE, "data"),
        inputs={"_": Input(ids.SAVE_SETUP, "n_clicks")},
        state=setup_state(),
        prevent_initial_call=True,
        on_error=reporting_to(DATA.messages),
    )
    def save_setup(_: int, points: Any, values: Any) -> Any:
        if not points:
            raise ValueError("There are no data yet: choose a file, paste a table, or try an example")
        setup = Setup.of(section(points, "data"), known_values(values), known_values(values))
        return dcc.send_string(setup.to_json(), f"{file_stem(setup.data.name, 'setup')}.json")

    @app.callback(
        output=Output(ids.LOCATION, "href", allow_duplicate=True),
        inputs={"clicks": Input(ids.TRY_KERNEL, "n_clicks")},
        state=setup_state() | {"truth": State(ids.TRUTH, "value")},
        prevent_initial_call=True,
        on_error=reporting_to(DATA.messages),
    )
    def try_kernel(clicks: int, points: Any, values: Any, truth: Any) -> str:
        if not clicks:
            raise PreventUpdate
        if not (values["kernel"] and truth):
            raise ValueError("Type a kernel and a true solution first")
        typed = {name: values[name] for name in ("kernel", "constants", "a", "b", "lower", "upper")}
        if points:
            typed |= {"t_from": as_text(min(points["data"]["t"])), "t_to": as_text(max(points["data"]["t"]))}
        return links.address("compare", typed | {"problem": TYPED, "truth": truth, "x0": values["start"]})


def everything(shown: dict[str, list[Figure]], solved: Any, document: Any) -> exports.Bundle:
    if not isinstance(solved, dict):
        raise ValueError("There is nothing to export until the data have been solved")
    setup = Setup.from_dict(document)
    case = setup.case
    fits = {
        name: (case.forward(np.array(one["x"])), np.array(one["sigma"]))
        for name, one in solved["fits"].items()
    }
    files = solved["files"] | {
        "fit.csv": csv_text(frames.frame_of_fits(case, fits)),
        "setup.json": setup.to_json(),
    }
    panels = sheets.in_rows([row[0] for row in shown.values()], 2)
    grid = sheets.sheet(solved["title"], solved["subtitle"], panels, sheets.EXPORTED)
    return exports.Bundle(
        file_stem(setup.data.name, "inversion"), files, {file_stem(case.name, "grid"): grid}
    )


def record(setup: Setup, inversions: Inversions) -> dict[str, Any]:
    """What an export needs, so that it has the numbers on show without solving again."""
    tables = {
        "solutions": frames.solution_frame,
        "summary": frames.summary_frame,
        "histories": frames.history_frame,
    }
    about = about_inversions(inversions, setup.data.credit)
    return {
        "files": {f"{name}.csv": csv_text(make(inversions)) for name, make in tables.items()},
        "fits": {name: {"x": one.x.tolist(), "sigma": _sigma(one)} for name, one in inversions.items()},
        "title": about.subject,
        "subtitle": about.parameters,
        "outliers": next(iter(inversions.values())).outliers,
    }


def _sigma(one: Inversion) -> list[float]:
    return (one.sigma if np.ptp(one.sigma) else one.sigma[:1]).tolist()
