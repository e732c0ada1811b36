"""On "Your data": from points and a model to the answer. The server keeps nothing of either."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State, ctx, dcc, no_update
from dash.exceptions import PreventUpdate

from callbacks import drawing, exports, links
from callbacks.gate import Request, cancellable, describe, gated, in_browser, on_change, reporting_to, section
from callbacks.reading import controls, read_with
from callbacks.sources import known_values
from layouts import ids
from layouts.board import tiles
from layouts.data import SETTINGS
from layouts.findings import findings, welcome
from layouts.ids import DATA
from layouts.parts import messages
from layouts.sidebar import MEASURED
from rtr import limits
from rtr.cases.fields import as_text
from rtr.figures import sheets
from rtr.figures.base import Figure
from rtr.figures.data import Inversions, about_inversions, inversion_panels, raw_panels
from rtr.inversion import KINDS, Inversion, Settings, Setup, frames, run_setup
from rtr.methods import PAPER_METHODS
from rtr.reading.rows import name_lines
from rtr.studies.export import csv_text, file_stem
from rtr.studies.settings import TYPED
from rtr.studies.words import listed

_CUTS = ("t_from", "t_to", "leave_out")
_SETUP = {"points": State(ids.POINTS, "data"), "values": controls(State)}


def register(app: Dash) -> None:
    _register_solving(app)
    _register_points(app)
    _register_files(app)

    @app.callback(
        Output(ids.EXAMPLE, "value", allow_duplicate=True),
        Input(ids.example(ALL), "n_clicks"),
        prevent_initial_call=True,
    )
    def open_example(clicks: list[int | None]) -> str:
        if not any(clicks):
            raise PreventUpdate
        return str(ctx.triggered_id["example"])

    @app.callback(
        Output(ids.DATA_SIDEBAR, "data-fields"),
        Output(ids.FORMULA, "children"),
        Input(f"{ids.OF_DATA}kind", "value"),
    )
    def show_model(name: Any) -> tuple[str, str]:
        kind = KINDS.get(str(name))
        return (" ".join(kind.main + kind.further), kind.formula) if kind else ("", "")


def _register_solving(app: Dash) -> None:
    cancellable(app, DATA)
    on_change(app, DATA, ids.DATA_VISIT, Input(ids.POINTS, "data"), *controls(Input).values())
    app.clientside_callback(
        in_browser("kept.compared"), Input(ids.HANDED_OVER, "data"), prevent_initial_call=True
    )
    outputs = drawing.outputs(DATA) | {
        "outcome": Output(ids.DATA_OUTCOME, "children"),
        "messages": Output(DATA.messages, "children"),
        "solved": Output(ids.SOLVED, "data"),
        "setup": Output(ids.HANDED_OVER, "data"),
        "compare": Output(ids.COMPARE_METHODS, "href"),
        "compare look": Output(ids.COMPARE_METHODS, "className"),
        "outliers": Output(ids.LEAVE_OUT, "children"),
        "no outliers": Output(ids.LEAVE_OUT, "hidden"),
        "uncut": Output(ids.USE_ALL, "hidden"),
    }
    state = _SETUP | {"drawn": State(DATA.drawn, "data"), "screen": State(ids.SCREEN, "data")}

    @gated(app, DATA, outputs, state)
    def solve(_: Request, points: Any, values: Any, drawn: Any, screen: Any) -> dict[str, Any]:
        values = known_values(values)
        unsolved = {"outcome": [], "solved": None, "compare look": "button hidden", "no outliers": True}
        unsolved |= {"uncut": not any(values[name] for name in _CUTS)}

        def draw(panels: dict[str, Figure]) -> dict[str, Any]:
            board = tiles(DATA.name, panels, bool(screen["touch"]))
            if "fit" in panels and not screen["touch"]:
                board.figures["fit"]["layout"] |= {"dragmode": "select", "selectdirection": "h"}
                board.slots["fit-0"].append("Drag to choose the range of t")
            board.shape = [board.shape, values["t_from"], values["t_to"]]  # a new frame ends the selection
            return drawing.update(board, drawn)

        if not points:
            return unsolved | draw({}) | {"outcome": welcome(), "messages": [], "receipt": {"state": "empty"}}
        if section(points, "data") and points.get("with") != read_with(values):
            return {"receipt": {"state": "busy"}}  # the file is being read again
        if wanting := _wanting(points["data"], values):
            return (
                unsolved
                | draw(raw_panels(points["data"]))
                | {"messages": messages(notes=[wanting]), "receipt": {"state": "read"}}
            )
        try:
            setup = Setup.of(points["data"], values, values)
            inversions = run_setup(setup, limits.REQUEST_SECONDS)
        except ValueError as error:
            return (
                unsolved
                | draw(raw_panels(points["data"]))
                | {"messages": messages([describe(error)]), "receipt": {"state": "read"}}
            )
        return unsolved | draw(inversion_panels(inversions, setup.data.credit)) | _answer(setup, inversions)


def _wanting(data: Mapping[str, Any], values: Mapping[str, str]) -> str:
    """What the user has yet to say, which is no error."""
    if values["kind"] not in KINDS:
        return "Now choose what was measured."
    missing = [
        name
        for name in KINDS[values["kind"]].needs
        if not values[name] and name not in (data.get("header") or ())
    ]
    subjects = [SETTINGS[name].words.subject for name in missing]
    return f"Now give {listed(subject[0].lower() + subject[1:] for subject in subjects)}." if missing else ""


def _answer(setup: Setup, inversions: Inversions) -> dict[str, Any]:
    first = next(iter(inversions.values()))
    methods = inversions if len(inversions) > 1 else dict.fromkeys([PAPER_METHODS[0], "artr", *inversions])
    sigma = f"{math.sqrt(np.mean(first.sigma**2)):.3g}"
    return {
        "outcome": findings(inversions),
        "messages": [],
        "setup": setup.to_dict(),
        "solved": _record(setup, inversions),
        "compare": links.address(
            "compare", {"problem": MEASURED, "methods": ",".join(methods), "delta": sigma}
        ),
        "compare look": "button",
        "outliers": f"Leave out {name_lines(first.outliers)}" if first.outliers else "",
        "no outliers": not first.outliers,
    }


def _record(setup: Setup, inversions: Inversions) -> dict[str, Any]:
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


def _register_points(app: Dash) -> None:
    @app.callback(
        output=controls(Output, _CUTS, allow_duplicate=True),
        inputs={
            "selections": Input(ids.graph(DATA.name, ALL), "selectedData"),
            "_": (Input(ids.LEAVE_OUT, "n_clicks"), Input(ids.USE_ALL, "n_clicks")),
        },
        state={"solved": State(ids.SOLVED, "data"), "lines": State(f"{ids.OF_DATA}leave_out", "value")},
        prevent_initial_call=True,
    )
    def cut(selections: list[Any], _: Any, solved: Any, lines: str) -> dict[str, Any]:
        kept = dict.fromkeys(_CUTS, no_update)
        if ctx.triggered_id == ids.USE_ALL:
            return dict.fromkeys(_CUTS, "")
        if ctx.triggered_id == ids.LEAVE_OUT and solved:
            return kept | {"leave_out": Settings(leave_out=lines).leaving_out(solved["outliers"]).leave_out}
        spans = [selection["range"]["x"] for selection in selections if selection and "range" in selection]
        if not spans:
            raise PreventUpdate
        low, high = sorted(map(float, spans[0]))
        digits = 3 + max(round(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
        return kept | {"t_from": f"{low:.{digits}g}", "t_to": f"{high:.{digits}g}"}


def _register_files(app: Dash) -> None:
    exports.register_all(app, DATA, everything, State(ids.SOLVED, "data"), State(ids.HANDED_OVER, "data"))

    @app.callback(
        output=Output(ids.SETUP_FILE, "data"),
        inputs={"_": Input(ids.SAVE_SETUP, "n_clicks")},
        state=dict(_SETUP),  # Dash adds the inputs to this dict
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
        state=_SETUP | {"truth": State(ids.TRUTH, "value")},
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
    files = solved["files"] | {"fit.csv": csv_text(fit_table(case, fits)), "setup.json": setup.to_json()}
    panels = sheets.in_rows([row[0] for row in shown.values()], 2)
    grid = sheets.sheet(solved["title"], solved["subtitle"], panels, sheets.EXPORTED)
    return exports.Bundle(
        file_stem(setup.data.name, "inversion"), files, {file_stem(case.name, "grid"): grid}
    )


def fit_table(case: Any, fits: Any) -> Any:
    from types import SimpleNamespace as S

    return frames.fit_frame(
        {
            k: S(
                t=case.points,
                y=case.y,
                fit=f,
                sigma=np.resize(s, f.size),
                residuals=(case.y - f) / s,
                model=case.model,
            )
            for k, (f, s) in fits.items()
        }
    )
