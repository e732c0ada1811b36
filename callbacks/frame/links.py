"""The link for the present settings, which the address bar and the tabs show."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import Output, no_update

from layouts import ids
from layouts.frame.shell import PAGES
from layouts.frame.sidebar import MEASURED, link_defaults

#: Always in a link, so that it reads well. The others appear when they differ from their default.
_ALWAYS = ("problem", "start", "methods", "delta", "seed")
#: assets/address.js adds these, which change without the server.
_OF_THE_BROWSER = ("iteration", "lesson", "inside")


def outputs(*pages: str) -> dict[str, Output]:
    tabs = {f"{page} tab": Output(ids.tab(page), "href", allow_duplicate=True) for page in pages}
    return tabs | {"address": Output(ids.ADDRESS, "data", allow_duplicate=True)}


def query(values: Mapping[str, Any]) -> str:
    defaults = link_defaults()
    given = {name: str(values[name]) for name in (*_ALWAYS, *defaults) if name in values}
    plain = {
        name for name, text in given.items() if text == defaults[name] or (text, defaults[name]) == ("", "0")
    }
    kept = {
        name: text
        for name, text in given.items()
        if name in _ALWAYS or name not in {*plain, *_OF_THE_BROWSER}
    }
    return urlencode(kept, safe=",", errors="replace")


def address(page: str, values: Mapping[str, Any]) -> str:
    """Relative, so that it holds under any prefix."""
    return f"./{PAGES[page][0]}?{query(values)}"


def of_sidebar(page: str, values: Mapping[str, Any], keeps_sweep: bool = False) -> dict[str, Any]:
    """Values for `outputs("compare", "sweep")`: the two pages share their settings."""
    keeps_sweep = keeps_sweep or values.get("problem") == MEASURED
    return {
        "address": address(page, values),
        "compare tab": address("compare", values),
        "sweep tab": no_update if keeps_sweep else address("sweep", values),
    }
