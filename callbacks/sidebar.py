"""How the side panel's controls follow one another."""

from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.gate import in_browser, reporting_to
from layouts import ids
from layouts.controls import choices
from layouts.glossary import glossary
from layouts.sidebar import SWITCHES, blank_q, problem_options, usual
from rtr.studies.settings import MAX_SEED, Settings, read_setting
from rtr.studies.sweeps import Variation


def settings(kind: Any = Input) -> list[Any]:
    """Every declared setting's control, as the inputs or the state of a callback."""
    return [kind(name, "value") for name in Settings.declared()]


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
        Output(ids.USUAL, "data"),
        Input("problem", "value"),
        State(ids.USUAL, "data"),
        prevent_initial_call=True,
        on_error=reporting_to(ids.NOTES),
    )
    def follow_problem(problem: str, before: list[str]) -> tuple[Any, ...]:
        """δ and n stay as they are between problems of one scale and size."""
        own = usual(read_setting("problem", problem))
        delta = no_update if own.delta == before[0] else own.delta
        n = no_update if own.n == before[1] else ""
        options = problem_options(with_measurement=False)
        noise = own.noise_label, *own.decades, own.marks, delta
        return own.kind, options, choices(own.starts), "0", *noise, own.n, n, [own.delta, own.n]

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

    @app.callback(Output(ids.GLOSSARY, "children"), Input(ids.SYMBOLS, "open"), prevent_initial_call=True)
    def explain_symbols(is_open: bool) -> Any:
        return glossary() if is_open else None
