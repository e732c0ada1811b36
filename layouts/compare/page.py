"""The Compare page, before any result."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.compare.lessons import LESSONS
from layouts.frame.sidebar import SWITCHES, settings_form, sidebar
from layouts.shared.controls import Form, button, slider
from layouts.shared.parts import board_slot, gate, message_slot, page, progress


def compare_page(values: Mapping[str, str], complaints: list[str]) -> html.Div:
    form = settings_form(values)
    side, lesson, toolbar, inside = (
        sidebar(form, is_sweep=False),
        _lesson(form),
        _toolbar(form),
        _inside(form),
    )
    lead = [
        html.P(id=ids.OUTCOME, className="outcome", role="status"),
        html.P(id=ids.EQUATION, className="equation"),
    ]
    return page(
        "compare",
        side,
        *lesson,
        html.Div([html.Div(lead, className="words"), progress(ids.COMPARE, "Solve")], className="lead"),
        message_slot(ids.LINK_MESSAGES, complaints + form.complaints),
        message_slot(ids.COMPARE.messages),
        toolbar,
        *board_slot(ids.COMPARE),
        inside,
        *gate(ids.COMPARE),
        dcc.Store(id=ids.MEASUREMENT),
    )


def pin_label(is_pinned: bool) -> str:
    return "Unpin" if is_pinned else "Pin"


def _lesson(form: Form) -> list[Any]:
    name = form.clean("lesson")
    content: list[Any] = []
    if name and name not in LESSONS:
        form.complaints.append(f"There is no lesson called {name[:40]!r}.")
        name = ""
    if name:
        title, _, text = LESSONS[name]
        content = [html.Strong(title if title.endswith("?") else f"{title}."), f" {text}"]
    box = [html.P(content), button("Close", ids.CLOSE_LESSON, "small")]
    return [
        html.Div(box, id=ids.LESSON_TEXT, className="lesson", hidden=not name),
        dcc.Store(id=ids.LESSON, data=name),
    ]


def _toolbar(form: Form) -> html.Div:
    pin = form.values.get(ids.PIN, "")
    scrubber = [
        button("Play", ids.PLAY, "play"),
        slider(ids.SCRUBBER, "Iteration", min=0, max=1, step=1, value=1, marks=None),
        html.Span("at the stop", id=ids.SCRUBBED, className="scrubbed"),
        button("To the stop", ids.TO_STOP, "small"),
        dcc.Interval(id=ids.TICKER, interval=120, disabled=True),
        dcc.Store(id=ids.ITERATION, data=form.clean("iteration")),
    ]
    return html.Div(
        [
            html.Div(scrubber, className="scrubber"),
            *map(form.control, SWITCHES),
            button(
                pin_label(bool(pin)),
                ids.PIN_BUTTON,
                "play",
                title="Keep these curves while the settings change",
            ),
            dcc.Store(id=ids.PIN, data=pin),
        ],
        className="toolbar",
    )


def _inside(form: Form) -> html.Details:
    explanation = (
        "Each step solves a damped linear problem. It lets a direction of J through where σᵢ² is "
        "above λ, and holds it back where σᵢ² is below. Where |uᵢᵀr| levels off while σᵢ keeps "
        "falling, the data hold only noise. The last three figures follow the scrubber."
    )
    content = [
        html.Summary("Inside the iteration"),
        html.P(explanation, className="aside"),
        message_slot(ids.INSIDE.messages),
        *board_slot(ids.INSIDE),
        *gate(ids.INSIDE),
    ]
    return html.Details(content, id=ids.INSIDE.name, open=form.clean("inside"))
