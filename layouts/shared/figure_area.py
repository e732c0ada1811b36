"""A page's graphs, each a `dcc.Graph` under captions, legends and export buttons.

A panel is one plot, as `rtr.figures` makes it. A graph shows one panel, or several as subplots.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.shared.controls import attributes, button
from layouts.shared.legend import legend
from rtr.figures.shared import subplots
from rtr.figures.shared.panel import Figure

#: The plotly configuration of every graph: no toolbar and no tips, and a double click resets the zoom.
_CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False, "doubleClick": "reset"}
#: Options that make a graph's animation instant. With `animate=True` plotly then moves the curves without
#: redrawing the axes, which is much faster than a full redraw.
_INSTANT = {"frame": {"duration": 0, "redraw": False}, "transition": {"duration": 0}, "mode": "immediate"}


@dataclass
class FigureArea:
    """The graphs and texts of a page's results, kept as data so that a callback can send only changes."""

    #: The name that the ids of all the area's graphs and texts contain.
    name: str
    #: Whether the user has a touch screen, on which a swipe must scroll the page instead of zooming.
    is_touch: bool
    #: A JSON value that identifies the arrangement of the components. When it changes, all are rebuilt.
    structure: Any = None
    #: A function that returns the area's Dash components, filled with the present figures and texts.
    build: Callable[[], list[Any]] = list
    #: The figure of each graph, by the graph's key.
    figures: dict[str, Figure] = field(default_factory=dict)
    #: The children of each text component (a caption with its legend, or a method's numbers), by its key.
    texts: dict[str, Any] = field(default_factory=dict)

    def add(self, key: str, panels: list[Figure], figure: Figure | None = None) -> None:
        """Add the graph `key`, and a caption with a legend for each of its `panels`.

        `figure` holds the panels as subplots. It can be left out if there is only one panel.
        """
        figure = figure or subplots.for_page(panels[0])
        if self.is_touch:
            figure["layout"]["dragmode"] = False
        self.figures[key] = figure
        for k, panel in enumerate(panels):
            caption = html.Span(panel["layout"]["meta"]["caption"], className="caption")
            self.texts[f"{key}-{k}"] = [caption, *legend(panel["data"])]

    def text(self, key: str, component: Any = html.Div, **properties: Any) -> Any:
        """Return a `component` that shows the text `key`, with the id by which callbacks update that text."""
        return component(self.texts[key], id=ids.text(self.name, key), **properties)

    def graph(self, key: str, classes: str = "") -> html.Div:
        """Return the graph `key` as a component, with a caption and export buttons above each panel."""
        meta = self.figures[key]["layout"]["meta"]
        titles = [panel["name"] for panel in meta.get("panels", [meta])]
        headings = [self._panel_heading(key, k, title) for k, title in enumerate(titles)]
        graph = dcc.Graph(
            id=ids.graph(self.name, key),
            figure=self.figures[key],
            config=_CONFIG,
            responsive=True,
            animation_options=_INSTANT,
        )
        plot = html.Div(graph, className="plot", role="img", **attributes(aria_label="; ".join(titles)))
        parts = [html.Div(headings, className="cells"), plot]
        return html.Div(parts, className=f"figure {classes}", **attributes(data_figure=key))

    def _panel_heading(self, key: str, panel: int, title: str) -> html.Div:
        parts = [self.text(f"{key}-{panel}", className="key")]
        for label in ("PNG", "SVG"):
            identifier = ids.save_panel(self.name, key, panel, label.lower())
            parts.append(button(label, identifier, "small", aria_label=f"{label} of {title}"))
        return html.Div(parts, className="cell")


def tiles(name: str, panels: Mapping[str, Figure], is_touch: bool) -> FigureArea:
    """Return a figure area that shows the panels in a grid, each as a separate graph on a card."""
    titles = [panel["layout"]["meta"]["name"] for panel in panels.values()]
    area = FigureArea(name, is_touch, structure=titles)
    for key, panel in panels.items():
        area.add(key, [panel])
    area.build = lambda: [html.Div([area.graph(key, "card") for key in panels], className="tiles")]
    return area
