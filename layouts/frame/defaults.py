"""The defaults of the settings on Compare and Sweep. Those of the start, δ and n depend on the problem."""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from layouts import ids
from rtr.cases.fields import as_text
from rtr.figures.compare.pictures import drawable_fields
from rtr.methods.base import PAPER_TAU, paper_q
from rtr.problems.catalogue import CATALOGUE
from rtr.space.unknown import describe
from rtr.studies.compare.settings import (
    TYPED,
    CompareSettings,
    View,
    named_problem,
    problem_defaults,
    read_setting,
)
from rtr.studies.sweep.sweeps import SweepSettings

#: The value of the setting `problem` that stands for the measurement last solved on "Your data".
MEASURED = "data"
#: The exponents of ten at the two ends of the noise slider, for a problem with no noise level to centre on.
_DEFAULT_EXPONENTS = (-6, -1)
#: The decades that the noise slider spans below and above the noise level of measured data.
_MEASURED_SPAN = (2, 2)
#: The decades that the noise slider spans below and above the default noise level of simulated data.
_SIMULATED_SPAN = (4, 1)
#: The noise level, relative to ‖y‖, on which the slider is centred for measured data that state none.
_ASSUMED_RELATIVE_NOISE = 0.01


@cache
def link_defaults() -> Mapping[str, str]:
    """Return every parameter that a link to Compare or Sweep may hold, with its default as text.

    The default of `n` is blank, since it depends on the problem.
    """
    return CompareSettings().as_text() | SweepSettings().as_text() | View().as_text() | {"n": "", ids.PIN: ""}


class SidebarDefaults(NamedTuple):
    """What the sidebar's other controls show when a problem is selected."""

    #: The sidebar's `data-kind` attribute, by which the style sheet hides controls that do not apply: "data"
    #: (the user's measurement), "typed" (a problem entered as formulas), "sized" (the grid size n can be
    #: chosen) or "fixed" (it cannot). To "sized" or "fixed", the word "counts" is appended if the data are
    #: counts, and "measured" if they are not simulated, as in "fixed measured".
    kind: str
    #: The options of the dropdown of starting points, as labels by value.
    starts: dict[str, str]
    #: The problem's default noise level δ, as text.
    delta: str
    #: The problem's default number of grid points, as text.
    n: str
    #: The exponents of ten at the two ends of the logarithmic noise slider.
    exponents: tuple[int, int]

    @property
    def noise_marks(self) -> dict[int, str]:
        low, high = self.exponents
        return {k: f"1e{k}" for k in range(low, high + 1)}

    @property
    def noise_label(self) -> str:
        if self.kind == MEASURED:
            return "Noise level σ"
        label = CompareSettings.declared()["delta"].description.label
        return f"{label} (does not apply to counts)" if "counts" in self.kind.split() else label


def sidebar_defaults(problem: str, link_noise: str = "") -> SidebarDefaults:
    """Return the starting points, default δ and n, and range of the noise slider for the named problem.

    `link_noise` is the noise level in the link. It is used for the user's measurement, which is stored in
    the browser and so cannot be consulted here.
    """
    if problem == MEASURED:
        try:
            level = read_setting("delta", link_noise)
        except ValueError:
            level, link_noise = None, ""
        exponents = _exponents_around(level, _MEASURED_SPAN)
        return SidebarDefaults(MEASURED, {"0": "The model's"}, link_noise, "", exponents)
    defaults = problem_defaults(problem)
    delta, n = as_text(defaults["delta"]), as_text(defaults["n"])
    if problem == TYPED:
        return SidebarDefaults(TYPED, {"0": "As typed above"}, delta, n, _DEFAULT_EXPONENTS)
    instance = named_problem(problem, defaults["n"])
    starts = {str(k): title for k, title in enumerate(instance.start_titles or instance.start_labels)}
    kind = "sized" if CATALOGUE[problem].n else "fixed"
    if instance.counts:
        kind += " counts"
    if instance.measured:
        level = defaults["delta"] or _ASSUMED_RELATIVE_NOISE * float(np.linalg.norm(instance.y))
        return SidebarDefaults(f"{kind} measured", starts, delta, n, _exponents_around(level, _MEASURED_SPAN))
    return SidebarDefaults(kind, starts, delta, n, _exponents_around(defaults["delta"], _SIMULATED_SPAN))


def field_names(problem: str) -> list[str]:
    """Return the names of the named problem's fields if there are several to draw, and otherwise none."""
    if problem not in CATALOGUE:
        return []
    start = named_problem(problem, problem_defaults(problem)["n"]).starts[0]
    fields = drawable_fields(describe(start))
    return [str(field.name) for field in fields] if len(fields) > 1 else []


def default_q(tau_text: str) -> str:
    """Return, as text, the q of the q-condition ‖r + Jp‖ ≥ q‖r‖ that applies while its field is blank.

    It is the paper's 1.1/τ, where τ is the factor in the discrepancy principle.
    """
    try:
        tau = read_setting("tau", tau_text)
    except ValueError:
        tau = None
    return f"{paper_q(tau or PAPER_TAU):.3f}"


def _exponents_around(level: float | None, span: tuple[int, int]) -> tuple[int, int]:
    """Return the exponents of ten that lie `span[0]` decades below `level` and `span[1]` decades above."""
    if not level:
        return _DEFAULT_EXPONENTS
    exponent = round(math.log10(level))
    below, above = span
    return exponent - below, exponent + above
