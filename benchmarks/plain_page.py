"""The baseline for `benchmarks.page`: Compare's nine plots as the plainest Dash app that draws them.

One slider triggers one callback, which solves P2 with three methods and returns nine whole figures.
"""

from typing import Any
from urllib.parse import parse_qs

import numpy as np
from dash import Dash, Input, Output, State, dcc, html

import rtr

#: The methods, one in each column.
_METHODS = ("rtr", "rlm", "tr")
#: The ids of the plots, row by row.
_PLOTS = [f"{row}-{method}" for row in ("solution", "ratio", "history") for method in _METHODS]
#: The problem that is solved.
_PROBLEM = rtr.paper_problem("P2")

app = Dash(__name__)
server = app.server
app.layout = html.Main(
    [
        dcc.Location(id="location"),
        html.Div(
            dcc.Slider(-6, -1, 0.05, value=-2, marks=None, updatemode="drag", id="delta-slider"),
            style={"width": 300},
        ),
        html.Div(
            [dcc.Graph(id=name, style={"height": 230}) for name in _PLOTS],
            style={"display": "grid", "gridTemplateColumns": "repeat(3, 380px)"},
        ),
    ]
)


def _figure(curves: list[Any], mode: str = "lines", scale: str = "linear") -> dict[str, Any]:
    layout = {"showlegend": False, "margin": {"l": 50, "r": 10, "t": 10, "b": 30}, "yaxis": {"type": scale}}
    return {"data": [{"y": np.asarray(curve), "mode": mode} for curve in curves], "layout": layout}


@app.callback(
    [Output(name, "figure") for name in _PLOTS], Input("delta-slider", "value"), State("location", "search")
)
def draw(exponent: float, search: str | None) -> list[dict[str, Any]]:
    """Solve with δ = 10^`exponent` and the noise seed in the address, and return all figures."""
    delta, start = 10.0**exponent, _PROBLEM.starts[0]
    seed = int(parse_qs((search or "").lstrip("?")).get("seed", ["0"])[0])
    y = rtr.add_noise(_PROBLEM.y, delta, seed)
    solutions, ratios, histories = [], [], []
    for method in _METHODS:
        result = rtr.solve(_PROBLEM.forward, y, start, delta=delta, jacobian=_PROBLEM.jacobian, method=method)
        truth = _PROBLEM.nearest_solution(result.x)
        errors = np.linalg.norm(np.asarray(result.iterates) - truth, axis=1)
        solutions.append(_figure([start, result.x, truth]))
        ratios.append(_figure([result.history.q[result.history.accepted]], mode="markers"))
        histories.append(_figure([errors, result.residual_norms], scale="log"))
    return solutions + ratios + histories
