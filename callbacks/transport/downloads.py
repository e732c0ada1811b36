"""Exports. Python lays the figures out and packs the ZIP; the browser only turns figures into images.

They start from the figures on the page, so that an image shows what the user saw.
"""

import base64
import io
import json
import zipfile
from collections.abc import Callable
from typing import Any, NamedTuple

from dash import ALL, Dash, Input, Output, State, ctx, dcc, set_props

from callbacks.transport.gate import describe, in_browser
from layouts import ids
from layouts.ids import Channel
from rtr import __version__
from rtr.figures.shared import sheets
from rtr.figures.shared import subplots as compose
from rtr.figures.shared.base import Figure
from rtr.studies.compare.settings import TYPED, TYPED_FIELDS, CompareSettings

GRAPHS = State(ids.graph(ALL, ALL), "figure")
_LEAST_PIXELS = 2400


class Bundle(NamedTuple):
    """What "Export all" adds to the page's single panels: text and further figures, by file name."""

    name: str
    files: dict[str, str]
    sheets: dict[str, Figure]


def register(app: Dash) -> None:
    # It waits for the page to be at rest, and then fills that page's `export` store.
    app.clientside_callback(
        in_browser("images.begin"), Input(ids.EXPORT_ALL, "n_clicks"), prevent_initial_call=True
    )
    app.clientside_callback(
        in_browser("images.choose"),
        Output(ids.CHOSEN_PANEL, "data"),
        Input(ids.save(ALL, ALL, ALL, ALL), "n_clicks"),
        GRAPHS,
        prevent_initial_call=True,
    )

    @app.callback(
        Output(ids.ORDER, "data"), Input(ids.CHOSEN_PANEL, "data"), prevent_initial_call=True, on_error=refuse
    )
    def order_panel(chosen: dict[str, Any]) -> dict[str, Any]:
        panel = compose.split(chosen["figure"])[chosen["panel"]]
        return {"images": [image(panel["layout"]["meta"]["file"], sheets.alone(panel), chosen["format"])]}

    app.clientside_callback(
        in_browser("images.make"),
        Output(ids.IMAGES, "data"),
        Output(ids.DOWNLOAD, "data"),
        Input(ids.ORDER, "data"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output(ids.DOWNLOAD, "data", allow_duplicate=True),
        Input(ids.IMAGES, "data"),
        prevent_initial_call=True,
        on_error=refuse,
    )
    def pack(made: dict[str, Any]) -> Any:
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, text in made["files"].items():
                packed.writestr(name, text)
            for name, content in made["images"].items():
                packed.writestr(name, base64.b64decode(content), zipfile.ZIP_STORED)
        return dcc.send_bytes(archive.getvalue(), f"{made['name']}.zip")


def register_all(app: Dash, channel: Channel, bundle: Callable[..., Bundle], *state: State) -> None:
    """Wires "Export all" for a page. `bundle` takes the panels on show, by graph, and the `state`."""

    @app.callback(
        Output(ids.ORDER, "data", allow_duplicate=True),
        Input(channel.export, "data"),
        GRAPHS,
        *state,
        prevent_initial_call=True,
        on_error=refuse,
    )
    def order_all(begun: dict[str, Any], figures: list[Figure], *values: Any) -> dict[str, Any]:
        shown = panels_on_show(figures)
        if not shown:
            raise ValueError("There is nothing to export yet")
        name, files, further = bundle(shown, *values)
        panels = [panel for row in shown.values() for panel in row]
        every = {panel["layout"]["meta"]["file"]: sheets.alone(panel) for panel in panels} | further
        link = {"link.txt": f"{begun['link']}\n"} if begun.get("link") else {}
        return {"name": name, "files": files | link, "images": [image(*each) for each in every.items()]}


def panels_on_show(figures: list[Figure]) -> dict[str, list[Figure]]:
    """For a callback whose first state is `GRAPHS`."""
    keys = [f"{graph['id']['board']}-{graph['id']['graph']}" for graph in ctx.states_list[0]]
    return dict(zip(keys, map(compose.split, figures), strict=True))


def image(name: str, figure: Figure, kind: str = "png") -> dict[str, Any]:
    """`options` are those of plotly's `toImage`."""
    width, height = figure["layout"]["width"], figure["layout"]["height"]
    scale = 1 if kind == "svg" else max(2, _LEAST_PIXELS / width)
    options = {"format": kind, "width": width, "height": height, "scale": scale, "imageDataOnly": True}
    return {"name": f"{name}.{kind}", "figure": figure, "options": options}


def refuse(error: Exception) -> None:
    set_props(ids.ORDER, {"data": {"refusal": describe(error)}})


def settings_file(settings: CompareSettings, **more: Any) -> dict[str, str]:
    record = {"rtr": __version__, **dict(settings), "q": settings.fixed_q, **more}
    record = {
        key: value for key, value in record.items() if settings.problem == TYPED or key not in TYPED_FIELDS
    }
    return {"settings.json": json.dumps(record, indent=2) + "\n"}
