"""Compare's tools: "Inside the iteration", the scrubber, the pin and a lesson's box."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update

from callbacks.compare.request import Asked
from callbacks.frame import links, sidebar
from callbacks.transport import patches as drawing
from callbacks.transport.gate import Request, gated, in_browser, section
from layouts import ids
from layouts.compare.columns import columns
from layouts.compare.page import pin_label
from layouts.ids import COMPARE, INSIDE
from layouts.shared.parts import messages
from rtr.figures.compare import inside
from rtr.figures.compare.scene import Scene
from rtr.studies.compare.inside import snapshot
from rtr.studies.compare.settings import CompareSettings


def register(app: Dash) -> None:
    _register_inside(app)
    _register_scrubber(app)
    _register_pin_and_lesson(app)


def _register_inside(app: Dash) -> None:
    app.clientside_callback(
        in_browser("requests.inside"),
        Output(INSIDE.request, "data"),
        Input(COMPARE.taken, "data"),
        Input(INSIDE.name, "open"),
        Input(ids.ITERATION, "data"),
        State(ids.SCREEN, "data"),
    )
    outputs = drawing.outputs(INSIDE) | {"messages": Output(INSIDE.messages, "children")}

    @gated(
        app,
        INSIDE,
        outputs,
        {"measurement": State(ids.MEASUREMENT, "data"), "drawn": State(INSIDE.drawn, "data")},
    )
    def look_inside(request: Request, measurement: Any, drawn: Any) -> dict[str, Any]:
        asked = Asked(section(request, "values"), measurement, str(request.get("visit")))
        runs = asked.scene(list(asked.runs())).runs
        shots = {run.method: snapshot(run, asked.view.iteration) for run in runs}
        scene, screen = Scene(runs, own_axes=asked.view.own_axes), section(request, "screen")
        rows, overlay = inside.builders(shots), asked.view.overlay
        board = columns(INSIDE.name, scene, rows, screen, overlay=overlay, expected=len(runs), numbers=False)
        missing = any(not shot.values.size for shot in shots.values())
        notes = ["The Jacobian is too large, or not finite, so its spectrum is not shown."] if missing else []
        return drawing.update(board, drawn) | {"messages": messages(notes=notes)}


def _register_scrubber(app: Dash) -> None:
    """In the browser: the iterates came with the answer."""
    app.clientside_callback(
        in_browser("scrubber.move"),
        Output(ids.ITERATION, "data"),
        Output(ids.SCRUBBER, "value"),
        Output(ids.SCRUBBER, "max"),
        Output(ids.SCRUBBED, "children"),
        Output(ids.TICKER, "disabled"),
        Output(ids.PLAY, "children"),
        Input(COMPARE.taken, "data"),
        Input(ids.SCRUBBER, "value"),
        Input(ids.PLAY, "n_clicks"),
        Input(ids.TICKER, "n_intervals"),
        Input(ids.TO_STOP, "n_clicks"),
        State(ids.ITERATION, "data"),
        State(ids.TICKER, "disabled"),
        prevent_initial_call=True,
    )
    graphs = ids.graph(ALL, ALL)
    app.clientside_callback(
        in_browser("scrubber.draw"),
        Output(graphs, "figure", allow_duplicate=True),
        Output(graphs, "animate", allow_duplicate=True),
        Input(ids.ITERATION, "data", allow_optional=True),
        Input(INSIDE.taken, "data", allow_optional=True),
        State(graphs, "figure"),
        prevent_initial_call=True,
    )


def _register_pin_and_lesson(app: Dash) -> None:
    @app.callback(
        Output(ids.PIN, "data"),
        Output(ids.PIN_BUTTON, "children"),
        Input(ids.PIN_BUTTON, "n_clicks"),
        Input("problem", "value"),
        State(ids.PIN, "data"),
        State(ids.SETTINGS_LINK, "data"),
        *sidebar.settings(State),
        prevent_initial_call=True,
    )
    def pin(_: int, problem: str, pinned: str, link: Any, *values: Any) -> tuple[Any, Any]:
        """The pin is the present settings, as a link would hold them."""
        if pinned or ctx.triggered_id != ids.PIN_BUTTON:
            return ("", pin_label(False)) if pinned else (no_update, no_update)
        present = sidebar.as_link(link, CompareSettings.declared(), values)
        return links.query({name: present[name] for name in CompareSettings.declared()}), pin_label(True)

    @app.callback(
        Output(ids.LESSON, "data"),
        Output(ids.LESSON_TEXT, "hidden"),
        Output(ids.LINK_MESSAGES, "children"),
        Input(ids.CLOSE_LESSON, "n_clicks"),
        Input("problem", "value"),
        Input("methods", "value"),
        prevent_initial_call=True,
    )
    def leave_lesson(*_: Any) -> tuple[str, bool, list[Any]]:
        return "", True, []
