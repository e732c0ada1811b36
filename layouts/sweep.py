"""The Sweep page, and its result in words."""

import pandas as pd
from dash import html

from layouts import ids
from layouts.controls import Form, button
from layouts.parts import figure_slot, listed, message_slot, page, progress
from rtr.methods import METHODS
from rtr.studies.sweeps import MAP, STATISTICS, Plan

_VARIED = {
    "delta": "Noise level δ",
    "q": "Step caution q",
    "tau": "Stop factor τ",
    "n": "Grid points n",
    "start": "Start x₀",
    MAP: "δ × q heat map",
}


def sweep_page(form: Form) -> html.Div:
    controls = [
        form.choice("vary", "Vary", _VARIED),
        form.text("values", "Values", "a standard range"),
        form.text("seeds", "Noise seeds"),
        button("Run", "run", "primary"),
        progress("sweep"),
    ]
    curves = [figure_slot("sweep", name) for name in (*STATISTICS, "failed")]
    maps = [figure_slot("map", method) for method in METHODS]
    return page(
        "sweep",
        html.Div(controls, className="toolbar"),
        message_slot("sweep"),
        html.Div(id=ids.SWEEP_OUTCOME, className="lead"),
        html.Div(curves + maps, id="sweep-figures", className="tiles"),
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
