"""What all panels (single plots) of a comparison have in common, beyond the runs that each one draws.

A run is one method's result. A pinned run was made with earlier settings, which the user has kept with
the Pin button. It is drawn faintly behind the current run of the same method.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from textwrap import shorten
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.figures.compare.pictures import Picture, picture_of
from rtr.figures.shared import theme
from rtr.figures.shared.captions import differing_parameters
from rtr.figures.shared.panel import Figure, Trace, escape_markup

#: Opacity of the traces of a pinned run, from 0 to 1.
_PINNED_OPACITY = 0.4
#: The most characters in the legend entry of a pinned run, not counting the method's label.
_PINNED_LABEL_LENGTH = 40


@dataclass(frozen=True)
class PanelContext:
    """All the runs of a comparison, which a panel needs in order to share its axes with the other panels."""

    #: The runs with the current settings, one for each method.
    runs: list[Run]
    #: The pinned runs, by the name of their method.
    pinned: Mapping[str, Run] = field(default_factory=dict)
    #: Whether each panel scales its axes to its own runs, instead of to all runs of the comparison.
    own_axes: bool = False
    #: The name of the field of x that is in view. Any other text selects the first field.
    field_name: str = ""

    @cached_property
    def picture(self) -> Picture | None:
        """How the field in view is drawn for the current runs. None if x is only numbers."""
        return picture_of(self.runs[0].case, self.field_name)

    @cached_property
    def h1_root(self) -> Any:
        """The matrix L for which ‖Lv‖ is the H¹ norm of the values v of the current runs' field in view."""
        case, part = self.runs[0].case, self.picture_for(self.runs[0]).field
        lengths = case.unknown.lengths(case.options.get("length_scale"))[case.unknown.fields.index(part)]
        return part.domain.sobolev_root(1, lengths)

    def picture_for(self, run: Run) -> Picture:
        """Return the picture of the field in view for this run. A pinned run may have another grid."""
        picture = self.picture if run.case is self.runs[0].case else picture_of(run.case, self.field_name)
        assert picture is not None
        return picture

    def coverage(self, run: Run) -> float:
        """Return the fraction of the true field in view that the run's band holds; NaN without either."""
        if run.truth is None or run.result.lower is None:
            return np.nan
        part = self.picture_for(run).field
        lower, truth, upper = (part.pack(part.of(x)) for x in (run.result.lower, run.truth, run.result.upper))
        return float(np.mean((lower <= truth) & (truth <= upper)))

    def runs_on_axes(self, runs: list[Run]) -> list[Run]:
        """Return the runs, pinned ones included, that set the axis ranges of a panel that draws `runs`."""
        current = runs if self.own_axes else self.runs
        return current + [self.pinned[run.method] for run in current if run.method in self.pinned]

    def pinned_traces(self, runs: list[Run], draw: Callable[[Run, str, str], list[Trace]]) -> list[Trace]:
        """Return faint traces of the pinned runs that have the same methods as `runs`.

        `draw(pinned_run, legend_name, colour)` returns the traces of one pinned run.
        """
        traces: list[Trace] = []
        for run in runs:
            if pinned := self.pinned.get(run.method):
                difference = differing_parameters(pinned, run) or "the same"
                label = shorten(f"pinned: {difference}", _PINNED_LABEL_LENGTH, placeholder=" …")
                name = escape_markup(label if len(runs) == 1 else f"{run.label} {label}")
                traces += draw(pinned, name, theme.colour(run.method))
        return [trace | {"opacity": _PINNED_OPACITY} for trace in traces]


#: A function that returns one panel, given the runs to draw in it and the comparison that they belong to.
PanelBuilder = Callable[[list[Run], PanelContext], Figure]
