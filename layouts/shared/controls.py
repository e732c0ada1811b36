"""Labelled Dash controls, made from the declarations of settings."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.shared.glossary import SYMBOLS
from rtr.cases.fields import Declared, Setting, as_text

#: Typing takes effect after this many seconds without a key.
_PAUSE = 0.5


def attributes(**values: Any) -> dict[str, Any]:
    """Keywords such as aria_label, with the dashes that HTML wants."""
    return {name.replace("_", "-"): value for name, value in values.items()}


class Form:
    """Makes the controls for declared settings. `values` are text, as in a link.

    A text field shows a bad value as it is. A dropdown or a switch cannot, so it shows its default, and
    the complaint goes to `complaints`.
    """

    def __init__(self, values: Mapping[str, str], *kinds: type[Declared], prefix: str = "") -> None:
        self.settings = {name: one for kind in kinds for name, one in kind.declared().items()}
        self.values = values
        self.complaints: list[str] = []
        self._prefix = prefix

    def text(self, name: str) -> str:
        return self.values.get(name, as_text(self.settings[name].default))

    def clean(self, name: str) -> Any:
        one = self.settings[name]
        try:
            return one.read(self.values.get(name))
        except ValueError as error:
            self.complaints.append(f"{error}. Showing {as_text(one.default) or 'the default'} instead.")
            return one.default

    def control(self, name: str, **changes: Any) -> html.Div:
        """`changes` are properties of the Dash component."""
        one, identifier = self.settings[name], self._prefix + name
        if one.kind is bool:
            return switch(identifier, one.words.label, self.clean(name))
        if one.options is None and "options" not in changes:
            return field(identifier, one.words.label, self._input(one, changes), one.kind is str)
        if "value" not in changes:
            changes["value"] = self.clean(name)
        options = changes.pop("options", one.options)
        return field(
            identifier, one.words.label, dropdown(identifier, options, changes["value"], one.words.hint)
        )

    def _input(self, one: Setting, changes: dict[str, Any]) -> dcc.Input:
        properties: dict[str, Any] = {
            "value": self.text(one.name),
            "placeholder": one.words.hint,
            "debounce": _PAUSE,
        }
        return dcc.Input(id=self._prefix + one.name, type="text", spellCheck=False, **properties | changes)


def field(identifier: str, label: Any, control: Any, is_formula: bool = False) -> html.Div:
    hint = SYMBOLS[identifier][1] if identifier in SYMBOLS else None
    caption = html.Label(label, id=ids.label(identifier), htmlFor=identifier, title=hint)
    return html.Div(
        [caption, control], className=f"field field-{identifier} {'formula' if is_formula else ''}"
    )


def dropdown(identifier: str, options: Any, value: Any, blank: str = "") -> dcc.Dropdown:
    """`options` are labels by value, or Dash's own list. A tuple as `value` allows several."""
    many = isinstance(value, tuple)
    return dcc.Dropdown(
        id=identifier,
        options=choices(options) if isinstance(options, Mapping) else options,
        value=list(value) if many else value,
        multi=many,
        placeholder=blank or "Choose…",
        clearable=False,
        searchable=False,
        maxHeight=520,
    )


def choices(labels: Mapping[str, str]) -> list[dict[str, Any]]:
    return [{"label": label, "value": value} for value, label in labels.items()]


def switch(identifier: str, label: str, on: bool) -> html.Div:
    """Its value is ["1"] or []."""
    box = dcc.Checklist(id=identifier, options=choices({"1": label}), value=["1"] if on else [])
    return html.Div(box, className=f"switch field-{identifier}")


def slider(identifier: str, label: str, **properties: Any) -> html.Div:
    control = dcc.Slider(id=identifier, updatemode="drag", allow_direct_input=False, **properties)
    return html.Div(control, className="slider", **attributes(data_label=label))


def button(label: Any, identifier: Any, classes: str = "", **extra: Any) -> html.Button:
    return html.Button(label, id=identifier, className=f"button {classes}", **attributes(**extra))


def pair(*fields: Any) -> html.Div:
    return html.Div(list(fields), className="pair")


def folded(title: str, *content: Any, inner: str | None = None, **extra: Any) -> html.Details:
    """`inner` is an id for the content, if a callback is to fill it."""
    identity: dict[str, Any] = {"id": inner} if inner else {}
    return html.Details(
        [html.Summary(title), html.Div(list(content), className="stack", **identity)], **extra
    )
