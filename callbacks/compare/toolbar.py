"""The controls above Compare's figures: the slider over iterations, the field, "Pin", and a lesson's box.

A lesson is a preset comparison, with a text that says what to look at.
"""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update

from callbacks.frame import links, sidebar
from callbacks.transport.gate import clientside, guarded
from layouts import ids
from layouts.compare.page import pin_label
from layouts.frame.defaults import field_names
from layouts.ids import COMPARE, INSIDE
from rtr.studies.compare.settings import CompareSettings, read_setting


def register(app: Dash) -> None:
    _register_scrubber(app)
    names = list(CompareSettings.declared())

    @app.callback(
        Output(ids.PIN, "data"),
        Output(ids.PIN_BUTTON, "children"),
        Input(ids.PIN_BUTTON, "n_clicks"),
        Input("problem", "value"),
        State(ids.PIN, "data"),
        State(ids.SIDEBAR_INFO, "data"),
        *sidebar.optional_controls(State, names),
        prevent_initial_call=True,
    )
    def toggle_pin(_clicks: int, _problem: str, pin: str, sidebar_info: Any, *values: Any) -> tuple[Any, Any]:
        """On "Pin", store the present settings as a query string, so that their curves stay in the figures.

        "Unpin", or a change of problem, clears the store. The button's label switches between "Pin" and
        "Unpin".
        """
        if pin:
            return "", pin_label(is_pinned=False)
        if ctx.triggered_id != ids.PIN_BUTTON:
            return no_update, no_update
        present = sidebar.settings_as_text(sidebar_info, names, values)
        return links.query_string({name: present[name] for name in names}), pin_label(is_pinned=True)

    @app.callback(
        Output("field", "options"),
        Output("field", "value"),
        Input("problem", "value"),
        prevent_initial_call=True,
        on_error=lambda _error: ([], ""),  # the sidebar reports a problem that cannot be made
    )
    @guarded()
    def offer_fields(problem: str) -> tuple[list[str], str]:
        """When another problem is selected, offer its fields if it has several, and choose the first."""
        names = field_names(read_setting("problem", problem))
        return names, names[0] if names else ""

    @app.callback(
        Output(ids.LESSON, "data"),
        Output(ids.LESSON_TEXT, "hidden"),
        Output(ids.LINK_MESSAGES, "children"),
        Input(ids.CLOSE_LESSON, "n_clicks"),
        Input("problem", "value"),
        Input("methods", "value"),
        prevent_initial_call=True,
    )
    def close_lesson(*_inputs: Any) -> tuple[str, bool, list[Any]]:
        """On "Close", or a change of problem or methods, hide the lesson and any errors about the link."""
        return "", True, []


def _register_scrubber(app: Dash) -> None:
    """Register the JavaScript callbacks with which a slider and "Play" step through each run's iterates.

    They need no server, since the iterates arrive with the results.
    """
    app.clientside_callback(
        clientside("scrubber.selectIteration"),
        Output(ids.ITERATION, "data"),
        Output(ids.SCRUBBER, "value"),
        Output(ids.SCRUBBER, "max"),
        Output(ids.SCRUBBER_TEXT, "children"),
        Output(ids.PLAY_TIMER, "disabled"),
        Output(ids.PLAY, "children"),
        Input(COMPARE.accepted, "data"),
        Input(ids.SCRUBBER, "value"),
        Input(ids.PLAY, "n_clicks"),
        Input(ids.PLAY_TIMER, "n_intervals"),
        Input(ids.TO_STOP, "n_clicks"),
        State(ids.ITERATION, "data"),
        State(ids.PLAY_TIMER, "disabled"),
        prevent_initial_call=True,
    )
    graphs = ids.graph(ALL, ALL)
    app.clientside_callback(
        clientside("scrubber.draw"),
        Output(graphs, "figure", allow_duplicate=True),
        Output(graphs, "animate", allow_duplicate=True),
        Input(ids.ITERATION, "data", allow_optional=True),
        Input(INSIDE.accepted, "data", allow_optional=True),
        State(graphs, "figure"),
        prevent_initial_call=True,
    )
