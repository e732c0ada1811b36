"""The Sweep page, which solves a problem for many values of a setting and many noise seeds."""

from collections.abc import Mapping

import pandas as pd
from dash import dcc, html

from layouts import ids
from layouts.frame.sidebar import settings_form, sidebar
from layouts.shared.parts import figure_container, message_container, page, progress
from rtr.methods import METHODS
from rtr.studies.formatting import format_list
from rtr.studies.sweep.sweeps import SweepPlan, SweepSettings


def sweep_page(values: Mapping[str, str], errors: list[str]) -> html.Div:
    """Return the page without results, with its controls set from a link's `values`, and its `errors`."""
    form = settings_form(values)
    controls = [*map(form.control, SweepSettings.declared()), progress(ids.SWEEP, "Run")]
    return page(
        "sweep",
        sidebar(form, is_sweep=True, data_varied=form.text("vary").replace(",", " ")),
        html.Div(controls, className="toolbar"),
        message_container(ids.LINK_MESSAGES, errors + form.errors),
        message_container(ids.SWEEP.messages),
        html.Div(id=ids.SWEEP_OUTCOME, className="lead"),
        *figure_container(ids.SWEEP),
        dcc.Store(id=ids.SWEEP_SETTINGS),
        # The sidebar's callback needs this output to exist, although nothing reads it on this page.
        dcc.Store(id=ids.COMPARE.request),
    )


def sweep_outcome(plan: SweepPlan, summary: pd.DataFrame, rates: pd.DataFrame | None) -> list[html.P]:
    """Return two paragraphs: how many runs were made and failed, and how to read the figures.

    `rates`, if given, holds each method's fitted exponent p in error ∝ δᵖ, which is then quoted too.
    """
    done = int(summary["runs"].sum())
    failed = summary.groupby("method", sort=False)["failed"].sum()
    count = f"{done} runs" if done == len(plan) else f"{done} of {len(plan)} runs so far"
    failures = [f"{number} of {METHODS[str(method)].label}'s" for method, number in failed.items() if number]
    sentence = f"{count}; {format_list(failures) if failures else 'none'} failed."
    if rates is not None and len(rates):
        fits = (f"{row.rate:.2f} for {METHODS[str(row.method)].label}" for row in rates.itertuples())
        sentence += f" The error goes as δ to the power {format_list(fits)}."
    statistic = (
        "Cells show the median" if len(plan.axes) > 1 else "Lines show the median and bands the 10–90% range"
    )
    guide = (
        f"{statistic} over the seeds. A run that does not converge counts as failed and stays in the "
        "statistics; × marks where. Click a point or cell to open its median run in Compare."
    )
    return [html.P(sentence, className="outcome"), html.P(guide, className="equation")]
