"""The CSS that follows from Python: the figures' colours, so that a change of theme redraws nothing."""

from rtr.figures.shared import theme
from rtr.inversion import ModelChoice
from rtr.studies.compare.settings import CompareSettings


def style_sheet() -> str:
    pairs = [*theme.COLOURS.values(), *theme.SERIES]
    light, dark = ("".join(f"--{name}:{pair[k]};" for name, pair in theme.COLOURS.items()) for k in (0, 1))
    dark += "".join(f"--c{on_light[1:]}:{on_dark};" for on_light, on_dark in pairs)
    rules = [f":root{{--font:{theme.FONT};{light}}}", f":root[data-theme=dark]{{{dark}}}"]
    for on_light, on_dark in pairs:
        red, green, blue = bytes.fromhex(on_light[1:])
        for paint in ("fill", "stroke"):
            drawn = f'[style*="{paint}: rgb({red}, {green}, {blue})"]'
            rules.append(f"[data-theme=dark] .plot {drawn}{{{paint}:{on_dark}!important}}")
    for name in ModelChoice.declared():
        rules.append(f"#data-settings:not([data-fields~={name}]) [data-field={name}]{{display:none}}")
    wrong = ",".join(
        f"[data-invalid~={name}] .field-{name} .dash-input-container" for name in CompareSettings.declared()
    )
    return "\n".join(
        [*rules, f"{wrong}{{border-color:var(--warn)!important;background:var(--warn-fill)!important}}"]
    )
