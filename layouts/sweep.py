"""The Sweep page, and its result in words."""

from collections.abc import Mapping

import pandas as pd
from dash import dcc, html

from layouts import ids
from layouts.frame.sidebar import settings_form, sidebar
from layouts.shared.parts import board_slot, message_slot, page, progress
from rtr.methods import METHODS
from rtr.studies.sweep.sweeps import Plan, Variation
from rtr.studies.words import listed


def sweep_page(values: Mapping[str, str], complaints: list[str]) -> html.Div:
    form = settings_form(values)
    controls = [*map(form.control, Variation.declared()), progress(ids.SWEEP, "Run")]
    return page(
        "sweep",
        sidebar(form, is_sweep=True, data_varied=form.text("vary").replace(",", " ")),
        html.Div(controls, className="toolbar"),
        message_slot(ids.LINK_MESSAGES, complaints + form.complaints),
        message_slot(ids.SWEEP.messages),
        html.Div(id=ids.SWEEP_OUTCOME, className="lead"),
        *board_slot(ids.SWEEP),
        dcc.Store(id=ids.SWEEP_LINK),
        # An output of the side panel's callback, which nothing reads on this page.
        dcc.Store(id=ids.COMPARE.request),
    )


def sweep_outcome(plan: Plan, summary: pd.DataFrame, rates: pd.DataFrame | None) -> list[html.P]:
    done, failed = int(summary["runs"].sum()), summary.groupby("method", sort=False)["failed"].sum()
    count = f"{done} runs" if done == len(plan) else f"{done} of {len(plan)} runs so far"
    failures = [f"{number} of {METHODS[str(method)].label}'s" for method, number in failed.items() if number]
    sentence = f"{count}; {listed(failures) if failures else 'none'} failed."
    if rates is not None and len(rates):
        fits = (f"{row.rate:.2f} for {METHODS[str(row.method)].label}" for row in rates.itertuples())
        sentence += f" The error goes as δ to the power {listed(fits)}."
    shown = (
        "Cells show the median" if len(plan.axes) > 1 else "Lines show the median and bands the 10–90% range"
    )
    reading = (
        f"{shown} over the seeds. A run that does not converge counts as failed and stays in the statistics; "
        "× marks where. Click a point or cell to open its median run in Compare."
    )
    return [html.P(sentence, className="outcome"), html.P(reading, className="equation")]
