"""Callbacks for the Paper page, which recomputes the paper's claims, tables and figures for a noise seed."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc
from dash.exceptions import PreventUpdate

from callbacks.frame import links
from callbacks.frame.sidebar import register_new_noise
from callbacks.transport import downloads
from callbacks.transport.downloads import ExportBundle, PanelsByGraph
from callbacks.transport.gate import (
    Request,
    Updates,
    gated_callback,
    register_cancel_buttons,
    request_on_change,
)
from layouts import ids
from layouts.ids import PAPER
from layouts.paper import claims_list, figure_cards, result_tables
from layouts.shared.parts import meter
from rtr.cases.fields import whole_number
from rtr.figures.paper import FIGURE_TEXTS, describe_paper_figure, paper_figures
from rtr.figures.shared import standalone
from rtr.figures.shared.panel import Figure
from rtr.studies.compare.settings import read_setting
from rtr.studies.export import csv_text
from rtr.studies.paper import tables
from rtr.studies.paper.claims import paper_claims
from rtr.studies.paper.experiments import run_experiments

#: The parts of the page, in the order in which they are computed. Each takes one request to the server.
_STAGES = ("claims", "tables", "figures")


def register(app: Dash) -> None:
    register_cancel_buttons(app, PAPER)
    register_new_noise(app, ids.PAPER_NEW_NOISE, ids.PAPER_SEED)
    request_on_change(app, PAPER, ids.PAPER_LOAD_ID, Input(ids.PAPER_SEED, "value"))
    _register_downloads(app)
    outputs = links.outputs("paper") | {
        "claims": Output(ids.PAPER_CLAIMS, "children"),
        "tables": Output(ids.PAPER_TABLES, "children"),
        "figures": Output(PAPER.figures, "children"),
        "shown seed": Output(ids.PAPER_SHOWN_SEED, "data"),
        "messages": Output(PAPER.messages, "children"),
        "meter": Output(PAPER.meter, "children"),
    }
    state = {"seed_text": State(ids.PAPER_SEED, "value"), "screen": State(ids.SCREEN, "data")}

    @gated_callback(app, PAPER, outputs, state)
    def compute_stage(request: Request, seed_text: Any, screen: dict[str, Any]) -> Updates:
        """When the page opens or the seed changes, show the claims, then the tables, then the figures.

        Each call computes one of the three and has the browser request the next, so each appears when ready.
        """
        seed = read_setting("seed", seed_text)
        stage = whole_number("The stage", request.get("stage", 0), 0, len(_STAGES) - 1)
        if _STAGES[stage] == "figures":
            figures = paper_figures(run_experiments(seed))
            return {"figures": figure_cards(figures, bool(screen["touch"])), "shown seed": seed}
        updates: Updates
        if _STAGES[stage] == "claims":
            link = links.address("paper", {"seed": seed})
            updates = {
                "claims": claims_list(paper_claims(seed)),
                "messages": [],
                "address": link,
                "paper tab": link,
            }
        else:
            updates = {"tables": result_tables(tables.beside_printed(tables.paper_tables(seed)), seed)}
        progress = meter(f"Computing its {_STAGES[stage + 1]}…", stage + 1, len(_STAGES))
        return updates | {"meter": progress, "receipt": {"follow_up": {"stage": stage + 1}}}


def _register_downloads(app: Dash) -> None:
    shown_seed = State(ids.PAPER_SHOWN_SEED, "data", allow_optional=True)
    downloads.register_export_all(app, PAPER, _bundle, shown_seed)

    @app.callback(
        Output(ids.PAPER_DOWNLOAD, "data"),
        Input(ids.PAPER_CSV, "n_clicks"),
        Input(ids.PAPER_LATEX, "n_clicks"),
        State(ids.PAPER_SEED, "value"),
        prevent_initial_call=True,
        on_error=downloads.show_export_error,
    )
    def download_tables(_csv_clicks: int, _latex_clicks: int, seed: str) -> Any:
        """On "Download CSV" or "Download LaTeX", download the tables in that format."""
        as_csv, as_latex = _table_files(read_setting("seed", seed)).items()
        name, text = as_csv if ctx.triggered_id == ids.PAPER_CSV else as_latex
        return dcc.send_string(text, name)

    @app.callback(
        Output(ids.TO_RENDER, "data", allow_duplicate=True),
        Input(ids.save_paper_figure(ALL), "n_clicks"),
        downloads.ALL_FIGURES,
        shown_seed,
        prevent_initial_call=True,
        on_error=downloads.show_export_error,
    )
    def export_figure(_clicks: list[int], figures: list[Figure], seed: int) -> dict[str, Any]:
        """When a numbered figure's PNG button is pressed, have the browser save its plots as one image."""
        was_clicked = ctx.triggered and ctx.triggered[0]["value"]  # Dash also calls when the buttons appear
        if not was_clicked:
            raise PreventUpdate
        name, figure = _numbered_figure(
            downloads.panels_by_graph(figures), ctx.triggered_id["paper_figure"], seed
        )
        return {"images": [downloads.image_spec(name, figure)]}


def _bundle(shown: PanelsByGraph, seed: Any) -> ExportBundle:
    """Return what "Export all" adds to the single plots: the tables, the claims, and each numbered figure."""
    seed = read_setting("seed", seed)
    files = _table_files(seed) | {f"claims_seed-{seed}.csv": csv_text(paper_claims(seed))}
    figures = dict(_numbered_figure(shown, number, seed) for number in range(1, len(FIGURE_TEXTS) + 1))
    return ExportBundle(f"paper_seed-{seed}", files, figures)


def _table_files(seed: int) -> dict[str, str]:
    """Return the computed tables, beside the paper's values, as a CSV and a LaTeX file: text by file name."""
    results = tables.beside_printed(tables.paper_tables(seed))
    return {
        f"tables_seed-{seed}.csv": csv_text(results),
        f"tables_seed-{seed}.tex": tables.latex_tables(results, seed),
    }


def _numbered_figure(shown: PanelsByGraph, number: int, seed: int) -> tuple[str, Figure]:
    """Return a file name for the paper's Figure `number`, and its plots joined into one figure."""
    description = describe_paper_figure(number, seed)
    panels = [row[0] for key, row in shown.items() if key.startswith(f"{PAPER.name}-{number}-")]
    figure = standalone.grid_figure(
        description.subject, description.parameters, standalone.in_rows(panels, 2), standalone.EXPORT_CELL
    )
    return description.file(), figure
