"""The Paper page, which recomputes the claims, tables and figures of Bellavia, Morini and Riccietti."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

import pandas as pd
from dash import dcc, html

from layouts import ids
from layouts.shared.controls import Form, button
from layouts.shared.figure_area import FigureArea
from layouts.shared.glossary import column_heading
from layouts.shared.parts import (
    channel_components,
    message_container,
    new_load_id,
    page,
    progress,
    scrolling,
    status,
)
from rtr.figures.paper import FIGURE_TEXTS
from rtr.figures.shared.panel import Figure
from rtr.problems.paper.problems import paper_problem
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.paper import tables
from rtr.studies.paper.claims import HOLDS

#: The quantities that the paper's tables give for the regularizing trust-region method (RTR), in order.
_RTR_COLUMNS = ("iterations", "residual_norm", "nfev", "cf", "e_interior", "e_total")
#: The quantities that the paper's tables give for regularizing Levenberg-Marquardt (RLM), in order.
_RLM_COLUMNS = ("e_interior", "e_total")
#: The title of the paper.
_TITLE = "On an adaptive regularization for ill-posed nonlinear systems and its trust-region implementation"
#: The note, shown above the list of claims, on why the paper's failures of regularizing
#: Levenberg-Marquardt (RLM) are not reproduced.
_RLM_NOTE = (
    "The paper's seven RLM failures are not expected to reproduce. Our RLM solves its equation for λ with a "
    "safeguarded Newton iteration, and we have not weakened it to match the paper."
)


def paper_page(values: Mapping[str, str], errors: list[str]) -> html.Div:
    """Return the page without results, with the seed from a link's `values`, and the link's `errors`."""
    citation: list[Any] = [
        "S. Bellavia, B. Morini and E. Riccietti, ",
        html.Cite(_TITLE),
        ". Every number and curve here is computed now, except those marked as the paper's.",
    ]
    title = [html.P("The paper, recomputed", className="outcome"), html.P(citation, className="equation")]
    seed = Form(values, CompareSettings, prefix="paper-").control("seed")
    controls = [seed, button("New noise", ids.PAPER_NEW_NOISE), progress(ids.PAPER, "Compute")]
    downloads = [button("Download CSV", ids.PAPER_CSV), button("Download LaTeX", ids.PAPER_LATEX)]
    claims = [
        html.H2("Its claims"),
        html.P(_RLM_NOTE, className="aside"),
        html.Div(id=ids.PAPER_CLAIMS, className="card claims"),
    ]
    return page(
        "paper",
        None,
        html.Div(title),
        html.Div(controls, className="toolbar"),
        message_container(ids.LINK_MESSAGES, errors),
        message_container(ids.PAPER.messages),
        html.Section(claims),
        html.Section(
            [_heading(html.H2("Its tables"), *downloads), html.Div(id=ids.PAPER_TABLES, className="stack")]
        ),
        html.Section([html.H2("Its figures"), html.Div(id=ids.PAPER.figures, className="figures")]),
        *channel_components(ids.PAPER),
        dcc.Download(id=ids.PAPER_DOWNLOAD),
        dcc.Store(id=ids.PAPER_SHOWN_SEED),
        dcc.Store(id=ids.PAPER_LOAD_ID, data=new_load_id()),
    )


def figure_cards(figures: list[list[Figure]], is_touch: bool) -> html.Div:
    """Return a card for each of the paper's numbered figures, given the list of plots of each."""
    area = FigureArea(ids.PAPER.name, is_touch)
    cards = []
    for number, (description, panels) in enumerate(zip(FIGURE_TEXTS, figures, strict=True), 1):
        graphs = []
        for k, panel in enumerate(panels):
            area.add(f"{number}-{k}", [panel])
            graphs.append(area.graph(f"{number}-{k}"))
        save = button(
            "PNG", ids.save_paper_figure(number), "small", aria_label=f"Save Figure {number} as PNG"
        )
        parts = [
            _heading(html.H3(f"Figure {number}. {description.title}"), save),
            html.P(description.caption, className="aside"),
            html.Div(graphs, className="panels"),
        ]
        cards.append(html.Div(parts, className=f"card paper-figure panels-{len(panels)}"))
    return html.Div(cards, className="paper-figures")


def claims_list(claims: pd.DataFrame) -> html.Ul:
    """Return a list of the paper's claims, each with whether it holds and the evidence."""
    items = []
    for claim, verdict, evidence in claims.itertuples(index=False):
        badge = status(verdict.capitalize(), verdict == HOLDS)
        items.append(html.Li([badge, html.Span(claim), html.Span(evidence, className="aside")]))
    return html.Ul(items)


def result_tables(results: pd.DataFrame, seed: int) -> list[Any]:
    """Return an explanation and one table for each noise level.

    `results` holds the values computed with the noise seed `seed`, beside those printed in the paper.
    """
    explanation = (
        f"{tables.agreement(results)} Each computed value has the paper's beside it, in parentheses. ≠ marks "
        "a value outside those tolerances, and * a failed run. cf is not compared: it depends on where the "
        "search for λ starts. A row opens its case in Compare."
    )
    parts: list[Any] = [html.P(explanation, className="aside")]
    for number, (delta, rows) in enumerate(results.groupby("delta", sort=False), 1):
        parts.append(_table(f"Table {number}. δ = {delta:g}", rows, seed))
    return parts


def _heading(*parts: Any) -> html.Div:
    return html.Div(list(parts), className="heading")


def _table(title: str, rows: pd.DataFrame, seed: int) -> html.Div:
    methods = [
        html.Td(),
        html.Th("RTR", colSpan=len(_RTR_COLUMNS), className="span"),
        html.Th("RLM", colSpan=len(_RLM_COLUMNS), className="span"),
    ]
    quantities = [html.Th("Problem, start"), *map(column_heading, _RTR_COLUMNS + _RLM_COLUMNS)]
    head = html.Thead([html.Tr(methods), html.Tr(quantities)])
    body = html.Tbody([_row(row, seed) for row in rows.to_dict("records")])
    table = html.Table([html.Caption(title), head, body], className="results")
    return html.Div(scrolling(title, table), className="card")


def _row(row: Any, seed: int) -> html.Tr:
    """Return a table row: a link that opens the case in Compare, then each value with the paper's."""
    query = urlencode({name: row[name] for name in ("problem", "start", "delta")} | {"seed": seed})
    start = paper_problem(row["problem"]).start_titles[row["start"]]
    tooltip = f"The paper's {row['start_label']}"
    link = dcc.Link(f"{row['problem']}, {start}", href=f"./?{query}", title=tooltip)
    cells = []
    for name in tables.VALUES:
        computed, printed = tables.cell(name, row[name]), tables.cell(name, row[f"paper_{name}"])
        highlight = "differs" if tables.differs(row, name) else None
        cells.append(html.Td([computed, html.Span(f" ({printed})")], className=highlight))
    return html.Tr([html.Th(link, scope="row"), *cells])
