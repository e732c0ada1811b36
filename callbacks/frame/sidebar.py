"""Callbacks for the sidebar of Compare and Sweep: its controls follow one another, and trigger the solves.

`sidebar_info` is the content of the store `SIDEBAR_INFO`. Its entry "link_values" holds the settings of the
link that opened the page, which stand in for controls that are not mounted yet.
"""

from collections.abc import Iterable
from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.transport.errors import required_dict, show_errors_in
from callbacks.transport.gate import Updates, clientside, guarded
from layouts import ids
from layouts.frame.defaults import default_q, sidebar_defaults
from layouts.frame.sidebar import (
    TOOLBAR_SETTINGS,
    defaults_record,
    problem_options,
    section_content,
    settings_form,
    typed_fields,
)
from layouts.shared.controls import choices
from rtr.cases.fields import as_text
from rtr.studies.compare.settings import MAX_SEED, TYPED, CompareSettings, read_setting
from rtr.studies.sweep.sweeps import SweepSettings


def register(app: Dash) -> None:
    _register_requests(app)
    _register_problem_change(app)
    register_new_noise(app, ids.NEW_NOISE, "seed")
    for section in (ids.MORE, ids.LESSONS, ids.SYMBOLS):
        _register_section(app, section)

    @app.callback(Output("q", "placeholder"), Input("tau", "value"), prevent_initial_call=True)
    def show_default_q(tau: str) -> str:
        """When the discrepancy factor τ changes, show the q-condition's default q as a placeholder."""
        return default_q(tau)


def optional_controls(dependency: type[Input | State], names: Iterable[str]) -> list[Any]:
    """Return an `Input` or `State` for the value of each named control. It is None if that is not mounted."""
    return [dependency(name, "value", allow_optional=True) for name in names]


def settings_as_text(sidebar_info: Any, names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    """Return every setting as text: from `values` for the named controls, and otherwise from the link."""
    mounted = {name: as_text(value) for name, value in zip(names, values, strict=True) if value is not None}
    return required_dict(sidebar_info, "link_values") | mounted


def register_new_noise(app: Dash, button_id: str, seed_id: str) -> None:
    """Make a "New noise" button advance the noise seed in the field whose id is `seed_id`."""

    @app.callback(
        Output(seed_id, "value"),
        Input(button_id, "n_clicks"),
        State(seed_id, "value"),
        prevent_initial_call=True,
    )
    def next_seed(_clicks: int, seed: str) -> str:
        """On "New noise", add one to the seed. Unlike a random seed, that lets the user go back."""
        try:
            return str((read_setting("seed", seed) + 1) % (MAX_SEED + 1))
        except ValueError:
            return "1"


def _register_requests(app: Dash) -> None:
    """Register the JavaScript callback that asks the server to solve whenever a setting changes.

    It also keeps the sliders of δ and q in step with their text fields. One callback does both, since each
    further one between a slider and the server would slow a drag.
    """
    sliders = {name: ids.slider(name) for name in ("delta", "q")}
    app.clientside_callback(
        clientside("requests.fromSidebar"),
        Output(ids.COMPARE.request, "data"),
        *(Output(control, "value") for name, slider in sliders.items() for control in (slider, name)),
        Output("exact", "value"),
        Input(ids.SIDEBAR_INFO, "data"),
        Input(ids.SCREEN, "data"),
        *optional_controls(
            Input, [*CompareSettings.declared(), *SweepSettings.declared(), *TOOLBAR_SETTINGS]
        ),
        *(Input(store, "data", allow_optional=True) for store in (ids.PIN, ids.MEASUREMENT)),
        *(Input(slider, "value") for slider in sliders.values()),
        *(Input(name, "placeholder") for name in sliders),
        *(State(slider, end) for slider in sliders.values() for end in ("min", "max")),
    )


def _register_problem_change(app: Dash) -> None:
    @app.callback(
        output={
            "kind": Output(ids.SIDEBAR, "data-kind"),
            "problems": Output("problem", "options"),
            "starts": Output("start", "options"),
            "start": Output("start", "value"),
            "noise label": Output(ids.label("delta"), "children"),
            "noise range": (Output(ids.slider("delta"), "min"), Output(ids.slider("delta"), "max")),
            "noise marks": Output(ids.slider("delta"), "marks"),
            "delta": Output("delta", "value", allow_duplicate=True),
            "default n": Output("n", "placeholder"),
            "n": Output("n", "value"),
            "typed fields": Output(ids.TYPED_FIELDS, "children"),
            "defaults": Output(ids.PROBLEM_DEFAULTS, "data"),
        },
        inputs={"problem": Input("problem", "value")},
        state={
            "previous": State(ids.PROBLEM_DEFAULTS, "data"),
            "sidebar_info": State(ids.SIDEBAR_INFO, "data"),
        },
        prevent_initial_call=True,
        on_error=show_errors_in(ids.NOTES),
    )
    @guarded()
    def adapt_to_problem(problem: str, previous: dict[str, Any], sidebar_info: Any) -> Updates:
        """When another problem is selected, update the starting points, the noise control and the grid size.

        The user's δ and n are reset only if the new problem's default differs from the `previous` problem's.
        The fields for typed formulas are built when they are first needed.
        """
        defaults = sidebar_defaults(read_setting("problem", problem))
        fields: Any = no_update
        if problem == TYPED and not previous["has_typed_fields"]:
            fields = typed_fields(settings_form(required_dict(sidebar_info, "link_values")))
        return {
            "kind": defaults.kind,
            "problems": problem_options(with_measurement=False),
            "starts": choices(defaults.starts),
            "start": "0",
            "noise label": defaults.noise_label,
            "noise range": defaults.exponents,
            "noise marks": defaults.noise_marks,
            "delta": no_update if defaults.delta == previous["delta"] else defaults.delta,
            "default n": defaults.n,
            "n": no_update if defaults.n == previous["n"] else "",
            "typed fields": fields,
            "defaults": defaults_record(defaults, previous["has_typed_fields"] or problem == TYPED),
        }


def _register_section(app: Dash, section: str) -> None:
    @app.callback(
        Output(ids.content_of(section), "children"),
        Input(section, "open"),
        State(ids.content_of(section), "children"),
        State(ids.SIDEBAR_INFO, "data"),
        prevent_initial_call=True,
    )
    @guarded()
    def fill_section(_is_open: bool, content: Any, sidebar_info: Any) -> Any:
        """When a collapsible section of the sidebar is opened for the first time, build its content."""
        return no_update if content else section_content(section, required_dict(sidebar_info, "link_values"))
