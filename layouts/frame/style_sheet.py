"""The CSS rules that are generated from Python: the themes' colours, and one rule for each setting."""

from rtr.figures.shared import theme
from rtr.inversion import ModelChoice
from rtr.studies.compare.settings import CompareSettings


def style_sheet() -> str:
    return "\n".join([*_colour_variables(), *_dark_figures(), *_unused_model_fields(), _invalid_fields()])


def _colour_pairs() -> list[tuple[str, str]]:
    """Return every colour of the page and its figures, as its hex codes in the light and the dark theme."""
    return [*theme.COLOURS.values(), *theme.SERIES]


def _colour_variables() -> list[str]:
    """Return the rules that define the CSS variables of the light theme and of the dark theme."""
    light = "".join(f"--{name}:{colour};" for name, (colour, _) in theme.COLOURS.items())
    dark = "".join(f"--{name}:{colour};" for name, (_, colour) in theme.COLOURS.items())
    # The variables that `layouts.shared.parts.themed_colour` refers to.
    dark += "".join(f"--c{on_light[1:]}:{on_dark};" for on_light, on_dark in _colour_pairs())
    return [f":root{{--font:{theme.FONT};{light}}}", f":root[data-theme=dark]{{{dark}}}"]


def _dark_figures() -> list[str]:
    """Return the rules that recolour plotly's SVG in the dark theme, so that no figure has to be redrawn."""
    rules = []
    for on_light, on_dark in _colour_pairs():
        red, green, blue = bytes.fromhex(on_light[1:])
        for paint in ("fill", "stroke"):
            selector = f'[style*="{paint}: rgb({red}, {green}, {blue})"]'
            rules.append(f"[data-theme=dark] .plot {selector}{{{paint}:{on_dark}!important}}")
    return rules


def _unused_model_fields() -> list[str]:
    """Return the rules that hide, on "Your data", each control that the selected model does not use."""
    return [
        f"#data-settings:not([data-fields~={name}]) [data-field={name}]{{display:none}}"
        for name in ModelChoice.declared()
    ]


def _invalid_fields() -> str:
    """Return the rule that highlights each text field named in the sidebar's `data-invalid` attribute."""
    selectors = ",".join(
        f"[data-invalid~={name}] .field-{name} .dash-input-container" for name in CompareSettings.declared()
    )
    return f"{selectors}{{border-color:var(--warn)!important;background:var(--warn-fill)!important}}"
