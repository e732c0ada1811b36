"""The paper's six figures, recomputed. Each is a group of panels, two to a row."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtr.cases.run import Run
from rtr.figures.compare import panels as compare
from rtr.figures.compare.scene import Scene
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import About, Figure
from rtr.figures.shared.captions import about_case, about_runs
from rtr.studies.paper.experiments import Experiments


class Plate(NamedTuple):
    title: str
    caption: str


PLATES = [
    Plate(
        "RTR's steps and error on P2",
        "From the constant 0 at δ = 0.0001. Left: the share qₖ of the residual that each step leaves, with "
        "crosses where it is below q. Right: the distance to the true solution.",
    ),
    Plate(
        "RTR's final error against the noise",
        "One run for each δ. A regularizing method's error falls with δ.",
    ),
    Plate(
        "RTR beside RLM on P1 and P3",
        "At δ = 0.01. The paper shows these two cases as successes of both methods.",
    ),
    Plate(
        "RTR beside RLM on P2 and P4",
        "At δ = 0.01. The paper shows these two cases as failures of RLM. These curves are what "
        "our RLM computes.",
    ),
    Plate(
        "RLM on P4 for four values of q",
        "From the constant 1.5 at δ = 0.01. The paper uses these runs to argue that RLM is sensitive to q.",
    ),
    Plate(
        "RTR beside standard TR",
        "At δ = 0.01. Both stop by the discrepancy principle; only the rule for the radius differs.",
    ),
]


def paper_figures(runs: Experiments) -> list[list[Figure]]:
    """The panels of each of the six figures."""

    def beside(other: str, *problems: str) -> list[Figure]:
        pairs = [[runs.by_method[name][method] for method in ("rtr", other)] for name in problems]
        return [_solution(run, pair) for pair in pairs for run in pair]

    plates = [
        [compare.ratio([runs.history], Scene([runs.history])), _error(runs.history)],
        [_error_against_noise(row) for row in runs.by_noise.values()],
        beside("rlm", "P1", "P3"),
        beside("rlm", "P2", "P4"),
        [_solution(run, runs.by_q, f", q = {run.result.q:.2f}") for run in runs.by_q],
        beside("tr", *runs.by_method),
    ]
    for number, panels in enumerate(plates, 1):
        for letter, panel in zip("abcdefgh", panels, strict=False):
            panel["layout"]["meta"]["file"] = f"figure-{number}{letter}_{panel['layout']['meta']['file']}"
    return plates


def about_plate(number: int, seed: int) -> About:
    plate = PLATES[number - 1]
    words = (f"figure-{number}", plate.title)
    return About(plate.title, f"{plate.caption} Recomputed with the paper's τ and n, and seed {seed}.", words)


def _solution(run: Run, among: list[Run], detail: str = "") -> Figure:
    figure = compare.solution([run], Scene(among))
    figure["layout"]["meta"]["caption"] = f"{run.label} on {run.case.name}{detail}"
    return figure


def _error(run: Run) -> Figure:
    trace = base.line(np.arange(run.errors.size), run.errors, run.label, theme.colour(run.method))
    y = base.log_axis("‖x<sub>k</sub> − x†‖", run.errors)
    return base.figure(about_runs([run]), "Error", "error", [trace], compare.iteration_axis([run]), y)


def _error_against_noise(runs: list[Run]) -> Figure:
    deltas, errors = [run.result.delta for run in runs], [run.measures["error"] for run in runs]
    trace = base.line(deltas, errors, runs[0].label, theme.colour("rtr"), mode="lines+markers")
    about = replace(
        about_case(runs[0].case, ["rtr"], varied=("delta",)), subject="RTR against the noise level"
    )
    x, y = base.log_axis("noise level δ", deltas), base.log_axis("‖x − x†‖ at the stop", errors)
    return base.figure(about, f"Final error on {runs[0].case.name}", "error-against-delta", [trace], x, y)
