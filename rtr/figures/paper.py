"""Figures 1 to 6 of the paper by Bellavia, Morini and Riccietti, recomputed.

Each figure is a list of panels (single plots), which are shown two to a row. All curves come from this
package's own runs. xₖ is iterate k, x† the true solution and δ the noise level.
RTR is the paper's regularizing trust-region method.
"""

from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from rtr.cases.run import Run
from rtr.figures.compare import panels
from rtr.figures.compare.context import PanelContext
from rtr.figures.shared import theme
from rtr.figures.shared.axes import log_axis
from rtr.figures.shared.captions import describe_case, describe_runs
from rtr.figures.shared.panel import Figure, FigureDescription, caption_with_method, make_panel
from rtr.figures.shared.traces import line
from rtr.studies.paper.experiments import PaperExperiments


class PaperFigureText(NamedTuple):
    """The title and the caption that the dashboard gives to one of the paper's figures."""

    title: str
    caption: str


#: The title and caption of each of Figures 1 to 6, in order.
FIGURE_TEXTS = [
    PaperFigureText(
        "RTR's steps and error on P2",
        "From the constant 0 at δ = 0.0001. Left: the share qₖ of the residual that each step leaves, with "
        "crosses where it is below q. Right: the distance to the true solution.",
    ),
    PaperFigureText(
        "RTR's final error against the noise",
        "One run for each δ. A regularizing method's error falls with δ.",
    ),
    PaperFigureText(
        "RTR beside RLM on P1 and P3",
        "At δ = 0.01. The paper shows these two cases as successes of both methods.",
    ),
    PaperFigureText(
        "RTR beside RLM on P2 and P4",
        "At δ = 0.01. The paper shows these two cases as failures of RLM. These curves are what "
        "our RLM computes.",
    ),
    PaperFigureText(
        "RLM on P4 for four values of q",
        "From the constant 1.5 at δ = 0.01. The paper uses these runs to argue that RLM is sensitive to q.",
    ),
    PaperFigureText(
        "RTR beside standard TR",
        "At δ = 0.01. Both stop by the discrepancy principle; only the rule for the radius differs.",
    ),
]


def paper_figures(experiments: PaperExperiments) -> list[list[Figure]]:
    """Return the panels of each of Figures 1 to 6, in order."""

    def rtr_beside(other_method: str, *problems: str) -> list[Figure]:
        pairs = [[experiments.by_method[name][key] for key in ("rtr", other_method)] for name in problems]
        return [_solution(run, pair) for pair in pairs for run in pair]

    history = experiments.history
    figures = [
        [panels.q_condition([history], PanelContext([history])), _error_history(history)],
        [_error_against_noise(runs) for runs in experiments.by_noise.values()],
        rtr_beside("rlm", "P1", "P3"),
        rtr_beside("rlm", "P2", "P4"),
        [_solution(run, experiments.by_q, f", q = {run.result.q:.2f}") for run in experiments.by_q],
        rtr_beside("tr", *experiments.by_method),
    ]
    for number, figure in enumerate(figures, 1):
        for letter, panel in zip(ascii_lowercase, figure, strict=False):
            meta = panel["layout"]["meta"]
            meta["file"] = f"figure-{number}{letter}_{meta['file']}"
    return figures


def describe_paper_figure(number: int, seed: int) -> FigureDescription:
    """Return the title, subtitle and file name for exporting Figure `number` (1 to 6) with a noise seed."""
    title, caption = FIGURE_TEXTS[number - 1]
    subtitle = f"{caption} Recomputed with the paper's τ and n, and seed {seed}."
    return FigureDescription(title, subtitle, (f"figure-{number}", title))


def _solution(run: Run, sharing_axes: list[Run], caption_suffix: str = "") -> Figure:
    """Return the panel of the run's solution, on axes that suit all the runs in `sharing_axes`."""
    panel = panels.solution([run], PanelContext(sharing_axes))
    caption_with_method(panel, f" on {run.case.name}{caption_suffix}")
    return panel


def _error_history(run: Run) -> Figure:
    """Return the right panel of Figure 1: the error ‖xₖ − x†‖ against k."""
    trace = line(np.arange(run.errors.size), run.errors, run.label, theme.colour(run.method))
    x_axis, y_axis = panels.iteration_axis([run]), log_axis("‖x<sub>k</sub> − x†‖", run.errors)
    return make_panel(describe_runs([run]), "Error", "error", [trace], x_axis, y_axis)


def _error_against_noise(runs: list[Run]) -> Figure:
    """Return a panel of Figure 2: RTR's final error against δ, from one run for each δ on one problem."""
    case = runs[0].case
    deltas, errors = [run.result.delta for run in runs], [run.measures["error"] for run in runs]
    trace = line(deltas, errors, runs[0].label, theme.colour("rtr"), mode="lines+markers")
    description = replace(
        describe_case(case, ["rtr"], varied=["delta"]), subject="RTR against the noise level"
    )
    x_axis, y_axis = log_axis("noise level δ", deltas), log_axis("‖x − x†‖ at the stop", errors)
    caption = f"Final error on {case.name}"
    return make_panel(description, caption, "error-against-delta", [trace], x_axis, y_axis)
