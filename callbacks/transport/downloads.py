"""Exports: the PNG and SVG buttons of each panel (a single plot), and "Export all", which gives a ZIP file.

An export starts from the figures in the browser, so that an image shows what the user saw. Python lays them
out with titles and legends, and writes them to the store `TO_RENDER`. assets/images.js renders them. It
saves a single image at once, and writes several to the store `RENDERED`, from which Python packs the ZIP.
"""

import base64
import io
import json
import zipfile
from collections.abc import Callable
from typing import Any, NamedTuple

from dash import ALL, Dash, Input, Output, State, ctx, dcc, set_props

from callbacks.transport.errors import error_message
from callbacks.transport.gate import clientside, guarded
from layouts import ids
from layouts.ids import Channel
from rtr import __version__
from rtr.figures.shared import standalone, subplots
from rtr.figures.shared.panel import Figure
from rtr.studies.compare.settings import TYPED, TYPED_FIELDS, CompareSettings

#: The `State` that gives a callback the figure of every graph on the page.
ALL_FIGURES = State(ids.graph(ALL, ALL), "figure")
#: The smallest width in pixels of an exported PNG image.
_MIN_PNG_WIDTH = 2400
#: The smallest factor by which an exported PNG image is enlarged from its figure's size in pixels.
_MIN_PNG_SCALE = 2

#: The single plots that the page shows, listed for each graph under the key "<figure area>-<graph>".
PanelsByGraph = dict[str, list[Figure]]


class ExportBundle(NamedTuple):
    """What a page puts into the ZIP file of "Export all", besides an image of each single plot."""

    #: The name of the ZIP file, without its extension.
    name: str
    #: The content of each text file in the ZIP, such as a CSV table, by file name.
    files: dict[str, str]
    #: Figures that combine several plots, to be saved as PNG, by file name without extension.
    figures: dict[str, Figure]


def register(app: Dash) -> None:
    """Register the export callbacks that all pages share."""
    app.clientside_callback(
        clientside("images.startExport"), Input(ids.EXPORT_ALL, "n_clicks"), prevent_initial_call=True
    )
    app.clientside_callback(
        clientside("images.choosePanel"),
        Output(ids.CHOSEN_PANEL, "data"),
        Input(ids.save_panel(ALL, ALL, ALL, ALL), "n_clicks"),
        ALL_FIGURES,
        prevent_initial_call=True,
    )

    @app.callback(
        Output(ids.TO_RENDER, "data"),
        Input(ids.CHOSEN_PANEL, "data"),
        prevent_initial_call=True,
        on_error=show_export_error,
    )
    def export_panel(chosen: dict[str, Any]) -> dict[str, Any]:
        """When a panel's PNG or SVG button is pressed, send the browser that panel, titled, to render."""
        panel = subplots.split(chosen["figure"])[chosen["panel"]]
        return {
            "images": [
                image_spec(panel["layout"]["meta"]["file"], standalone.single_figure(panel), chosen["format"])
            ]
        }

    app.clientside_callback(
        clientside("images.render"),
        Output(ids.RENDERED, "data"),
        Output(ids.DOWNLOAD, "data"),
        Input(ids.TO_RENDER, "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output(ids.DOWNLOAD, "data", allow_duplicate=True),
        Input(ids.RENDERED, "data"),
        prevent_initial_call=True,
        on_error=show_export_error,
    )
    def download_zip(rendered: dict[str, Any]) -> Any:
        """When the browser has rendered an export's images, download them and its text files as a ZIP."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in rendered["files"].items():
                archive.writestr(name, text)
            for name, content in rendered["images"].items():
                archive.writestr(name, base64.b64decode(content), zipfile.ZIP_STORED)
        return dcc.send_bytes(buffer.getvalue(), f"{rendered['name']}.zip")


def register_export_all(
    app: Dash, channel: Channel, make_bundle: Callable[..., ExportBundle], *state: State
) -> None:
    """Register the callback for "Export all" on one page, whose components' ids `channel` holds.

    `make_bundle` takes the panels that the page shows and the values of `state`, and returns the page's
    tables and combined figures.
    """

    @app.callback(
        Output(ids.TO_RENDER, "data", allow_duplicate=True),
        Input(channel.export, "data"),
        ALL_FIGURES,
        *state,
        prevent_initial_call=True,
        on_error=show_export_error,
    )
    @guarded()
    def export_all(trigger: dict[str, Any], figures: list[Figure], *values: Any) -> dict[str, Any]:
        """When "Export all" is pressed, send the browser the figures to render and the text files to add."""
        shown = panels_by_graph(figures)
        if not shown:
            raise ValueError("There is nothing to export yet")
        bundle = make_bundle(shown, *values)
        panels = [panel for row in shown.values() for panel in row]
        singles = {panel["layout"]["meta"]["file"]: standalone.single_figure(panel) for panel in panels}
        images = [image_spec(name, figure) for name, figure in (singles | bundle.figures).items()]
        link = {"link.txt": f"{trigger['link']}\n"} if trigger.get("link") else {}
        return {"name": bundle.name, "files": bundle.files | link, "images": images}


def panels_by_graph(figures: list[Figure]) -> PanelsByGraph:
    """Split the page's figures into their panels, and return those by the key of their graph.

    `figures` must be the value of `ALL_FIGURES`, declared as the running callback's first `State`.
    """
    keys = [f"{graph['id']['area']}-{graph['id']['graph']}" for graph in ctx.states_list[0]]
    return dict(zip(keys, map(subplots.split, figures), strict=True))


def image_spec(name: str, figure: Figure, image_format: str = "png") -> dict[str, Any]:
    """Return what the browser needs to render a figure: a file name, the figure, and options for plotly."""
    width, height = figure["layout"]["width"], figure["layout"]["height"]
    scale = 1 if image_format == "svg" else max(_MIN_PNG_SCALE, _MIN_PNG_WIDTH / width)
    options = {
        "format": image_format,
        "width": width,
        "height": height,
        "scale": scale,
        "imageDataOnly": True,
    }
    return {"name": f"{name}.{image_format}", "figure": figure, "options": options}


def show_export_error(error: Exception) -> None:
    """Show the user, in a brief notice, why an export failed. An `on_error` handler for callbacks."""
    set_props(ids.TO_RENDER, {"data": {"error": error_message(error)}})


def settings_file(settings: CompareSettings, **extra: Any) -> dict[str, str]:
    """Return {"settings.json": text}: a record of rtr's version, the settings and the `extra` entries."""
    record = {"rtr": __version__, **dict(settings), "q": settings.fixed_q, **extra}
    if settings.problem != TYPED:
        record = {name: value for name, value in record.items() if name not in TYPED_FIELDS}
    return {"settings.json": json.dumps(record, indent=2) + "\n"}
