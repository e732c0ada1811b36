"""On "Your data": choosing which data points are used, by a button or by dragging across a plot."""

import math
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from callbacks.data.controls import SELECTION_SETTINGS, controls
from callbacks.transport.gate import Updates, leave_others_unchanged
from layouts import ids
from layouts.ids import DATA
from rtr.cases.fields import as_text
from rtr.inversion import Settings

#: The ends of a range of t that the user drags out in a plot are rounded to this many significant digits,
#: plus the leading digits that both ends share.
_RANGE_DIGITS = 3


def register(app: Dash) -> None:
    @app.callback(
        output=controls(Output, SELECTION_SETTINGS, allow_duplicate=True),
        inputs={
            "selections": Input(ids.graph(DATA.name, ALL), "selectedData"),
            "_clicks": [
                Input(name, "n_clicks") for name in (ids.LEAVE_OUT, ids.USE_FITTING_RANGE, ids.USE_ALL)
            ],
        },
        state={
            "solved": State(ids.SOLVED, "data"),
            "left_out": State(f"{ids.DATA_PREFIX}leave_out", "value"),
        },
        prevent_initial_call=True,
    )
    def select_points(selections: list[Any], _clicks: Any, solved: Any, left_out: str) -> Updates:
        """Update the fields for the range of t and the lines left out, after a button press or a drag.

        "Use all points" clears the fields, "Leave out…" adds the outliers' line numbers, and "Use only…" or a
        drag across a plot sets the range.
        """
        if ctx.triggered_id == ids.USE_ALL:
            return dict.fromkeys(SELECTION_SETTINGS, "")
        if ctx.triggered_id == ids.LEAVE_OUT and solved:
            settings = Settings(leave_out=left_out).leaving_out(solved["outliers"])
            return leave_others_unchanged({"leave_out": settings.leave_out})
        if ctx.triggered_id == ids.USE_FITTING_RANGE and solved:
            ends = zip(("t_from", "t_to"), solved["fitting_t_range"], strict=True)
            return leave_others_unchanged({name: as_text(end) for name, end in ends if end is not None})
        ranges = [selection["range"]["x"] for selection in selections if selection and "range" in selection]
        if not ranges:
            raise PreventUpdate
        low, high = sorted(map(float, ranges[0]))
        # A narrow range far from zero needs more digits, since its ends share the leading ones.
        shared_digits = max(round(math.log10(max(abs(low), abs(high)) / (high - low))), 0)
        digits = _RANGE_DIGITS + shared_digits
        return leave_others_unchanged({"t_from": f"{low:.{digits}g}", "t_to": f"{high:.{digits}g}"})
