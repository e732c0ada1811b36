"""Shows the page that the browser's address names, and keeps that address up to date with the settings."""

from urllib.parse import parse_qsl

from dash import Dash, Input, Output, State

from callbacks.transport.gate import Request, Updates, clientside, gated_callback
from layouts import ids
from layouts.compare.page import compare_page
from layouts.data.page import data_page
from layouts.frame.defaults import link_defaults
from layouts.frame.shell import PAGES
from layouts.paper import paper_page
from layouts.sweep import sweep_page

#: The function that builds each page from a link's parameters and errors, by the page's name.
_PAGE_LAYOUTS = {"compare": compare_page, "paper": paper_page, "sweep": sweep_page, "data": data_page}
#: The number of characters of a link's unknown parameter names that an error message quotes.
_QUOTED_CHARACTERS = 80


def register(app: Dash) -> None:
    _register_clientside(app)
    outputs = {
        "page": Output(ids.PAGE_CONTAINER, "children"),
        "address": Output(ids.ADDRESS, "data"),
        "messages": Output(ids.ROUTE.messages, "children"),
    }

    @gated_callback(app, ids.ROUTE, outputs)
    def show_page(request: Request) -> Updates:
        """When the user opens an address, replace the page in view by the one that the address names."""
        address = str(request.get("address")).partition("#")[0]
        path, _, query = address.partition("?")
        errors = []
        name = next((name for name, tab in PAGES.items() if tab.path == path.strip("/")), None)
        if name is None:
            name = "compare"
            errors.append("There is no page at that address, so this is Compare.")
        given = dict(parse_qsl(query, keep_blank_values=True))
        known = _link_parameters(name)
        if unknown := [key for key in given if key not in known]:
            errors.append(f"The link has no use here for: {', '.join(unknown)[:_QUOTED_CHARACTERS]}")
        values = {key: value for key, value in given.items() if key in known}
        return {
            "page": _PAGE_LAYOUTS[name](values, errors),
            "messages": [],
            "address": None,
            "receipt": {"page": name, "title": PAGES[name].title},
        }


def _link_parameters(page: str) -> list[str]:
    """Return the names of the query parameters that a link to `page` may hold."""
    if page in ("compare", "sweep"):
        return [*link_defaults(), ids.FROM_SWEEP]
    return ["seed"] if page == "paper" else []


def _register_clientside(app: Dash) -> None:
    """Register the JavaScript callbacks for the address bar, "Copy link", "Theme" and the window's size."""
    app.clientside_callback(
        clientside("address.requestPage"),
        Output(ids.ROUTE.request, "data"),
        Input(ids.LOCATION, "href"),
        State(ids.BASE_PATH, "data"),
    )
    app.clientside_callback(
        clientside("address.pageArrived"), Input(ids.ROUTE.accepted, "data"), prevent_initial_call=True
    )
    app.clientside_callback(
        clientside("address.write"),
        Input(ids.ADDRESS, "data"),
        Input(ids.ITERATION, "data", allow_optional=True),
        Input(ids.LESSON, "data", allow_optional=True),
        Input(ids.INSIDE.name, "open", allow_optional=True),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        clientside("address.copy"), Input(ids.COPY_LINK, "n_clicks"), prevent_initial_call=True
    )
    app.clientside_callback(
        clientside("page.toggleTheme"), Input(ids.THEME, "n_clicks"), prevent_initial_call=True
    )
    app.clientside_callback(
        clientside("page.screen"), Output(ids.SCREEN, "data"), Input(ids.BASE_PATH, "data")
    )
