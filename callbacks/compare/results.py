"""The Compare page: from its settings to its columns."""

import time
from typing import Any

from dash import Dash, Input, Output, State

from callbacks.compare.request import Asked
from callbacks.frame import links
from callbacks.transport import jobs
from callbacks.transport import patches as drawing
from callbacks.transport.gate import Request, cancellable, gated, in_browser, section
from layouts import ids
from layouts.compare.columns import columns
from layouts.ids import COMPARE, INSIDE
from layouts.shared.parts import messages, meter
from rtr import limits
from rtr.figures.compare import images, iterates
from rtr.figures.compare import panels as compare
from rtr.figures.compare.scene import Scene
from rtr.methods import METHODS
from rtr.result import Status
from rtr.studies.compare import outcome
from rtr.studies.compare import tables as frames

#: Solves that take longer than this are not made at each tick of a drag.
_SLOW_SECONDS = 0.8


def register(app: Dash) -> None:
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
    state = {
        "measurement": State(ids.MEASUREMENT, "data"),
        "drawn": State(COMPARE.drawn, "data"),
        "looks_inside": State(INSIDE.name, "open"),
        "link": State(ids.SETTINGS_LINK, "data"),
        "said": State(COMPARE.messages, "children"),
    }

    @gated(app, COMPARE, outputs, state)
    def show_runs(
        request: Request, measurement: Any, drawn: Any, looks_inside: bool, link: Any, said: Any
    ) -> dict[str, Any]:
        asked = Asked(section(request, "values"), measurement, str(request.get("visit")))
        job, is_new = jobs.find(asked.visit, asked.key, asked.runs)
        patience = _patience(request.get("patience"), is_new)
        if not jobs.wait(job, patience):
            return _so_far(asked, job, request, drawn, patience) | _links(asked, link)
        scene, hold = asked.scene(job.runs), request.get("hold") is True
        answer = _shown(asked, scene, request, drawn, hold)
        if not (said or asked.complaints):  # each output costs the browser an update
            del answer["messages"]
        is_slow = time.monotonic() - job.began > _SLOW_SECONDS if job.evaluations else None
        answer["receipt"] |= {"slow": is_slow}
        if hold:  # the axes, the scrubber and the link catch up once the hand rests
            answer["receipt"]["passing"] = not looks_inside
        else:
            answer |= _links(asked, link)
        # A run that the clock may have cut short cannot be made again, so its numbers go along now.
        if is_slow or any(run.result.status is Status.MAX_TIME for run in scene.runs):
            answer["receipt"]["files"] = frames.csv_files(scene.runs)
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
    again = {"patience": patience, "shown": max(shown, len(runs)), "hold": False}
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
