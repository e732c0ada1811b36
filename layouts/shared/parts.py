"""Small pieces that several pages use."""

import secrets
from collections.abc import Iterable
from typing import Any

from dash import dcc, html

from layouts.ids import Channel
from layouts.shared.controls import attributes, button
from rtr.figures.shared import theme
from rtr.methods import METHODS


def page(name: str, sidebar: Any, *content: Any) -> html.Div:
    main = html.Main(html.Div(list(content), id=f"page-{name}", className="page"))
    # A new key, so that following a link to the same page leaves nothing of the old one.
    return html.Div([sidebar, main], className=f"body body-{name}", key=visit())


def visit() -> str:
    """Tells one showing of a page from the next."""
    return secrets.token_hex(8)


def gate(channel: Channel) -> list[Any]:
    """Dash marks the span as loading while the callback runs, which tells the gate that it is alive."""
    return [
        dcc.Store(id=channel.request),
        dcc.Store(id=channel.answer),
        dcc.Store(id=channel.taken),
        html.Span(id=channel.pending, hidden=True),
    ]


def board_slot(channel: Channel) -> list[Any]:
    """Where a channel's figures go, and the record of what is drawn there."""
    return [
        html.Div(id=channel.board, className="board"),
        dcc.Store(id=channel.drawn),
    ]


def message_slot(identifier: str, errors: Iterable[str] = ()) -> html.Div:
    return html.Div(messages(errors), id=identifier, className="messages", role="alert")


def messages(errors: Iterable[str] = (), notes: Iterable[str] = ()) -> list[html.P]:
    return [html.P(text, className="message error") for text in errors] + [
        html.P(text, className="message") for text in notes
    ]


def progress(channel: Channel, resume: str) -> html.Div:
    """Shown by the page's `data-state`, which the gate sets."""
    parts = [
        html.Div(meter("Working…"), id=channel.meter, className="meter"),
        button("Cancel", channel.cancel, "cancel"),
        html.Span("Cancelled", className="cancelled"),
        button(resume, channel.resume, "resume"),
    ]
    return html.Div(parts, id=f"{channel.name}-progress", className="progress")


def meter(words: str, done: int | None = None, total: int = 1) -> list[Any]:
    value = None if done is None else str(done)
    return [html.Progress(value=value, max=total, **attributes(aria_label="Progress")), html.Span(words)]


def method_name(method: str) -> html.Span:
    kind, style = METHODS[method], {"--swatch": colour_variable(theme.colour(method))}
    return html.Span(kind.label, className="method", style=style, title=getattr(kind, "description", None))


def colour_variable(colour: str) -> str:
    """A figure's colour as the page shows it in the present theme."""
    return f"var(--c{colour[1:]}, {colour})" if colour.startswith("#") else colour


def status(label: str, good: bool, explanation: str | None = None) -> html.Span:
    return html.Span(label, className=f"status {'good' if good else 'warn'}", title=explanation)


def scrolling(label: str, content: Any) -> html.Div:
    """Wide content that scrolls by itself, by keyboard too."""
    return html.Div(content, className="scroll", tabIndex=0, role="group", **attributes(aria_label=label))
