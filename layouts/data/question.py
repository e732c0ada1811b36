"""The control with which "Your data" asks for a unit, or for a value that a file's header leaves open."""

from dash import dcc, html

from layouts import ids
from layouts.shared.controls import choices
from rtr.inversion import UnitQuestion


def question_control(question: UnitQuestion) -> html.Fieldset:
    """Return the question with a radio button for each of its choices, none of them selected."""
    buttons = dcc.RadioItems(id=ids.answer(question.setting), options=choices(question.choices), inline=True)
    return html.Fieldset([html.Legend(question.question), buttons], className="message question")
