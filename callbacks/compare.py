"""The Compare page."""

import json
import time
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update

from callbacks import drawing, exports, jobs, links, sidebar
from callbacks.comparison import Asked
from callbacks.gate import PIECE_SECONDS, Request, cancellable, gated, in_browser, section
from layouts import ids
from layouts.columns import columns
from layouts.compare import pin_label
from layouts.ids import COMPARE, INSIDE
from layouts.parts import messages, meter
from rtr import limits
from rtr.cases.fields import as_text
from rtr.cases.run import Run
from rtr.figures import compare, images, inside, iterates, sheets
from rtr.figures.base import Figure
from rtr.figures.describe import about_case
from rtr.figures.scene import Scene
from rtr.methods import METHODS
from rtr.result import Status
from rtr.studies import frames, outcome
from rtr.studies.export import csv_text
from rtr.studies.inside import snapshot
from rtr.studies.settings import Settings

#: Solves that take longer than this are not made at each tick of a drag.
_SLOW_SECONDS = 0.8
_SHARED = {"measurement": State(ids.MEASUREMENT, "data")}


def register(app: Dash) -> None:
    _register_solving(app)
    _register_inside(app)
    _register_scrubber(app)
    _register_pin_and_lesson(app)
    exports.register_all(app, COMPARE, everything, State(COMPARE.taken, "data"), *_SHARED.values())


def _register_solving(app: Dash) -> None:
    cancellable(app, COMPARE)
    app.clientside_callback(
        in_browser("kept.measurement"), Output(ids.MEASUREMENT, "data"), Input("problem", "value")
    )
    outputs = (
        drawing.outputs(COMPARE)
        | links.outputs("compare", "sweep")
        | {
            "invalid": Output(ids.SIDEBAR, "data-invalid"),
            "outcome": Output(ids.OUTCOME, "children"),
            "equation": Output(ids.EQUATION, "children"),
            "messages": Output(COMPARE.messages, "children"),
            "notes": Output(ids.NOTES, "children"),
            "meter": Output(COMPARE.meter, "children"),
        }
    )
    state = _SHARED | {
        "drawn": State(COMPARE.drawn, "data"),
        "looks_inside": State(INSIDE.name, "open"),
        "link": State(ids.SETTINGS_LINK, "data"),
    }

    @gated(app, COMPARE, outputs, state)
    def show_runs(
        request: Request, measurement: Any, drawn: Any, looks_inside: bool, link: Any
    ) -> dict[str, Any]:
        asked = Asked(section(request, "values"), measurement, str(request.get("visit")))
        job, is_new = jobs.find(asked.visit, asked.key, asked.runs)
        patience = _patience(request.get("patience"), is_new)
        if not jobs.wait(job, patience):
            return _so_far(asked, job, request, drawn, patience) | _links(asked, link)
        scene, hold = asked.scene(job.runs), request.get("hold") is True
        answer = _shown(asked, scene, request, drawn, hold)
        is_slow = time.monotonic() - job.began > _SLOW_SECONDS if job.evaluations else None
        answer["receipt"] |= {"slow": is_slow}
        if hold:  # the axes, the scrubber and the link catch up once the hand rests
            answer["receipt"]["passing"] = not looks_inside
        else:
            answer |= _links(asked, link)
        # A run that the clock has ended cannot be made again, so its numbers go along now.
        if any(run.result.status is Status.MAX_TIME for run in scene.runs):
            answer["receipt"]["files"] = _tables(scene.runs)
        return answer


def _links(asked: Asked, link: Any) -> dict[str, Any]:
    """The Sweep tab keeps leading to its sweep while Compare shows a run that was opened from there."""
    opened = section(link, "opened")
    values = opened | dict(asked.values)
    return links.of_sidebar(
        "compare", values, ids.OF_SWEEP in opened and links.query(opened) == links.query(values)
    )


def _patience(before: Any, is_new: bool) -> float:
    """A worker that has to begin a job again waits twice as long, so that some request sees its end."""
    if not isinstance(before, int | float) or not before > 0:
        return _SLOW_SECONDS
    return float(min(2 * before, 2 * limits.REQUEST_SECONDS)) if is_new else min(float(before), 60.0)


def _so_far(asked: Asked, job: jobs.Job, request: Request, drawn: Any, patience: float) -> dict[str, Any]:
    """The columns that have ended, if they are more than the page has."""
    runs, methods = job.runs.copy(), [*asked.settings.methods, *asked.pinned_methods]
    shown = request["shown"] if isinstance(request.get("shown"), int) else 0
    answer = _shown(asked, asked.scene(runs), request, drawn, False) if len(runs) > shown else {"receipt": {}}
    label = METHODS[methods[min(len(runs), len(methods) - 1)]].label
    words = f"{label}: {job.recent} evaluations of F, {time.monotonic() - job.began:.0f} s"
    again = {"patience": max(patience, PIECE_SECONDS), "shown": max(shown, len(runs)), "hold": False}
    answer["receipt"] |= {"again": again, "slow": True, "state": "partial" if runs or shown else "waiting"}
    return answer | {"meter": meter(words, len(runs), len(methods))}


def _shown(asked: Asked, scene: Scene, request: Request, drawn: Any, hold: bool) -> dict[str, Any]:
    runs, is_image = scene.runs, scene.runs[0].result.x.ndim > 1
    board = columns(
        COMPARE.name,
        scene,
        compare.rows_for(runs[0].case),
        section(request, "screen"),
        overlay=asked.view.overlay,
        expected=len(asked.settings.methods),
        maps=images.maps(scene) if is_image else None,
    )
    notes = outcome.notes(runs, asked.settings, asked.view.past)
    if any(run.result.status is Status.MAX_TIME for run in runs):
        notes.append(f"The time limit is {limits.REQUEST_SECONDS:g} s. rtr serve --time-limit raises it.")
    words = {
        "outcome": outcome.outcome(runs),
        "equation": outcome.equation(runs[0].case),
        "notes": messages(notes=notes),
        "invalid": " ".join(asked.complaints),
    }
    receipt = {
        "values": asked.values,
        "visit": asked.visit,
        "solved": drawing.checksum([asked.settings.as_text(), asked.view.past]),
        "frames": None if hold else {run.method: iterates.frames(run) for run in runs},
    }
    always = {"messages": messages(asked.complaints.values()), "receipt": receipt}
    return drawing.update(board, drawn, words, hold) | always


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

    @gated(app, INSIDE, outputs, _SHARED | {"drawn": State(INSIDE.drawn, "data")})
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
        *sidebar.settings(State),
        prevent_initial_call=True,
    )
    def pin(_: int, problem: str, pinned: str, *values: Any) -> tuple[Any, Any]:
        """The pin is the present settings, as a link would hold them."""
        if pinned or ctx.triggered_id != ids.PIN_BUTTON:
            return ("", pin_label(False)) if pinned else (no_update, no_update)
        return links.query(dict(zip(Settings.declared(), map(as_text, values), strict=True))), pin_label(True)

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


def everything(shown: dict[str, list[Figure]], answer: Any, measurement: Any) -> exports.Bundle:
    if not isinstance(answer, dict) or "values" not in answer or answer.get("again"):
        raise ValueError("There is nothing to export until these settings have been solved")
    asked = Asked(section(answer, "values"), measurement, str(answer.get("visit")))
    runs = [] if "files" in answer else asked.scene(list(asked.runs())).runs
    main = [panel for key, panels in shown.items() if key.startswith(COMPARE.name) for panel in panels]
    case = asked.case
    about = about_case(case, asked.settings.methods)
    files = answer.get("files") or _tables(runs)
    files |= {"setup.json": json.dumps(measurement)} if asked.is_measured else {}
    files |= exports.settings_file(asked.settings, **({"problem": case.name} if asked.is_measured else {}))
    grid = sheets.sheet(about.subject, about.parameters, _rows(main), sheets.EXPORTED)
    return exports.Bundle(about.file(), files, {about.file("grid"): grid})


def _rows(panels: list[Figure]) -> list[list[Figure]]:
    """One row for each kind of panel."""
    rows: dict[str, list[Figure]] = {}
    for panel in panels:
        rows.setdefault(
            panel["layout"]["meta"]["file"].rpartition("_")[2].replace("truth", "solution"), []
        ).append(panel)
    return [sorted(row, key=sheets.truth_last) for row in rows.values()]


def _tables(runs: list[Run]) -> dict[str, str]:
    tables = {
        "summary": frames.summary_frame,
        "histories": frames.history_frame,
        "solutions": frames.solution_frame,
        "data": frames.data_frame,
    }
    return {f"{name}.csv": csv_text(make(runs)) for name, make in tables.items()}
