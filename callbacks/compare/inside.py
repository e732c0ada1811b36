"""Compare's collapsible section "Inside the iteration": radius, L-curve, fit, Picard plot and filter."""

from typing import Any

from dash import Dash, Input, Output, State

from callbacks.compare.request import CompareRequest
from callbacks.transport import patches
from callbacks.transport.errors import required_dict
from callbacks.transport.gate import Request, Updates, clientside, gated_callback
from layouts import ids
from layouts.compare.columns import columns
from layouts.ids import COMPARE, INSIDE
from layouts.shared.parts import messages
from rtr.figures.compare import inside
from rtr.figures.compare.context import PanelContext
from rtr.studies.compare.inside import snapshot


def register(app: Dash) -> None:
    app.clientside_callback(
        clientside("requests.forInside"),
        Output(INSIDE.request, "data"),
        Input(COMPARE.accepted, "data"),
        Input(INSIDE.name, "open"),
        Input(ids.ITERATION, "data"),
        State(ids.SCREEN, "data"),
    )
    outputs = patches.outputs(INSIDE) | {"messages": Output(INSIDE.messages, "children")}
    state = {"measurement": State(ids.MEASUREMENT, "data"), "checksums": State(INSIDE.checksums, "data")}

    @gated_callback(app, INSIDE, outputs, state)
    def show_inside(request: Request, measurement: Any, checksums: Any) -> Updates:
        """Draw the section's figures when it opens, and when the runs or the selected iteration change."""
        comparison = CompareRequest.from_browser(request, measurement)
        runs, view = comparison.present_runs(), comparison.view
        snapshots = {run.method: snapshot(run, view.iteration) for run in runs}
        area = columns(
            INSIDE.name,
            PanelContext(runs, own_axes=view.own_axes, field_name=view.field),
            inside.builders(snapshots),
            required_dict(request, "screen"),
            overlay=view.overlay,
            expected_runs=len(runs),
            with_numbers=False,
        )
        notes = []
        if any(not each.values.size for each in snapshots.values()):
            notes.append("The Jacobian is too large, or not finite, so its spectrum is not shown.")
        return patches.update(area, checksums) | {"messages": messages(notes=notes)}
