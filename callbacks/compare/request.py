"""From the values of Compare's controls to validated settings, and to one run for each selected method.

Pinned settings are earlier ones that the user has kept with "Pin". Their runs are drawn faintly behind the
present ones.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self
from urllib.parse import parse_qsl

from callbacks.transport.errors import required_dict
from layouts import ids
from layouts.frame.defaults import MEASURED
from rtr import limits
from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.core.watching import OutOfTimeError, seconds_left
from rtr.figures.compare.context import PanelContext
from rtr.inversion import Setup
from rtr.studies.compare.case import apply_settings_to_measurement, make_case
from rtr.studies.compare.runs import each_run
from rtr.studies.compare.settings import CompareSettings, View


class CompareRequest:
    """The comparison that the page asks for.

    `values` are the settings as text. An invalid one takes its default, and `errors` has a message under its
    name. `measurement` is the setup last solved on "Your data", needed if that is the selected problem.
    `load_id` identifies the loaded page that asks.
    """

    def __init__(self, values: Mapping[str, Any], measurement: Any = None, load_id: str = "") -> None:
        self.values = values
        self.measurement = measurement
        self.load_id = load_id
        self.is_measured = values.get("problem") == MEASURED
        self.settings, settings_errors = self._parse(values)
        self.view, view_errors = View.lenient(values)
        self.errors = settings_errors | view_errors
        pin = dict(parse_qsl(str(values.get(ids.PIN) or ""), keep_blank_values=True))
        pin_applies = bool(pin) and pin.get("problem") == values.get("problem")
        self.pinned = self._parse(pin)[0] if pin_applies else None

    @classmethod
    def from_browser(cls, data: Mapping[str, Any], measurement: Any) -> Self:
        """Return the comparison that the browser asks for in `data`.

        Its entry "values" holds the settings as text, and "load_id" identifies the loaded page that asks.
        """
        return cls(required_dict(data, "values"), measurement, str(data.get("load_id")))

    @property
    def key(self) -> Hashable:
        """All settings that affect the runs, as opposed to their display. Equal keys mean equal solves."""
        return self.settings, self.pinned, self.view.past

    @property
    def pinned_methods(self) -> tuple[str, ...]:
        """The methods that are selected both in the present settings and in the pinned ones."""
        return tuple(name for name in self.settings.methods if self.pinned and name in self.pinned.methods)

    @property
    def case(self) -> Case:
        """The problem with its noisy data and solver options, under the present settings."""
        return self._measured_case(self.settings) if self.is_measured else make_case(self.settings)

    def runs(self) -> Iterator[Run]:
        """Solve and yield the present runs, then the pinned ones. All share the request's time limit.

        If the time runs out after the first run, the runs that could not be begun are left out.
        """
        present_count, pinned_count = len(self.settings.methods), len(self.pinned_methods)
        present = self._solve(self.settings, present_count / (present_count + pinned_count))
        yield next(present)
        with suppress(OutOfTimeError):
            yield from present
            if self.pinned and pinned_count:
                yield from self._solve(self.pinned.replace(methods=self.pinned_methods), 1.0)

    def present_runs(self) -> list[Run]:
        """Return the runs under the present settings, without the pinned ones. They are usually cached."""
        return self.context(list(self.runs())).runs

    def context(self, runs: list[Run]) -> PanelContext:
        """Return what the figures are to show, given the present runs followed by the pinned ones."""
        count = len(self.settings.methods)
        pinned = {run.method: run for run in runs[count:]}
        return PanelContext(runs[:count], pinned, self.view.own_axes, self.view.field)

    def _parse(self, values: Mapping[str, Any]) -> tuple[CompareSettings, dict[str, str]]:
        """Return the settings in `values`, with defaults for invalid ones, and the error of each of those."""
        return CompareSettings.lenient({**values, "problem": None} if self.is_measured else values)

    def _solve(self, settings: CompareSettings, share: float) -> Iterator[Run]:
        """Return the runs under `settings`, which may take this `share` of the time that is left."""
        case = self._measured_case(settings) if self.is_measured else None
        seconds = share * min(seconds_left(), limits.REQUEST_SECONDS)
        return each_run(settings, case, past=self.view.past, seconds=seconds, load_id=self.load_id)

    @cached_property
    def _original_measured_case(self) -> Case:
        if self.measurement is None:
            raise ValueError(
                "This browser holds no measurement. Open Your data, and press Compare methods there"
            )
        return Setup.from_dict(self.measurement).case

    def _measured_case(self, settings: CompareSettings) -> Case:
        """Return the user's measurement as a case with the noise level and solver options of `settings`.

        For a measurement, the noise control gives the standard deviation σ of one point, so δ = σ√m for m
        data points.
        """
        original = self._original_measured_case
        sigma = settings.noise_level or 0.0
        case = apply_settings_to_measurement(
            original, settings.replace(delta=sigma * math.sqrt(original.y.size))
        )
        return replace(case, facts={**case.facts, "sigma": f"σ = {sigma:g}"})
