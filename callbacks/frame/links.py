"""Links that hold the present settings in their query string, for the address bar and the header's tabs."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import Output, no_update

from callbacks.transport.gate import Updates
from layouts import ids
from layouts.frame.defaults import MEASURED, link_defaults
from layouts.frame.shell import PAGES

#: The settings that a link spells out even when they have their default, so that it reads well.
_ALWAYS_LISTED = ("problem", "start", "methods", "delta", "seed")
#: The link parameters that assets/address.js appends, because they change without a request to the server.
_ADDED_BY_BROWSER = ("iteration", "lesson", "inside")


def outputs(*pages: str) -> dict[str, Output]:
    """Return named outputs for the address bar ("address") and for each page's tab ("<page> tab")."""
    tabs = {f"{page} tab": Output(ids.tab(page), "href", allow_duplicate=True) for page in pages}
    return tabs | {"address": Output(ids.ADDRESS, "data", allow_duplicate=True)}


def query_string(values: Mapping[str, Any]) -> str:
    """Return the settings as a query string: the main ones always, the others if they are not the default."""
    defaults = link_defaults()
    listed = {name: str(values[name]) for name in _ALWAYS_LISTED if name in values}
    for name, default in defaults.items():
        if name in values and name not in _ADDED_BY_BROWSER:
            text = str(values[name])
            is_default = text == default or (text == "" and default == "0")  # a switch that is off is blank
            if not is_default:
                listed[name] = text
    return urlencode(listed, safe=",", errors="replace")


def address(page: str, values: Mapping[str, Any]) -> str:
    """Return the URL of `page` with these settings. It is relative, so that it works under any base path."""
    return f"./{PAGES[page].path}?{query_string(values)}"


def sidebar_links(page: str, values: Mapping[str, Any], keep_sweep_tab: bool = False) -> Updates:
    """Return links with the sidebar's settings for the address bar on `page`, and the tabs Compare and Sweep.

    The Sweep tab is left as it is with `keep_sweep_tab`, and for the user's measurement, which has no sweep.
    """
    keep_sweep_tab = keep_sweep_tab or values.get("problem") == MEASURED
    return {
        "address": address(page, values),
        "compare tab": address("compare", values),
        "sweep tab": no_update if keep_sweep_tab else address("sweep", values),
    }
