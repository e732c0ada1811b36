"""Callbacks for the Compare page.

request.py   from the values of the controls to validated settings, and to the methods' runs
results.py   the main callback, which solves and shows the columns
inside.py    the section "Inside the iteration"
toolbar.py   the slider over iterations, "Pin", and a lesson's box
export.py    what "Export all" holds
"""

from dash import Dash

from callbacks.compare import export, inside, results, toolbar


def register(app: Dash) -> None:
    for module in (results, inside, toolbar, export):
        module.register(app)
