"""Small components that several pages use.

A `Channel` holds the ids that belong to one gated callback: a callback to which assets/gate.js sends one
request at a time (see `callbacks.transport`).
"""

import secrets
from collections.abc import Iterable
from typing import Any

from dash import dcc, html

from layouts.ids import Channel
from layouts.shared.controls import attributes, button
from rtr.figures.shared import theme
from rtr.methods import METHODS


def page(name: str, sidebar: Any, *content: Any) -> html.Div:
    """Return the body of the page `name`: its sidebar, or None, beside its `content`."""
    main = html.Main(html.Div(list(content), id=f"page-{name}", className="page"))
    # A new React key, so that a link to the page already in view rebuilds every component.
    return html.Div([sidebar, main], className=f"body body-{name}", key=new_load_id())


def new_load_id() -> str:
    """Return a random id that tells one loading of a page from every other, in any tab or browser."""
    return secrets.token_hex(8)


def channel_components(channel: Channel) -> list[Any]:
    """Return the invisible components through which a gated callback gets its requests and answers them."""
    return [
        dcc.Store(id=channel.request),
        dcc.Store(id=channel.receipt),
        dcc.Store(id=channel.accepted),
        html.Span(id=channel.pending, hidden=True),
    ]


def figure_container(channel: Channel) -> list[Any]:
    """Return an empty container for a callback's graphs, and a store for checksums of what it shows."""
    return [html.Div(id=channel.figures, className="figures"), dcc.Store(id=channel.checksums)]


def message_container(identifier: str, errors: Iterable[str] = ()) -> html.Div:
    return html.Div(messages(errors), id=identifier, className="messages", role="alert")


def messages(errors: Iterable[str] = (), notes: Iterable[str] = ()) -> list[html.P]:
    """Return a paragraph for each error, highlighted, and then a plain one for each note."""
    highlighted = [html.P(text, className="message error") for text in errors]
    return highlighted + [html.P(text, className="message") for text in notes]


def progress(channel: Channel, resume_label: str) -> html.Div:
    """Return a progress bar, a Cancel button and a button that resumes the work.

    The style sheet shows those that suit the page's `data-state` attribute, which assets/gate.js sets.
    """
    parts = [
        html.Div(meter("Working…"), id=channel.meter, className="meter"),
        button("Cancel", channel.cancel, "cancel"),
        html.Span("Cancelled", className="cancelled"),
        button(resume_label, channel.resume, "resume"),
    ]
    return html.Div(parts, id=f"{channel.name}-progress", className="progress")


def meter(text: str, done: int | None = None, total: int = 1) -> list[Any]:
    """Return a progress bar at `done` of `total`, indeterminate if `done` is None, and `text` beside it."""
    value = None if done is None else str(done)
    return [html.Progress(value=value, max=total, **attributes(aria_label="Progress")), html.Span(text)]


def method_name(method: str) -> html.Span:
    """Return a method's label after a square of its colour, with its description as a tooltip."""
    method_class = METHODS[method]
    style = {"--swatch": themed_colour(theme.colour(method))}
    tooltip = getattr(method_class, "description", None)
    return html.Span(method_class.label, className="method", style=style, title=tooltip)


def themed_colour(colour: str) -> str:
    """Return a CSS value that is `colour` in the light theme, and its dark counterpart in the dark theme."""
    return f"var(--c{colour[1:]}, {colour})" if colour.startswith("#") else colour


def status(label: str, is_good: bool, tooltip: str | None = None) -> html.Span:
    """Return `label` in green after a tick if `is_good`, and otherwise in orange after a warning sign."""
    return html.Span(label, className=f"status {'good' if is_good else 'warn'}", title=tooltip)


def scrolling(label: str, content: Any) -> html.Div:
    """Return `content` in a box that scrolls sideways, by keyboard too. `label` is for screen readers."""
    return html.Div(content, className="scroll", tabIndex=0, role="group", **attributes(aria_label=label))
