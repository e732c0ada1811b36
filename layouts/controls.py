"""Labelled controls, gathered in forms that the browser keeps in step with its state."""

import json
from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts.glossary import SYMBOLS


def attributes(**values: Any) -> dict[str, Any]:
    """Keywords such as data_action and aria_label, with the dashes that HTML wants."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def native_input(**properties: Any) -> html.Span:
    """The browser puts a plain <input> here. With Dash's own, each key or move visits every component."""
    return html.Span(className="native", **attributes(data_input=json.dumps(properties)))


class Form:
    """Builds controls, and records each field for assets/form.js. A field's value is always text.

    Typing takes effect on Enter, on leaving the field, or after `pause` seconds without a key.
    """

    def __init__(self, name: str, defaults: Mapping[str, str], prefix: str = "", pause: float = 0) -> None:
        self.name = name
        self.defaults = dict(defaults)
        self.controls: dict[str, dict[str, Any]] = {}
        self._prefix = prefix
        self._pause = pause

    def text(self, name: str, label: Any, placeholder: str = "", wide: bool = False) -> html.Div:
        control = native_input(
            id=self._add(name, "text"),
            type="text",
            value=self.defaults[name],
            placeholder=placeholder,
            autocomplete="off",
            autocapitalize="off",
            spellcheck=False,
        )
        return self._field(name, label, control, "field formula" if wide else "field")

    def choice(self, name: str, label: Any, options: Mapping[str, str], many: bool = False) -> html.Div:
        default = self.defaults[name]
        control = dcc.Dropdown(
            id=self._add(name, "many" if many else "choice", options),
            options=[{"label": text, "value": value} for value, text in options.items()],
            value=default.split(",") if many else default,
            multi=many,
            clearable=False,
            searchable=False,
            maxHeight=340,
        )
        return self._field(name, label, control, "field")

    def switch(self, name: str, label: str) -> html.Label:
        control = native_input(id=self._add(name, "switch"), type="checkbox")
        return html.Label([control, label], className="switch")

    def config(self) -> dict[str, Any]:
        return {"defaults": self.defaults, "controls": self.controls, "pause": self._pause}

    def _add(self, name: str, kind: str, options: Mapping[str, str] | None = None) -> str:
        self.controls[name] = {"id": self._prefix + name, "kind": kind, "options": list(options or ())}
        return self._prefix + name

    def _field(self, name: str, label: Any, control: Any, classes: str) -> html.Div:
        hint = SYMBOLS[name][1] if name in SYMBOLS and not self._prefix else None
        caption = html.Label(label, htmlFor=self._prefix + name, title=hint)
        return html.Div([caption, control], className=f"{classes} field-{name}")


def slider(
    identifier: str, label: str, span: tuple[float, float], step: float, marks: Mapping[Any, str]
) -> html.Div:
    low, high = span
    control = native_input(id=identifier, type="range", min=low, max=high, step=step, ariaLabel=label)
    ticks = [
        html.Span(text, style={"left": f"{(at - low) / (high - low):.1%}"}) for at, text in marks.items()
    ]
    scale = [html.Div(ticks, className="marks", **attributes(aria_hidden="true"))] if marks else []
    return html.Div([control, *scale], className="slider")


def button(label: Any, action: str, classes: str = "", **extra: Any) -> html.Button:
    """assets/shell.js hands a click to the current page's action of this name."""
    return html.Button(label, className=f"button {classes}", **attributes(data_action=action, **extra))


def pair(*fields: Any) -> html.Div:
    return html.Div(list(fields), className="pair")


def folded(title: str, *content: Any, **extra: Any) -> html.Details:
    return html.Details([html.Summary(title), html.Div(list(content), className="stack")], **extra)
