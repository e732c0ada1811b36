"""The frame: the page that an address stands for, the link, and the theme."""

from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, State

from callbacks.transport.gate import Request, gated, in_browser
from layouts import ids
from layouts.compare.page import compare_page
from layouts.data.page import data_page
from layouts.frame.shell import PAGES
from layouts.frame.sidebar import link_defaults
from layouts.paper import paper_page
from layouts.sweep import sweep_page

_BUILDERS = {"compare": compare_page, "paper": paper_page, "sweep": sweep_page, "data": data_page}


def register(app: Dash) -> None:
    app.clientside_callback(
        in_browser("address.follow"),
        Output(ids.ROUTE.request, "data"),
        Input(ids.LOCATION, "href"),
        State(ids.BASE, "data"),
    )
    app.clientside_callback(
        in_browser("address.arrive"), Input(ids.ROUTE.taken, "data"), prevent_initial_call=True
    )
    app.clientside_callback(
        in_browser("address.write"),
        Input(ids.ADDRESS, "data"),
        Input(ids.ITERATION, "data", allow_optional=True),
        Input(ids.LESSON, "data", allow_optional=True),
        Input(ids.INSIDE.name, "open", allow_optional=True),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        in_browser("address.copy"), Input(ids.COPY_LINK, "n_clicks"), prevent_initial_call=True
    )
    app.clientside_callback(in_browser("page.theme"), Input(ids.THEME, "n_clicks"), prevent_initial_call=True)
    app.clientside_callback(in_browser("page.screen"), Output(ids.SCREEN, "data"), Input(ids.BASE, "data"))

    @gated(
        app,
        ids.ROUTE,
        {
            "view": Output(ids.VIEW, "children"),
            "address": Output(ids.ADDRESS, "data"),
            "messages": Output(ids.ROUTE.messages, "children"),
        },
    )
    def show_page(request: Request) -> dict[str, Any]:
        path, _, query = str(request.get("address")).partition("#")[0].partition("?")
        name = next((name for name, (own, _) in PAGES.items() if own == path.strip("/")), None)
        complaints = [] if name else ["There is no page at that address, so this is Compare."]
        name = name or "compare"
        values = dict(parse_qsl(query, keep_blank_values=True))
        known = {"paper": ["seed"], "data": []}.get(name, [*link_defaults(), ids.OF_SWEEP])
        if unknown := [key for key in values if key not in known]:
            complaints.append(f"The link has no use here for: {', '.join(unknown)[:80]}")
        view = _BUILDERS[name]({key: value for key, value in values.items() if key in known}, complaints)
        return {
            "view": view,
            "messages": [],
            "address": None,
            "receipt": {"page": name, "title": PAGES[name][1]},
        }
