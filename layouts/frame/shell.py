"""The app's root layout, which stays mounted while the page in view is replaced."""

from typing import NamedTuple

from dash import dcc, html

from layouts import ids
from layouts.frame.style_sheet import style_sheet
from layouts.shared.controls import attributes, button
from layouts.shared.parts import channel_components, message_container


class PageTab(NamedTuple):
    """A page's path, relative to the app's, and its title."""

    path: str
    title: str


#: The path and title of each page, by its name, in the order of the header's tabs.
PAGES = {
    "compare": PageTab("", "Compare"),
    "paper": PageTab("paper", "Paper"),
    "sweep": PageTab("sweep", "Sweep"),
    "data": PageTab("data", "Your data"),
}

#: The text of the banner that appears while the server cannot be reached.
_SERVER_LOST = "The server is not answering. Nothing is lost: this page goes on when it is back."
#: The template of the app's HTML document. `index_page` fills in ICON and STYLE, and Dash the rest.
_INDEX = """<!DOCTYPE html>
<html lang="en"><head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="ICON?m=1"><style>STYLE</style>{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>
"""


def index_page(icon_url: str) -> str:
    """Return the app's `index_string`: its HTML document, with the icon and the generated CSS."""
    return _INDEX.replace("STYLE", style_sheet()).replace("ICON", icon_url)


def shell(base_path: str) -> html.Div:
    """Return the root layout: the header, an empty container for a page, and the stores that pages share.

    `base_path` is the path at which the browser finds the app.
    """
    stores = (ids.SCREEN, ids.CHOSEN_PANEL, ids.TO_RENDER, ids.RENDERED, ids.ADDRESS)
    return html.Div(
        [
            _header(base_path),
            message_container(ids.ROUTE.messages),
            html.Div(id=ids.PAGE_CONTAINER),
            dcc.Location(id=ids.LOCATION, refresh=False),
            dcc.Store(id=ids.BASE_PATH, data=base_path),
            dcc.Download(id=ids.DOWNLOAD),
            *(dcc.Store(id=name) for name in stores),
            *(dcc.Store(id=channel.export) for channel in (ids.COMPARE, ids.PAPER, ids.SWEEP, ids.DATA)),
            *channel_components(ids.ROUTE),
            # Outside the Sweep page, so that a sweep goes on while another page is in view.
            *channel_components(ids.SWEEP),
        ]
    )


def _header(base_path: str) -> html.Header:
    tabs = [dcc.Link(tab.title, href=base_path + tab.path, id=ids.tab(name)) for name, tab in PAGES.items()]
    tools = [
        button("Copy link", ids.COPY_LINK, "quiet"),
        button("Export all", ids.EXPORT_ALL),
        button("Theme", ids.THEME, "quiet", title="Switch between light and dark"),
    ]
    return html.Header(
        [
            html.H1("rtr", title="Iterative regularization for nonlinear ill-posed problems"),
            html.Nav(tabs, **attributes(aria_label="Pages")),
            html.Div(tools, className="tools"),
            html.Div(_SERVER_LOST, id="connection", className="connection", role="alert", hidden=True),
            html.Div(id="notice", className="notice", role="status"),
        ]
    )
