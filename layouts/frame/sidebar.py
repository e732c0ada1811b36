"""The sidebar of Compare and Sweep: controls for the problem, the methods and their settings.

Every setting is also a parameter of the page's link, from which the controls get their first values.
"""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts import ids
from layouts.compare.lessons import LESSONS, lesson_link, numbered_title
from layouts.frame.defaults import MEASURED, SidebarDefaults, default_q, sidebar_defaults
from layouts.shared.controls import Form, attributes, button, choices, collapsible, side_by_side, slider
from layouts.shared.glossary import glossary
from layouts.shared.parts import message_container, new_load_id
from rtr.problems.catalogue import CATALOGUE, OWN
from rtr.studies.compare.settings import DEFAULTS, TYPED, TYPED_FIELDS, CompareSettings, View
from rtr.studies.sweep.sweeps import SweepSettings

#: The names of the on/off settings in the toolbar above Compare's figures.
TOOLBAR_SWITCHES = ("overlay", "own_axes", "past")
#: The names of all settings in that toolbar.
TOOLBAR_SETTINGS = ("field", *TOOLBAR_SWITCHES)
#: The settings whose controls are placed one by one in this module. Every other setting gets a control at
#: the end of the section "More".
_PLACED = (
    "problem",
    "start",
    "methods",
    "delta",
    "q",
    "tau",
    "n",
    "seed",
    "max_iter",
    "exact",
    *TYPED_FIELDS,
)


def settings_form(values: Mapping[str, str]) -> Form:
    """Return the form for all settings of Compare and Sweep, filled in with a link's parameters.

    If the link names no problem, the first problem that the user has loaded is selected, if there is one.
    """
    users_problems = (name for name, entry in CATALOGUE.items() if entry.group == OWN)
    problem = next(users_problems, DEFAULTS["problem"])
    return Form({"problem": problem, **values}, CompareSettings, SweepSettings, View)


def sidebar(form: Form, is_sweep: bool, **html_attributes: Any) -> html.Aside:
    """Return the sidebar for Sweep or for Compare. Invalid choices in `form` are added to `form.errors`."""
    is_measured = form.text("problem") == MEASURED and not is_sweep
    problem = MEASURED if is_measured else form.parse("problem")
    is_typed = problem == TYPED
    defaults = sidebar_defaults(problem, form.values.get("delta", ""))
    sections = [
        _more(form, defaults),
        collapsible("Lessons", id=ids.LESSONS, content_id=ids.content_of(ids.LESSONS)),
        collapsible("Symbols", id=ids.SYMBOLS, content_id=ids.content_of(ids.SYMBOLS)),
    ]
    controls = [
        form.control("problem", options=problem_options(is_measured), value=problem),
        html.Div(typed_fields(form) if is_typed else None, id=ids.TYPED_FIELDS, className="stack typed"),
        _start_control(form, defaults),
        form.control("methods"),
        _noise_control(form, defaults),
        _q_control(form),
        button("New noise", ids.NEW_NOISE),
        # In the sidebar, a note that comes and goes during a drag does not shift the figures.
        message_container(ids.NOTES),
        html.Div(sections, className="sections"),
        dcc.Store(id=ids.PROBLEM_DEFAULTS, data=defaults_record(defaults, is_typed)),
        dcc.Store(id=ids.SIDEBAR_INFO, data=_sidebar_info(form, is_sweep)),
    ]
    extra = attributes(aria_label="Settings", data_kind=defaults.kind, **html_attributes)
    return html.Aside(controls, id=ids.SIDEBAR, className="sidebar stack", **extra)


def problem_options(with_measurement: bool) -> list[dict[str, Any]]:
    """Return the options of the problem dropdown in groups, each headed by a disabled option.

    The user's problems come first. `with_measurement` adds the measurement from "Your data" to those.
    """
    groups: dict[str, dict[str, str]] = {OWN: {MEASURED: "Your data"} if with_measurement else {}}
    for name, entry in CATALOGUE.items():
        groups.setdefault(entry.group, {})[name] = entry.title
    groups["A formula"] = {TYPED: "Typed kernel…"}
    options = []
    for group, titles in groups.items():
        if titles:
            options += [{"label": group, "value": f"— {group}", "disabled": True}, *choices(titles)]
    return options


def typed_fields(form: Form) -> list[html.Div]:
    """Return the fields in which the user types a problem as formulas: kernel, true solution and domains."""
    return [
        *map(form.control, ("kernel", "truth", "constants")),
        side_by_side(form.control("a"), form.control("b")),
        side_by_side(form.control("t_from"), form.control("t_to")),
        form.control("x0"),
    ]


def defaults_record(defaults: SidebarDefaults, has_typed_fields: bool) -> dict[str, Any]:
    """Return what the browser remembers until the next change of problem.

    That is the selected problem's default δ and n, and whether the fields for formulas have been built.
    """
    return {"delta": defaults.delta, "n": defaults.n, "has_typed_fields": has_typed_fields}


def section_content(section: str, values: Mapping[str, str]) -> Any:
    """Return the content of the collapsible section "More", "Lessons" or "Symbols", given its id.

    It is built only when the section first opens, since every mounted component slows Dash's updates.
    `values` are the link's parameters.
    """
    if section == ids.SYMBOLS:
        return glossary()
    if section == ids.LESSONS:
        return [lesson_link(name, numbered_title(name)) for name in LESSONS]
    form = settings_form(values)
    controls = {name: form.control(name) for name in CompareSettings.declared() if name not in _PLACED}
    controls["lower"] = side_by_side(controls["lower"], controls.pop("upper"))
    return list(controls.values())


def _sidebar_info(form: Form, is_sweep: bool) -> dict[str, Any]:
    """Return what assets/requests.js needs, besides the controls' values, to make a request to solve.

    `names` are the settings that a request holds. `link_values` are the settings with which the page was
    opened, which stand in for controls that are not mounted.
    """
    page_settings = list(SweepSettings.declared()) if is_sweep else [*TOOLBAR_SETTINGS, ids.PIN]
    return {
        "names": [*CompareSettings.declared(), *page_settings],
        "link_values": CompareSettings().as_text() | {"n": ""} | dict(form.values),
        "load_id": new_load_id(),
        "is_sweep": is_sweep,
    }


def _start_control(form: Form, defaults: SidebarDefaults) -> html.Div:
    start = str(form.parse("start"))
    if start not in defaults.starts:
        count = len(defaults.starts)
        form.errors.append(f"The start must be below {count} for this problem. Showing 0 instead.")
        start = "0"
    return form.control("start", options=defaults.starts, value=start)


def _noise_control(form: Form, defaults: SidebarDefaults) -> html.Div:
    value = form.values.get("delta", defaults.delta)
    field = form.control("delta", defaults.noise_label, value=value, placeholder="as given")
    low, high = defaults.exponents
    marks = defaults.noise_marks
    return _with_slider("delta", field, "δ", min=low, max=high, step=0.05, marks=marks, value=high - 1)


def _q_control(form: Form) -> html.Div:
    field = form.control("q", placeholder=default_q(form.text("tau")))
    marks = {q: f"{q:g}" for q in (0.1, 0.3, 0.5, 0.7, 0.9)}
    return _with_slider("q", field, "q", min=0.05, max=0.99, step=0.01, marks=marks, value=0.5)


def _with_slider(name: str, field: html.Div, label: str, **scale: Any) -> html.Div:
    """Return the text field of the setting `name` above a slider. assets/requests.js keeps them in step."""
    parts = [field, slider(ids.slider(name), label, **scale)]
    return html.Div(parts, className=f"slider-field slider-field-{name}")


def _more(form: Form, defaults: SidebarDefaults) -> html.Details:
    """Return the collapsible section "More", with only the controls that callbacks need from the start.

    Its other controls are added when the section is first opened.
    """
    grid_points = form.control("n", value=form.values.get("n", ""), placeholder=defaults.n)
    return collapsible(
        "More",
        side_by_side(form.control("tau"), grid_points),
        side_by_side(form.control("seed"), form.control("max_iter")),
        form.control("exact"),
        html.Div(id=ids.content_of(ids.MORE), className="stack"),
        id=ids.MORE,
    )
