"""From the values of Compare's controls to its runs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl

from layouts import ids
from layouts.frame.sidebar import MEASURED
from rtr import limits
from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.figures.compare.scene import Scene
from rtr.inversion import Setup
from rtr.studies.compare.case import make_case, retold
from rtr.studies.compare.runs import each_run
from rtr.studies.compare.settings import CompareSettings, View


@dataclass
class Asked:
    """`measurement` is the setup that "Your data" has handed over, if the problem is that."""

    values: Mapping[str, Any]
    measurement: Any
    visit: str

    def __post_init__(self) -> None:
        self.is_measured = self.values.get("problem") == MEASURED
        self.settings, complaints = self._read(self.values)
        self.view, more = View.lenient(self.values)
        self.complaints = complaints | more
        pin = dict(parse_qsl(str(self.values.get(ids.PIN) or ""), keep_blank_values=True))
        self.pinned = self._read(pin)[0] if pin and pin.get("problem") == self.values.get("problem") else None

    @property
    def key(self) -> Any:
        return self.settings, self.pinned, self.view.past

    @property
    def pinned_methods(self) -> tuple[str, ...]:
        return tuple(name for name in self.settings.methods if self.pinned and name in self.pinned.methods)

    def runs(self) -> Iterator[Run]:
        """The present runs, then the pinned ones, all within one request's time."""
        present, pinned = len(self.settings.methods), len(self.pinned_methods)
        each = limits.REQUEST_SECONDS / (present + pinned)
        yield from self._runs(self.settings, each * present)
        if self.pinned and pinned:
            yield from self._runs(self.pinned.replace(methods=self.pinned_methods), each * pinned)

    def scene(self, runs: list[Run]) -> Scene:
        count = len(self.settings.methods)
        return Scene(runs[:count], {run.method: run for run in runs[count:]}, self.view.own_axes)

    @property
    def case(self) -> Case:
        return self._measured(self.settings) if self.is_measured else make_case(self.settings)

    def _runs(self, settings: CompareSettings, seconds: float) -> Iterator[Run]:
        case = self._measured(settings) if self.is_measured else None
        return each_run(settings, case, past=self.view.past, seconds=seconds, visit=self.visit)

    def _read(self, values: Mapping[str, Any]) -> tuple[CompareSettings, dict[str, str]]:
        return CompareSettings.lenient({**values, "problem": None} if self.is_measured else values)

    @cached_property
    def _case(self) -> Case:
        if self.measurement is None:
            raise ValueError(
                "This browser holds no measurement. Open Your data, and press Compare methods there"
            )
        return Setup.from_dict(self.measurement).case

    def _measured(self, settings: CompareSettings) -> Case:
        """The dial shows the σ of one point, which is what a measurement's owner knows."""
        sigma = settings.noise_level or 0.0
        case = retold(self._case, settings.replace(delta=sigma * math.sqrt(self._case.y.size)))
        return replace(case, facts={**case.facts, "sigma": f"σ = {sigma:g}"})
