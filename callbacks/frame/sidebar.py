"""How the side panel's controls follow one another."""

from collections.abc import Iterable
from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.transport.gate import in_browser, reporting_to, section
from layouts import ids
from layouts.frame.sidebar import (
    SWITCHES,
    blank_q,
    fold_content,
    problem_options,
    settings_form,
    typed_fields,
    usual,
)
from layouts.shared.controls import choices
from rtr.cases.fields import as_text
from rtr.studies.compare.settings import MAX_SEED, TYPED, CompareSettings, read_setting
from rtr.studies.sweep.sweeps import Variation


def settings(kind: Any = Input) -> list[Any]:
    """Every declared setting's control, as the inputs or the state of a callback. Not all are mounted."""
    return [kind(name, "value", allow_optional=True) for name in CompareSettings.declared()]


def as_link(link: Any, names: Iterable[str], values: Iterable[Any]) -> dict[str, Any]:
    """The values of controls as text, and those of the link where a control is not mounted."""
    mounted = {name: as_text(value) for name, value in zip(names, values, strict=True) if value is not None}
    return section(link, "opened") | mounted


def next_seed(seed: Any) -> str:
    """The next one, so that the way can be retraced."""
    try:
        return str((read_setting("seed", seed) + 1) % (MAX_SEED + 1))
    except ValueError:
        return "1"


def register(app: Dash) -> None:
    dials = {name: ids.slider(name) for name in ("delta", "q")}
    of_one_page = [*Variation.declared(), *SWITCHES]
    # One callback, since each further one on the way from a slider to the server would slow a drag.
    app.clientside_callback(
        in_browser("requests.sidebar"),
        Output(ids.COMPARE.request, "data"),
        *(Output(part, "value") for name, slider in dials.items() for part in (slider, name)),
        Output("exact", "value"),
        Input(ids.SETTINGS_LINK, "data"),
        Input(ids.SCREEN, "data"),
        *settings(),
        *(Input(name, "value", allow_optional=True) for name in of_one_page),
        *(Input(store, "data", allow_optional=True) for store in (ids.PIN, ids.MEASUREMENT)),
        *(Input(slider, "value") for slider in dials.values()),
        *(Input(name, "placeholder") for name in dials),
        *(State(slider, end) for slider in dials.values() for end in ("min", "max")),
    )

    @app.callback(
        Output(ids.SIDEBAR, "data-kind"),
        Output("problem", "options"),
        Output("start", "options"),
        Output("start", "value"),
        Output(ids.label("delta"), "children"),
        Output(ids.slider("delta"), "min"),
        Output(ids.slider("delta"), "max"),
        Output(ids.slider("delta"), "marks"),
        Output("delta", "value", allow_duplicate=True),
        Output("n", "placeholder"),
        Output("n", "value"),
        Output(ids.TYPED_FIELDS, "children"),
        Output(ids.USUAL, "data"),
        Input("problem", "value"),
        State(ids.USUAL, "data"),
        State(ids.SETTINGS_LINK, "data"),
        prevent_initial_call=True,
        on_error=reporting_to(ids.NOTES),
    )
    def follow_problem(problem: str, before: dict[str, Any], link: Any) -> tuple[Any, ...]:
        """δ and n stay as they are between problems of one scale and size."""
        own = usual(read_setting("problem", problem))
        delta = no_update if own.delta == before["delta"] else own.delta
        n = no_update if own.n == before["n"] else ""
        options = problem_options(with_measurement=False)
        noise = own.noise_label, *own.decades, own.marks, delta
        is_first_typed = problem == TYPED and not before["typed"]
        typed = typed_fields(settings_form(section(link, "opened"))) if is_first_typed else no_update
        now = {"delta": own.delta, "n": own.n, "typed": before["typed"] or is_first_typed}
        return own.kind, options, choices(own.starts), "0", *noise, own.n, n, typed, now

    @app.callback(Output("q", "placeholder"), Input("tau", "value"), prevent_initial_call=True)
    def follow_tau(tau: str) -> str:
        return blank_q(tau)

    @app.callback(
        Output("seed", "value"),
        Input(ids.NEW_NOISE, "n_clicks"),
        State("seed", "value"),
        prevent_initial_call=True,
    )
    def new_noise(_: int, seed: str) -> str:
        return next_seed(seed)

    for fold in (ids.MORE, ids.LESSONS, ids.SYMBOLS):
        _register_fold(app, fold)


def _register_fold(app: Dash, fold: str) -> None:
    @app.callback(
        Output(ids.inside(fold), "children"),
        Input(fold, "open"),
        State(ids.inside(fold), "children"),
        State(ids.SETTINGS_LINK, "data"),
        prevent_initial_call=True,
    )
    def fill(_: bool, content: Any, link: Any) -> Any:
        return no_update if content else fold_content(fold, section(link, "opened"))
