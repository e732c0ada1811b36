"""The Compare page, before any result."""

from collections.abc import Callable
from typing import Any

from dash import html

from layouts import ids
from layouts.controls import Form, attributes, button, slider
from layouts.parts import figure_slot, message_slot, method_name, page
from rtr.methods import METHODS


def compare_page(form: Form) -> html.Div:
    scrubber = [
        button("Play", "play", "play"),
        slider(ids.SCRUBBER, "Iteration", (0, 1), 1, {}),
        html.Span(id="scrubbed", className="scrubbed"),
        button("To the stop", "to-stop", "small"),
    ]
    switches = [form.switch("overlay", "Overlay"), form.switch("past", "Run past the stop")]
    return page(
        "compare",
        html.Div(id=ids.LESSON, className="lesson"),
        html.Div(
            [
                html.P(id=ids.OUTCOME, className="outcome", role="status"),
                html.P(id=ids.EQUATION, className="equation"),
            ],
            className="lead",
        ),
        message_slot("compare"),
        html.Div([html.Div(scrubber, className="scrubber"), *switches], className="toolbar"),
        _columns("main-figures", ids.MAIN_ROWS, lambda name: html.Div(id=ids.head(name), className="head")),
        html.Details(
            [
                html.Summary("Inside the iteration"),
                html.P(
                    "Each step solves a damped linear problem. It lets a direction of J through where σᵢ² is "
                    "above λ, and holds it back where σᵢ² is below. Where |uᵢᵀr| levels off while σᵢ keeps "
                    "falling, the data hold only noise. The last three figures follow the scrubber.",
                    className="aside",
                ),
                message_slot("inside"),
                _columns("inside-figures", ids.INSIDE_ROWS, lambda name: html.H3(method_name(name))),
            ],
            id="inside",
        ),
    )


def _columns(identifier: str, rows: tuple[str, ...], head: Callable[[str], Any]) -> html.Div:
    """A column for every method and one for the overlay; the browser shows those in use."""
    columns = [
        html.Div(
            [
                *([head(name)] if name in METHODS else []),
                *(figure_slot(row, name) for row in rows),
            ],
            className="card column",
            **attributes(data_column=name),
        )
        for name in (*METHODS, ids.OVERLAY)
    ]
    return html.Div(columns, id=identifier, className="columns")
