"""What a comparison's figures show besides their own runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from textwrap import shorten

from rtr.cases.run import Run
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import Figure, Trace
from rtr.figures.shared.captions import difference

_PINNED_OPACITY = 0.4


@dataclass(frozen=True)
class Scene:
    """`pinned` are runs with other settings, by method. With `own_axes`, each panel fits its own curves."""

    runs: list[Run]
    pinned: Mapping[str, Run] = field(default_factory=dict)
    own_axes: bool = False

    def among(self, runs: list[Run]) -> list[Run]:
        """The runs that the axes of a panel of `runs` must hold."""
        held = runs if self.own_axes else self.runs
        return held + [self.pinned[run.method] for run in held if run.method in self.pinned]

    def faint(self, runs: list[Run], draw: Callable[[Run, str, str], list[Trace]]) -> list[Trace]:
        """The pinned curves of a panel. `draw` takes a run, a name and a colour."""
        traces: list[Trace] = []
        for run in runs:
            if pinned := self.pinned.get(run.method):
                label = shorten(f"pinned: {difference(pinned, run) or 'the same'}", 40, placeholder=" …")
                name = base.plain(label if len(runs) == 1 else f"{run.label} {label}")
                traces += draw(pinned, name, theme.colour(run.method))
        return [trace | {"opacity": _PINNED_OPACITY} for trace in traces]


#: Draws one panel for some of a scene's runs.
Builder = Callable[[list[Run], Scene], Figure]
