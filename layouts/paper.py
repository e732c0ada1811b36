"""The Paper page: claims, tables and figures."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import pandas as pd
from dash import dcc, html

from layouts import ids
from layouts.shared.board import Board
from layouts.shared.controls import Form, button
from layouts.shared.glossary import heading
from layouts.shared.parts import board_slot, gate, message_slot, page, progress, scrolling, status, visit
from rtr.figures.paper import PLATES
from rtr.figures.shared.base import Figure
from rtr.problems.paper.problems import paper_problem
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.paper import tables
from rtr.studies.paper.claims import HOLDS

CLAIMS, TABLES = "paper-claims", "paper-tables"
_HEADS = ["iterations", "residual_norm", "nfev", "cf", "e_interior", "e_total", "e_interior", "e_total"]
_TITLE = "On an adaptive regularization for ill-posed nonlinear systems and its trust-region implementation"
_ON_RLM = (
    "The paper's seven RLM failures are not expected to reproduce. Our RLM solves its equation for λ with a "
    "safeguarded Newton iteration, and we have not weakened it to match the paper."
)


def paper_page(values: Mapping[str, str], complaints: list[str]) -> html.Div:
    source: list[Any] = [
        "S. Bellavia, B. Morini and E. Riccietti, ",
        html.Cite(_TITLE),
        ". Every number and curve here is computed now, except those marked as the paper's.",
    ]
    seed = Form(values, CompareSettings, prefix="paper-").control("seed")
    controls = [seed, button("New noise", ids.PAPER_NOISE), progress(ids.PAPER, "Compute")]
    downloads = [button("Download CSV", ids.PAPER_CSV), button("Download LaTeX", ids.PAPER_LATEX)]
    claims = [
        html.H2("Its claims"),
        html.P(_ON_RLM, className="aside"),
        html.Div(id=CLAIMS, className="card claims"),
    ]
    return page(
        "paper",
        None,
        html.Div(
            [html.P("The paper, recomputed", className="outcome"), html.P(source, className="equation")]
        ),
        html.Div(controls, className="toolbar"),
        message_slot(ids.LINK_MESSAGES, complaints),
        message_slot(ids.PAPER.messages),
        html.Section(claims),
        html.Section([_heading(html.H2("Its tables"), *downloads), html.Div(id=TABLES, className="stack")]),
        html.Section([html.H2("Its figures"), *board_slot(ids.PAPER)]),
        *gate(ids.PAPER),
        dcc.Download(id=ids.PAPER_FILES),
        dcc.Store(id=ids.PAPER_VISIT, data=visit()),
    )


def plates(figures: list[list[Figure]], touch: bool) -> html.Div:
    board, cards = Board(ids.PAPER.name, None, touch), []
    for number, (plate, panels) in enumerate(zip(PLATES, figures, strict=True), 1):
        keys = [f"{number}-{k}" for k in range(len(panels))]
        for key, panel in zip(keys, panels, strict=True):
            board.add(key, [panel])
        export = button("PNG", ids.plate(number), "small", aria_label=f"Save Figure {number} as PNG")
        parts = [
            _heading(html.H3(f"Figure {number}. {plate.title}"), export),
            html.P(plate.caption, className="aside"),
            html.Div([board.row(key) for key in keys], className="panels"),
        ]
        cards.append(html.Div(parts, className=f"card plate panels-{len(panels)}"))
    return html.Div(cards, className="plates")


def _heading(*parts: Any) -> html.Div:
    return html.Div(list(parts), className="heading")


def claims_list(claims: pd.DataFrame) -> html.Ul:
    items = [
        html.Li(
            [
                status(verdict.capitalize(), verdict == HOLDS),
                html.Span(claim),
                html.Span(evidence, className="aside"),
            ]
        )
        for claim, verdict, evidence in claims.itertuples(index=False)
    ]
    return html.Ul(items)


def result_tables(both: pd.DataFrame, seed: int) -> list[Any]:
    legend = (
        f"{tables.agreement(both)} Each computed value has the paper's beside it, in parentheses. ≠ marks a "
        "value outside those tolerances, and * a failed run. cf is not compared: it depends on where the "
        "search for λ starts. A row opens its case in Compare."
    )
    parts = enumerate(both.groupby("delta", sort=False), 1)
    return [html.P(legend, className="aside"), *(_table(k, delta, part, seed) for k, (delta, part) in parts)]


def _table(number: int, delta: Any, part: pd.DataFrame, seed: int) -> html.Div:
    title = f"Table {number}. δ = {delta:g}"
    head = [
        html.Tr(
            [
                html.Td(),
                html.Th("RTR", colSpan=6, className="span"),
                html.Th("RLM", colSpan=2, className="span"),
            ]
        ),
        html.Tr([html.Th("Problem, start"), *(heading(name) for name in _HEADS)]),
    ]
    body = [_row(row, seed) for row in part.to_dict("records")]
    table = html.Table([html.Caption(title), html.Thead(head), html.Tbody(body)], className="results")
    return html.Div(scrolling(title, table), className="card")


def _row(row: Any, seed: int) -> html.Tr:
    query = urlencode({name: row[name] for name in ("problem", "start", "delta")} | {"seed": seed})
    start = paper_problem(row["problem"]).start_titles[row["start"]]
    link = dcc.Link(
        f"{row['problem']}, {start}", href=f"./?{query}", title=f"The paper's {row['start_label']}"
    )
    cells = [
        html.Td(
            [tables.cell(name, row[name]), html.Span(f" ({tables.cell(name, row[f'paper_{name}'])})")],
            className="differs" if tables.differs(row, name) else None,
        )
        for name in tables.VALUES
    ]
    return html.Tr([html.Th(link, scope="row"), *cells])
