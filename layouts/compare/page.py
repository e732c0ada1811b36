"""The Compare page as it is before any result has arrived.

A link to the page may name a lesson: a preset comparison, with a text that says what to look at.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.compare.lessons import LESSONS, lesson_link, numbered_title
from layouts.frame.defaults import field_names
from layouts.frame.sidebar import TOOLBAR_SWITCHES, settings_form, sidebar
from layouts.shared.controls import Form, button, slider
from layouts.shared.parts import channel_components, figure_container, message_container, page, progress

#: The time in milliseconds between two frames while the iterates are played as an animation.
_FRAME_MILLISECONDS = 120


def compare_page(values: Mapping[str, str], errors: list[str]) -> html.Div:
    """Return the page, with its controls set from a link's `values`, and the link's `errors` on top."""
    form = settings_form(values)
    # Building these four parts fills `form.errors`, so they come first.
    settings = sidebar(form, is_sweep=False, data_arrival="link" if values else "first-visit")
    lesson = _lesson(form)
    toolbar = _toolbar(form)
    inside = _inside_section(form)
    summary = [
        html.P(id=ids.OUTCOME, className="outcome", role="status"),
        html.P(id=ids.EQUATION, className="equation"),
    ]
    return page(
        "compare",
        settings,
        *lesson,
        html.Div([html.Div(summary, className="words"), progress(ids.COMPARE, "Solve")], className="lead"),
        message_container(ids.LINK_MESSAGES, errors + form.errors),
        message_container(ids.COMPARE.messages),
        toolbar,
        *figure_container(ids.COMPARE),
        inside,
        *channel_components(ids.COMPARE),
        dcc.Store(id=ids.MEASUREMENT),
    )


def pin_label(is_pinned: bool) -> str:
    return "Unpin" if is_pinned else "Pin"


def _lesson(form: Form) -> list[Any]:
    """Return the box that explains the link's lesson, hidden if there is none, and a store for its name."""
    name = form.parse("lesson")
    content: list[Any] = []
    if name in LESSONS:
        content = [html.Strong(f"Lesson {numbered_title(name)}"), f"{LESSONS[name].text} "]
        if following := dict(pairwise(LESSONS)).get(name):
            content.append(lesson_link(following, "Next lesson"))
    elif name:
        form.errors.append(f"There is no lesson called {name[:40]!r}.")
        name = ""
    box = [html.P(content), button("Close", ids.CLOSE_LESSON, "small")]
    return [
        html.Div(box, id=ids.LESSON_TEXT, className="lesson", hidden=not name),
        dcc.Store(id=ids.LESSON, data=name),
    ]


def _toolbar(form: Form) -> html.Div:
    """Return the row above the figures: the slider over iterations, the field, the switches and "Pin"."""
    pin = form.values.get(ids.PIN, "")
    pin_tooltip = "Keep these curves while the settings change"
    scrubber = [
        button("Play", ids.PLAY, "play"),
        slider(ids.SCRUBBER, "Iteration", min=0, max=1, step=1, value=1, marks=None),
        html.Span("at the stop", id=ids.SCRUBBER_TEXT, className="scrubbed"),
        button("To the stop", ids.TO_STOP, "small"),
        dcc.Interval(id=ids.PLAY_TIMER, interval=_FRAME_MILLISECONDS, disabled=True),
        dcc.Store(id=ids.ITERATION, data=form.parse("iteration")),
    ]
    parts = [
        html.Div(scrubber, className="scrubber"),
        _field_choice(form),
        *map(form.control, TOOLBAR_SWITCHES),
        button(pin_label(bool(pin)), ids.PIN_BUTTON, "play", title=pin_tooltip),
        dcc.Store(id=ids.PIN, data=pin),
    ]
    return html.Div(parts, className="toolbar")


def _field_choice(form: Form) -> dcc.RadioItems:
    """Return the control that chooses which field of x is drawn. With nothing to choose, it is hidden."""
    names, wanted = field_names(form.text("problem")), form.parse("field")
    matching = [name for name in names if name.strip() == wanted.strip()]
    if names and wanted and not matching:
        form.errors.append(f"There is no field called {wanted[:40]!r}. Showing {names[0]!r} instead.")
    return dcc.RadioItems(id="field", options=names, value=[*matching, *names, ""][0], inline=True)


def _inside_section(form: Form) -> html.Details:
    """Return the collapsible section "Inside the iteration", whose figures a callback adds once it opens."""
    explanation = (
        "Each step solves a damped linear problem. It lets a direction of J through where σᵢ² is "
        "above λ, and holds it back where σᵢ² is below. Where |uᵢᵀr| levels off while σᵢ keeps "
        "falling, the data hold only noise. Past the corner of the L-curve, x roughens while the "
        "residual hardly falls. The last four figures follow the scrubber."
    )
    content = [
        html.Summary("Inside the iteration"),
        html.P(explanation, className="aside"),
        message_container(ids.INSIDE.messages),
        *figure_container(ids.INSIDE),
        *channel_components(ids.INSIDE),
    ]
    return html.Details(content, id=ids.INSIDE.name, open=form.parse("inside"))
