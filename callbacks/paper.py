"""The Paper page, in three stages, so that each part appears as soon as it is ready."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc
from dash.exceptions import PreventUpdate

from callbacks.frame import links
from callbacks.frame.sidebar import next_seed
from callbacks.transport import downloads as exports
from callbacks.transport.gate import Request, cancellable, gated, on_change
from layouts import ids
from layouts.ids import PAPER
from layouts.paper import CLAIMS, TABLES, claims_list, plates, result_tables
from layouts.shared.parts import meter
from rtr.cases.fields import whole
from rtr.figures.paper import PLATES, about_plate, paper_figures
from rtr.figures.shared import sheets
from rtr.figures.shared.base import Figure
from rtr.studies.compare.settings import read_setting
from rtr.studies.export import csv_text
from rtr.studies.paper import tables
from rtr.studies.paper.claims import paper_claims
from rtr.studies.paper.experiments import run_experiments

_STAGES = ("claims", "tables", "figures")
_SEED = State(PAPER.drawn, "data", allow_optional=True)


def register(app: Dash) -> None:
    cancellable(app, PAPER)
    exports.register_all(app, PAPER, everything, _SEED)
    on_change(app, PAPER, ids.PAPER_VISIT, Input(ids.PAPER_SEED, "value"))
    outputs = links.outputs("paper") | {
        "claims": Output(CLAIMS, "children"),
        "tables": Output(TABLES, "children"),
        "figures": Output(PAPER.board, "children"),
        "seed": Output(PAPER.drawn, "data"),
        "messages": Output(PAPER.messages, "children"),
        "meter": Output(PAPER.meter, "children"),
    }

    @gated(
        app, PAPER, outputs, {"typed": State(ids.PAPER_SEED, "value"), "screen": State(ids.SCREEN, "data")}
    )
    def compute(request: Request, typed: Any, screen: dict[str, Any]) -> dict[str, Any]:
        seed = read_setting("seed", typed)
        stage = whole("The stage", request.get("stage", 0), 0, len(_STAGES) - 1)
        if _STAGES[stage] == "figures":
            touch = bool(screen["touch"])
            return {"figures": plates(paper_figures(run_experiments(seed)), touch), "seed": seed}
        if _STAGES[stage] == "claims":
            link = links.address("paper", {"seed": seed})
            part = {
                "claims": claims_list(paper_claims(seed)),
                "messages": [],
                "address": link,
                "paper tab": link,
            }
        else:
            part = {"tables": result_tables(tables.beside_printed(tables.paper_tables(seed)), seed)}
        progress = meter(f"Computing its {_STAGES[stage + 1]}…", stage + 1, len(_STAGES))
        return part | {"meter": progress, "receipt": {"again": {"stage": stage + 1}}}

    @app.callback(
        Output(ids.PAPER_SEED, "value"),
        Input(ids.PAPER_NOISE, "n_clicks"),
        State(ids.PAPER_SEED, "value"),
        prevent_initial_call=True,
    )
    def new_noise(_: int, seed: str) -> str:
        return next_seed(seed)

    @app.callback(
        Output(ids.PAPER_FILES, "data"),
        Input(ids.PAPER_CSV, "n_clicks"),
        Input(ids.PAPER_LATEX, "n_clicks"),
        State(ids.PAPER_SEED, "value"),
        prevent_initial_call=True,
        on_error=exports.refuse,
    )
    def download_tables(_csv: int, _latex: int, seed: str) -> Any:
        as_csv, as_latex = _table_files(read_setting("seed", seed)).items()
        name, text = as_csv if ctx.triggered_id == ids.PAPER_CSV else as_latex
        return dcc.send_string(text, name)

    @app.callback(
        Output(ids.ORDER, "data", allow_duplicate=True),
        Input(ids.plate(ALL), "n_clicks"),
        exports.GRAPHS,
        _SEED,
        prevent_initial_call=True,
        on_error=exports.refuse,
    )
    def order_plate(_: list[int], figures: list[Figure], seed: int) -> dict[str, Any]:
        if not (ctx.triggered and ctx.triggered[0]["value"]):
            raise PreventUpdate
        name, sheet = _plate(exports.panels_on_show(figures), ctx.triggered_id["plate"], seed)
        return {"images": [exports.image(name, sheet)]}


def everything(shown: dict[str, list[Figure]], seed: Any) -> exports.Bundle:
    seed = read_setting("seed", seed)
    files = _table_files(seed) | {f"claims_seed-{seed}.csv": csv_text(paper_claims(seed))}
    whole_figures = dict(_plate(shown, number, seed) for number in range(1, len(PLATES) + 1))
    return exports.Bundle(f"paper_seed-{seed}", files, whole_figures)


def _table_files(seed: int) -> dict[str, str]:
    both = tables.beside_printed(tables.paper_tables(seed))
    return {
        f"tables_seed-{seed}.csv": csv_text(both),
        f"tables_seed-{seed}.tex": tables.latex_tables(both, seed),
    }


def _plate(shown: dict[str, list[Figure]], number: int, seed: int) -> tuple[str, Figure]:
    about = about_plate(number, seed)
    panels = [row[0] for key, row in shown.items() if key.startswith(f"{PAPER.name}-{number}-")]
    return about.file(), sheets.sheet(
        about.subject, about.parameters, sheets.in_rows(panels, 2), sheets.EXPORTED
    )
