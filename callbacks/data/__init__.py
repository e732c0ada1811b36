"""Callbacks for the "Your data" page. The server keeps nothing: files and results live in the browser.

controls.py    the page's controls as a callback's inputs and outputs, and their values as text
inputs.py      which file or example is open, and how the settings change when another one opens
storage.py     the user's file and settings, saved in the browser over a reload
reading.py     the callback that reads a file into data points
points.py      what that callback returns for a file, an example or a series
results.py     the callback that solves for those points and shows the result
question.py    the answer to a question about a unit
selection.py   leaving out points, by a button or by dragging in a plot
export.py      "Export all", "Save setup", and opening a typed kernel in Compare
series/        several measurements that are solved alike
"""

from dash import Dash

from callbacks.data import export, question, reading, results, selection, storage
from callbacks.data.series import showing


def register(app: Dash) -> None:
    for module in (storage, reading, results, question, selection, export, showing):
        module.register(app)
