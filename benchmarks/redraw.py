"""The yardstick for `page`: a Dash page that solves nothing, and only redraws Compare's nine figures."""

from typing import Any

from dash import Dash, Input, Output, dcc, html

from callbacks import compare
from layouts.theme import TEMPLATE

#: Positions of the δ slider, one key press apart, from the default downward.
EXPONENTS = [round(-2 - 0.05 * k, 2) for k in range(21)]


def figures_at(exponent: float) -> list[Any]:
    """As Compare draws them, in size too."""
    figures = compare.show({"settings": {"delta": f"{10**exponent:.1e}"}})["figures"].values()
    look = {"template": TEMPLATE, "showlegend": False, "width": 350, "height": 170}
    return [figure | {"layout": figure["layout"] | look} for figure in figures]


def create_server() -> Any:
    prepared = {exponent: figures_at(exponent) for exponent in EXPONENTS}
    app = Dash(__name__, update_title=None)
    graphs = [
        dcc.Graph(id=f"graph-{k}", config={"displayModeBar": False}, style={"height": 170}) for k in range(9)
    ]
    slider = dcc.Slider(-3, -2, 0.05, value=-2, marks=None, id="delta-slider", allow_direct_input=False)
    app.layout = html.Div(
        [slider, html.Div(graphs, style={"display": "grid", "gridTemplateColumns": "1fr 1fr 1fr"})]
    )

    @app.callback([Output(f"graph-{k}", "figure") for k in range(9)], Input("delta-slider", "value"))
    def redraw(exponent: float) -> list[Any]:
        return prepared[round(exponent, 2)]

    return app.server
