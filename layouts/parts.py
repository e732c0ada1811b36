"""Small pieces that several pages use."""

from collections.abc import Iterable
from typing import Any

from dash import html

from layouts import ids
from layouts.controls import attributes, button
from rtr.methods import METHODS
from rtr.result import Result


def figure_slot(row: str, column: str | int) -> html.Div:
    """assets/figures.js fills it with a caption, export buttons and the plot."""
    return html.Div(id=ids.figure(row, column), className=f"figure figure-{row}")


def message_slot(page: str) -> html.Div:
    return html.Div(id=ids.messages(page), className="messages", role="alert")


def progress(name: str) -> html.Div:
    """Filled by assets/jobs.js."""
    return html.Div(
        [html.Div(className="meter"), button("Cancel", f"cancel-{name}", "cancel")],
        id=f"{name}-progress",
        className="progress",
    )


def page(name: str, *content: Any) -> html.Div:
    return html.Div(list(content), id=f"page-{name}", className="page", **attributes(data_page=name))


def method_name(method: str) -> html.Span:
    swatch = html.Span(className="swatch", style={"background": f"var(--method-{method})"})
    return html.Span([swatch, METHODS[method].label], className="method", title=METHODS[method].description)


def status(result: Result) -> html.Span:
    tone = "good" if result.converged else "warn"
    return html.Span(result.status.label, className=f"status {tone}", title=result.message)


def scrolling(label: str, content: Any) -> html.Div:
    """Wide content that scrolls by itself, by keyboard too."""
    return html.Div(content, className="scroll", tabIndex=0, role="group", **attributes(aria_label=label))


def short(value: float) -> str:
    """Two significant digits, in the shorter of the plain and the exponent form."""
    if value == 0 or 1e-3 <= abs(value) < 10:
        return f"{value:#.2g}".rstrip(".") if value else "0"
    if 10 <= abs(value) < 1e4:
        return f"{value:.0f}"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
