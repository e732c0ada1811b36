"""Labelled Dash controls, and `Form`, which makes them from settings declared with `rtr.cases.fields`."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.shared.glossary import SYMBOLS
from rtr.cases.fields import Declared, as_text

#: Typed text takes effect after this many seconds without a key press.
_DEBOUNCE_SECONDS = 0.5
#: The height in pixels beyond which an open dropdown scrolls.
_DROPDOWN_HEIGHT = 520


def attributes(**values: Any) -> dict[str, Any]:
    """Return the keywords as HTML attributes, with dashes for underscores: aria_label gives aria-label."""
    return {name.replace("_", "-"): value for name, value in values.items()}


class Form:
    """Makes controls for the settings that `classes` declare, filled in with `values`: text, as in a link.

    A text field shows an invalid value as it is. A dropdown or a switch cannot, so it shows its default,
    and a message is added to `errors`. A control's id is `prefix` followed by its setting's name.
    """

    def __init__(self, values: Mapping[str, str], *classes: type[Declared], prefix: str = "") -> None:
        self.settings = {name: setting for each in classes for name, setting in each.declared().items()}
        self.values = values
        self.errors: list[str] = []
        self._prefix = prefix

    def text(self, name: str) -> str:
        """Return the text given for the setting `name`, unchecked, or else the text of its default."""
        return self.values.get(name, as_text(self.settings[name].default))

    def parse(self, name: str) -> Any:
        """Return the value of the setting `name`. If it is invalid, record an error and use the default."""
        setting = self.settings[name]
        try:
            return setting.read(self.values.get(name))
        except ValueError as error:
            self.errors.append(f"{error}. Showing {as_text(setting.default) or 'the default'} instead.")
            return setting.default

    def control(self, name: str, label: str | None = None, **overrides: Any) -> html.Div:
        """Return a labelled switch, dropdown or text field for the setting `name`, whichever suits its type.

        `label` replaces the declared label. `overrides` replace a dropdown's `options` and `value`, or any
        property of a text field.
        """
        setting, identifier = self.settings[name], self._prefix + name
        label = label or setting.description.label
        if setting.kind is bool:
            return switch(identifier, label, self.parse(name))
        options = overrides.get("options", setting.options)
        if options is not None:
            value = overrides["value"] if "value" in overrides else self.parse(name)
            return field(identifier, label, dropdown(identifier, options, value, setting.description.hint))
        properties = {"value": self.text(name), "placeholder": setting.description.hint, **overrides}
        box = dcc.Input(
            id=identifier, type="text", spellCheck=False, debounce=_DEBOUNCE_SECONDS, **properties
        )
        return field(identifier, label, box, is_formula=setting.kind is str)


def field(identifier: str, label: Any, control: Any, is_formula: bool = False) -> html.Div:
    """Return `control`, whose id is `identifier`, under a label. A formula is set in a monospaced font."""
    tooltip = SYMBOLS[identifier][1] if identifier in SYMBOLS else None
    caption = html.Label(label, id=ids.label(identifier), htmlFor=identifier, title=tooltip)
    classes = f"field field-{identifier} {'formula' if is_formula else ''}"
    return html.Div([caption, control], className=classes)


def dropdown(identifier: str, options: Any, value: Any, placeholder: str = "") -> dcc.Dropdown:
    """Return a dropdown, which allows several choices if `value` is a tuple.

    `options` is a mapping from values to labels, or a list in Dash's format.
    """
    is_multiple = isinstance(value, tuple)
    return dcc.Dropdown(
        id=identifier,
        options=choices(options) if isinstance(options, Mapping) else options,
        value=list(value) if is_multiple else value,
        multi=is_multiple,
        placeholder=placeholder or "Choose…",
        clearable=False,
        searchable=False,
        maxHeight=_DROPDOWN_HEIGHT,
    )


def choices(labels: Mapping[str, str]) -> list[dict[str, Any]]:
    """Return the `options` of a Dash control, given a mapping from values to labels."""
    return [{"label": label, "value": value} for value, label in labels.items()]


def switch(identifier: str, label: str, is_on: bool) -> html.Div:
    """Return a single checkbox, whose value is ["1"] when it is ticked and [] otherwise."""
    box = dcc.Checklist(id=identifier, options=choices({"1": label}), value=["1"] if is_on else [])
    return html.Div(box, className=f"switch field-{identifier}")


def slider(identifier: str, label: str, **properties: Any) -> html.Div:
    """Return a slider that reports its value throughout a drag. Only screen readers get its `label`."""
    control = dcc.Slider(id=identifier, updatemode="drag", allow_direct_input=False, **properties)
    return html.Div(control, className="slider", **attributes(data_label=label))


def button(label: Any, identifier: Any, classes: str = "", **properties: Any) -> html.Button:
    return html.Button(label, id=identifier, className=f"button {classes}", **attributes(**properties))


def side_by_side(*fields: Any) -> html.Div:
    return html.Div(list(fields), className="pair")


def collapsible(title: str, *content: Any, content_id: str | None = None, **properties: Any) -> html.Details:
    """Return a section that opens on a click on its title. With `content_id`, a callback can fill it."""
    identity: dict[str, Any] = {"id": content_id} if content_id else {}
    body = html.Div(list(content), className="stack", **identity)
    return html.Details([html.Summary(title), body], **properties)
