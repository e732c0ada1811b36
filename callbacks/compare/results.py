"""Compare's main callback, which solves with the sidebar's settings and shows a column for each method.

The callback is gated (see `callbacks.transport`): it gets one request at a time, and returns a receipt, a
dict for the page's scripts, among its outputs. The solves run in a background job. If they take long, the
callback shows the runs finished so far, and its receipt asks the browser for a follow-up request.
"""

import time
from typing import Any

from dash import Dash, Input, Output, State

from callbacks.compare.request import CompareRequest
from callbacks.frame import links
from callbacks.transport import jobs, patches
from callbacks.transport.errors import required_dict
from callbacks.transport.gate import Request, Updates, clientside, gated_callback, register_cancel_buttons
from layouts import ids
from layouts.compare.columns import columns
from layouts.ids import COMPARE, INSIDE
from layouts.shared.parts import messages, meter
from rtr import limits
from rtr.cases.run import Run
from rtr.figures.compare import images, iterates, panels
from rtr.methods import METHODS
from rtr.result import Status
from rtr.studies.compare import outcome, tables
from rtr.studies.formatting import format_list

#: Solves that take more than this many seconds count as slow: the page shows their progress, and during a
#: drag it waits for the slider's release instead of solving at every move.
_SLOW_SECONDS = 0.8
#: The longest time in seconds that one request waits for a job that was already running.
_MAX_WAIT_SECONDS = 60.0


def register(app: Dash) -> None:
    register_cancel_buttons(app, COMPARE)
    app.clientside_callback(
        clientside("storage.loadMeasurement"), Output(ids.MEASUREMENT, "data"), Input("problem", "value")
    )
    outputs = {
        **patches.outputs(COMPARE),
        **links.outputs("compare", "sweep"),
        "invalid": Output(ids.SIDEBAR, "data-invalid"),
        "outcome": Output(ids.OUTCOME, "children"),
        "equation": Output(ids.EQUATION, "children"),
        "messages": Output(COMPARE.messages, "children"),
        "notes": Output(ids.NOTES, "children"),
        "meter": Output(COMPARE.meter, "children"),
    }
    state = {
        "measurement": State(ids.MEASUREMENT, "data"),
        "checksums": State(COMPARE.checksums, "data"),
        "is_inside_open": State(INSIDE.name, "open"),
        "sidebar_info": State(ids.SIDEBAR_INFO, "data"),
        "shown_messages": State(COMPARE.messages, "children"),
    }

    @gated_callback(app, COMPARE, outputs, state)
    def show_runs(
        request: Request,
        measurement: Any,
        checksums: Any,
        is_inside_open: bool,
        sidebar_info: Any,
        shown_messages: Any,
    ) -> Updates:
        """When a setting or the window's width changes, solve, and update the figures, texts and links."""
        comparison = CompareRequest.from_browser(request, measurement)
        job, is_new = jobs.get_or_start(comparison.load_id, comparison.key, comparison.runs)
        wait_seconds = _wait_seconds(request.get("wait_seconds"), is_new)
        if not jobs.wait(job, wait_seconds):
            progress = _progress(comparison, job, request, checksums, wait_seconds)
            return progress | _links(comparison, sidebar_info)

        is_dragging = request.get("dragging") is True
        updates = _results(comparison, job.runs, request, checksums, is_dragging, is_finished=True)
        if not (shown_messages or comparison.errors):  # each output costs the browser an update
            del updates["messages"]
        receipt = updates["receipt"]
        # Cached runs say nothing about the speed, so the gate then keeps its earlier judgement.
        receipt["slow"] = time.monotonic() - job.started_at > _SLOW_SECONDS if job.evaluations else None
        if is_dragging:  # the axes, the slider over iterations and the links catch up after the drag
            receipt["transient"] = not is_inside_open
        else:
            updates |= _links(comparison, sidebar_info)
        # An export solves again for its tables, which fails to reproduce runs that may hit the time limit.
        runs = comparison.context(job.runs).runs
        if receipt["slow"] or _any_timed_out(runs):
            receipt["files"] = tables.csv_files(runs)
        return updates


def _links(comparison: CompareRequest, sidebar_info: Any) -> Updates:
    """Return new links, holding the comparison's settings, for the address bar and the header's tabs.

    If Compare was opened by a click on a sweep's figure, and no setting has changed since, the Sweep tab
    keeps its link to that sweep.
    """
    link_values = required_dict(sidebar_info, "link_values")
    values = link_values | dict(comparison.values)
    is_sweeps_run = ids.FROM_SWEEP in link_values and links.query_string(link_values) == links.query_string(
        values
    )
    return links.sidebar_links("compare", values, keep_sweep_tab=is_sweeps_run)


def _wait_seconds(previous_wait: Any, is_new_job: bool) -> float:
    """Return how many seconds this request waits for its job, given how long the previous request waited.

    A follow-up request that reaches another server process has to start the job anew. The wait then doubles,
    so that in the end some request outlasts the job.
    """
    is_follow_up = isinstance(previous_wait, int | float) and previous_wait > 0
    if not is_follow_up:
        return _SLOW_SECONDS
    if is_new_job:
        return float(2 * min(previous_wait, limits.REQUEST_SECONDS))
    return float(min(previous_wait, _MAX_WAIT_SECONDS))


def _progress(
    comparison: CompareRequest, job: jobs.Job, request: Request, checksums: Any, wait_seconds: float
) -> Updates:
    """Return the outputs for an unfinished job: a progress bar, any new columns, and a follow-up request."""
    runs = job.runs.copy()
    runs_shown = request["runs_shown"] if isinstance(request.get("runs_shown"), int) else 0
    updates: Updates = {"receipt": {}}
    if len(runs) > runs_shown:
        updates = _results(comparison, runs, request, checksums, is_dragging=False, is_finished=False)
        runs_shown = len(runs)
    updates["receipt"] |= {
        "follow_up": {"wait_seconds": wait_seconds, "runs_shown": runs_shown, "dragging": False},
        "slow": True,
        "state": "partial" if runs_shown else "waiting",
    }
    methods = [*comparison.settings.methods, *comparison.pinned_methods]
    running = METHODS[methods[min(len(runs), len(methods) - 1)]]
    text = (
        f"{running.label}: {job.run_evaluations} evaluations of F, {time.monotonic() - job.started_at:.0f} s"
    )
    if job.thread is None:
        text = f"Waiting for a turn: the server runs {limits.MAX_JOBS} solves at once"
    return updates | {"meter": meter(text, len(runs), len(methods))}


def _results(
    comparison: CompareRequest,
    finished: list[Run],
    request: Request,
    checksums: Any,
    is_dragging: bool,
    is_finished: bool,
) -> Updates:
    """Return the outputs that show the `finished` runs: their columns, the summary, and any notes.

    `checksums` describe what the browser shows already. During a drag the axes keep their ranges; otherwise
    the receipt carries every run's iterates, for the slider over iterations.
    """
    settings, view, context = comparison.settings, comparison.view, comparison.context(finished)
    runs = context.runs
    area = columns(
        COMPARE.name,
        context,
        panels.rows_for(context),
        required_dict(request, "screen"),
        overlay=view.overlay,
        expected_runs=len(runs if is_finished else settings.methods),
        maps=images.maps(context),
    )
    notes = outcome.notes(runs, settings, view.past)
    left_out = [METHODS[name].label for name in settings.methods[len(runs) :] if is_finished]
    if left_out:
        notes.append(f"No time was left for {format_list(left_out)}.")
    if left_out or _any_timed_out(runs):
        notes.append(limits.time_limit_note())
    texts = {
        "outcome": outcome.outcome(runs),
        "equation": outcome.equation(runs[0].case),
        "notes": messages(notes=notes),
        "invalid": " ".join(comparison.errors),
    }
    receipt = {
        "values": comparison.values,
        "load_id": comparison.load_id,
        "settings_checksum": patches.checksum([settings.as_text(), view.past]),
        "frames": None
        if is_dragging
        else {run.method: iterates.frames(run, context.picture) for run in runs},
    }
    updates = patches.update(area, checksums, texts, freeze_axes=is_dragging)
    return updates | {"messages": messages(comparison.errors.values()), "receipt": receipt}


def _any_timed_out(runs: list[Run]) -> bool:
    return any(run.result.status is Status.MAX_TIME for run in runs)
