"""The Paper page: claims, tables and figures."""

from typing import Any
from urllib.parse import urlencode

import pandas as pd
from dash import html

from layouts import ids
from layouts.controls import Form, attributes, button
from layouts.figures.paper import PLATES, panel_row
from layouts.glossary import term
from layouts.parts import figure_slot, message_slot, page, progress, scrolling
from layouts.sidebar import pretty_start
from rtr.studies import tables
from rtr.studies.claims import HOLDS

_HEADS = ["iterations", "residual_norm", "nfev", "cf", "e_interior", "e_total", "e_interior", "e_total"]


def paper_form() -> Form:
    return Form("paper", {"seed": "0"}, prefix="paper-", pause=0.6)


def paper_page(form: Form) -> html.Div:
    source: list[Any] = [
        "S. Bellavia, B. Morini and E. Riccietti, ",
        html.Cite(
            "On an adaptive regularization for ill-posed nonlinear systems and its trust-region "
            "implementation"
        ),
        ". Every number and curve here is computed now, except those marked as the paper's.",
    ]
    controls = [
        form.text("seed", "Noise seed"),
        button("New noise", "new-noise"),
        progress("paper"),
        button("Compute", "compute"),
    ]
    downloads = [button("Download CSV", "download-csv"), button("Download LaTeX", "download-tex")]
    return page(
        "paper",
        html.Div(
            [html.P("The paper, recomputed", className="outcome"), html.P(source, className="equation")]
        ),
        html.Div(controls, className="toolbar"),
        message_slot("paper"),
        html.Section(
            [
                html.H2("Its claims"),
                html.P(
                    "The paper's seven RLM failures are not expected to reproduce. Our RLM "
                    "solves its equation "
                    "for λ with a safeguarded Newton iteration, and we have not weakened it to "
                    "match the paper.",
                    className="aside",
                ),
                html.Div(id=ids.PAPER_CLAIMS, className="card claims"),
            ]
        ),
        html.Section([_heading("Its tables", downloads), html.Div(id=ids.PAPER_TABLES, className="stack")]),
        html.Section(
            [
                html.H2("Its figures"),
                html.Div([_plate(k) for k in range(1, len(PLATES) + 1)], className="plates"),
            ]
        ),
    )


def _heading(title: str, tools: list[Any]) -> html.Div:
    return html.Div([html.H2(title), *tools], className="heading")


def _plate(number: int) -> html.Div:
    plate, row = PLATES[number - 1], panel_row(number)
    export = button("PNG", "export-group", "small", data_group=row, aria_label=f"Save Figure {number} as PNG")
    return html.Div(
        [
            html.Div([html.H3(f"Figure {number}. {plate.title}"), export], className="heading"),
            html.P(plate.caption, className="aside"),
            html.Div([figure_slot(row, k) for k in range(plate.panels)], className="panels"),
        ],
        className=f"card plate panels-{plate.panels}",
    )


def claims_list(claims: pd.DataFrame) -> html.Ul:
    items = [
        html.Li(
            [
                html.Span(verdict.capitalize(), className=f"status {'good' if verdict == HOLDS else 'warn'}"),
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
        "value outside those tolerances, and * a failed run. cf is not compared: it depends on "
        "where the search "
        "for λ starts. A row opens its case in Compare."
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
        html.Tr([html.Th("Problem, start"), *(html.Th(term(name)) for name in _HEADS)]),
    ]
    body = [_row(row, seed) for row in part.to_dict("records")]
    table = html.Table([html.Caption(title), html.Thead(head), html.Tbody(body)], className="results")
    return html.Div(scrolling(title, table), className="card")


def _row(row: Any, seed: int) -> html.Tr:
    query = urlencode({name: row[name] for name in ("problem", "start", "delta")} | {"seed": seed})
    link = html.A(
        f"{row['problem']}, {pretty_start(row['start_label'])}", href=f"/?{query}", className="route"
    )
    cells = [
        html.Td(
            [tables.cell(name, row[name]), html.Span(f" ({tables.cell(name, row[f'paper_{name}'])})")],
            className="differs" if tables.differs(row, name) else None,
        )
        for name in tables.VALUES
    ]
    return html.Tr([html.Th(link, scope="row"), *cells], **attributes(data_opens="1"))
