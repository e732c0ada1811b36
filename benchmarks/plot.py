"""The manual's scatter plot of each solver's time against its error."""

import shutil
from pathlib import Path

from playwright.sync_api import Error, sync_playwright
from plotly.subplots import make_subplots

#: One subplot's data. For each solver: its time and its error relative to artr's, and its number of failures.
Panel = dict[str, tuple[float, float, int]]

#: The plotly marker of each solver. A tuned solver has the marker of its untuned version.
_SYMBOLS = {
    "rtr": "circle",
    "artr": "star",
    "SciPy trf": "triangle-up",
    "SciPy trf, LSMR": "triangle-down",
    "RegPy IrgnmCG": "square",
    "RegPy LevenbergMarquardt": "diamond",
    "RegPy NewtonCG": "cross",
}
#: The marker colour of each other library's untuned solvers.
_COLOURS = {"SciPy": "#009e73", "RegPy": "#e69f00"}
#: The marker colour of rtr's own methods.
_OURS = "#0072b2"
#: The marker colour of the tuned RegPy solvers.
_TUNED = "#a63d00"
#: The tick values of both logarithmic axes.
_TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
#: The size of the plot, in CSS pixels.
_SIZE = {"width": 1200, "height": 620}


def draw_time_against_error(panels: dict[str, Panel], path: Path) -> None:
    """Save a PNG with one subplot for each panel, as a screenshot taken in Chromium."""
    figure = make_subplots(cols=len(panels), subplot_titles=list(panels), horizontal_spacing=0.08)
    for column, panel in enumerate(panels.values(), start=1):
        for name, (time, error, _) in panel.items():
            colour = _TUNED if name.endswith("tuned") else _COLOURS.get(name.split()[0], _OURS)
            figure.add_scatter(
                x=[time],
                y=[error],
                name=f"{name} ({' | '.join(str(each[name][2]) for each in panels.values())})",
                mode="markers",
                marker={"color": colour, "symbol": _SYMBOLS[name.removesuffix(", tuned")], "size": 12},
                showlegend=column == 1,
                row=1,
                col=column,
            )
    figure.update_xaxes(type="log", tickvals=_TICKS, showgrid=True, title="Time / time of artr")
    figure.update_yaxes(type="log", tickvals=_TICKS, showgrid=True, title="Error / error of artr")
    title = "Time against error: geometric means over the cases that a solver solves. Lower left is better"
    figure.update_layout(
        template="simple_white",
        title=title,
        legend={
            "orientation": "h",
            "y": -0.2,
            "title": {"text": "Solver (failures, left | right)", "side": "top"},
        },
        **_SIZE,
    )
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            print(f"\n{path.name} was not redrawn: Chromium could not be started.")
            return
        page = browser.new_page(device_scale_factor=1.5)
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.wait_for_selector(".legend")
        page.locator(".plotly-graph-div").screenshot(path=path)
