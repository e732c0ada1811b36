"""On "Your data": copies the answer to a question about a unit into its setting, which solves again."""

from typing import Any

from dash import ALL, Dash, Input, Output, ctx
from dash.exceptions import PreventUpdate

from callbacks.data.controls import controls
from callbacks.transport.gate import Updates, leave_others_unchanged
from layouts import ids
from rtr.models.registry import OPTICS

#: The settings that can answer a question.
_ANSWERING_SETTINGS = ("column_units", "lag_unit", "unit", *OPTICS)


def register(app: Dash) -> None:
    @app.callback(
        output=controls(Output, _ANSWERING_SETTINGS, allow_duplicate=True),
        inputs={"answers": Input(ids.answer(ALL), "value")},
        prevent_initial_call=True,
    )
    def take_answer(answers: list[Any]) -> Updates:
        if not any(answers):
            raise PreventUpdate
        return leave_others_unchanged({ctx.triggered_id["answer"]: answers[0]})
