"""On "Your data": from points and a model to the answer. The server keeps nothing of either."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State, ctx, no_update
from dash.exceptions import PreventUpdate

from callbacks.data import export as data_files
from callbacks.data.reading import controls, read_with, setup_state
from callbacks.data.sources import known_values
from callbacks.frame import links
from callbacks.transport import patches as drawing
from callbacks.transport.gate import Request, cancellable, describe, gated, in_browser, on_change, section
from layouts import ids
from layouts.data.findings import findings, welcome
from layouts.data.page import SETTINGS
from layouts.frame.sidebar import MEASURED
from layouts.ids import DATA
from layouts.shared.board import tiles
from layouts.shared.parts import messages
from rtr import limits
from rtr.figures.data import Inversions, inversion_panels, raw_panels
from rtr.figures.shared.base import Figure
from rtr.inversion import KINDS, Settings, Setup, run_setup
from rtr.methods import PAPER_METHODS
from rtr.reading.cells.rows import name_lines
from rtr.studies.words import listed

_CUTS = ("t_from", "t_to", "leave_out")


def register(app: Dash) -> None:
    _register_solving(app)
    _register_points(app)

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
    state = setup_state() | {"drawn": State(DATA.drawn, "data"), "screen": State(ids.SCREEN, "data")}

    @gated(app, DATA, outputs, state)
    def solve(_: Request, points: Any, values: Any, drawn: Any, screen: Any) -> dict[str, Any]:
        values = known_values(values)
        unsolved: dict[str, Any] = {
            "outcome": [],
            "solved": None,
            "compare look": "button hidden",
            "no outliers": True,
        }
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
        "solved": data_files.record(setup, inversions),
        "compare": links.address(
            "compare", {"problem": MEASURED, "methods": ",".join(methods), "delta": sigma}
        ),
        "compare look": "button",
        "outliers": f"Leave out {name_lines(first.outliers)}" if first.outliers else "",
        "no outliers": not first.outliers,
    }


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
