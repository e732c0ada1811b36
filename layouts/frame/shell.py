"""The frame that stays while pages come and go."""

from dash import dcc, html

from layouts import ids
from layouts.frame.colours import style_sheet
from layouts.shared.controls import attributes, button
from layouts.shared.parts import gate, message_slot

#: Each page's path, relative to the app's, and its title.
PAGES = {
    "compare": ("", "Compare"),
    "paper": ("paper", "Paper"),
    "sweep": ("sweep", "Sweep"),
    "data": ("data", "Your data"),
}

_LOST = "The server is not answering. Nothing is lost: this page goes on when it is back."
_INDEX = """<!DOCTYPE html>
<html lang="en"><head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="ICON?m=1"><style>COLOURS</style>{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>
"""


def index_page(icon: str) -> str:
    return _INDEX.replace("COLOURS", style_sheet()).replace("ICON", icon)


def shell(base: str) -> html.Div:
    """`base` is the path at which the browser finds the app."""
    stores = (ids.SCREEN, ids.CHOSEN_PANEL, ids.ORDER, ids.IMAGES, ids.ADDRESS)
    return html.Div(
        [
            _header(base),
            message_slot(ids.ROUTE.messages),
            html.Div(id=ids.VIEW),
            dcc.Location(id=ids.LOCATION, refresh=False),
            dcc.Store(id=ids.BASE, data=base),
            dcc.Download(id=ids.DOWNLOAD),
            *(dcc.Store(id=name) for name in stores),
            *(dcc.Store(id=channel.export) for channel in (ids.COMPARE, ids.PAPER, ids.SWEEP, ids.DATA)),
            *gate(ids.ROUTE),
            # Here, so that a sweep goes on while another page is in view.
            *gate(ids.SWEEP),
        ]
    )


def _header(base: str) -> html.Header:
    links = [dcc.Link(title, href=base + path, id=ids.tab(name)) for name, (path, title) in PAGES.items()]
    tools = [
        button("Copy link", ids.COPY_LINK, "quiet"),
        button("Export all", ids.EXPORT_ALL),
        button("Theme", ids.THEME, "quiet", title="Switch between light and dark"),
    ]
    return html.Header(
        [
            html.H1("rtr", title="Iterative regularization for nonlinear ill-posed problems"),
            html.Nav(links, **attributes(aria_label="Pages")),
            html.Div(tools, className="tools"),
            html.Div(_LOST, id="connection", className="connection", role="alert", hidden=True),
            html.Div(id="notice", className="notice", role="status"),
        ]
    )
