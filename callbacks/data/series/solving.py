"""Solves the next few measurements of a series. A chain of such requests (`callbacks.transport`) solves all.

Each receipt names the measurements that are `wanted` next. The browser puts those into the store `BATCH`,
together with the checksums of the rows that it has.
"""

import time
from dataclasses import dataclass, replace
from typing import Any

from dash import Patch
from pydantic import TypeAdapter

from callbacks.data.controls import SELECTION_SETTINGS, SettingTexts, prompt_for_missing
from callbacks.data.series.listing import ListedMeasurement
from callbacks.data.series.rows import MeasurementResult
from callbacks.transport.errors import error_message, validated
from callbacks.transport.gate import Updates
from callbacks.transport.patches import checksum
from layouts.shared.parts import messages, meter
from rtr import limits
from rtr.core.watching import seconds_left, time_limit
from rtr.inversion import KINDS, Setup, UnitQuestion, run_setup
from rtr.inversion.series.rows import failed_row, solved_row

#: What the user is told while a range of t, or lines to leave out, are set for the whole series.
_CUT_ALIKE = (
    "Every measurement is cut as set under “Noise and points”. To cut only one, open it and set that there."
)


@dataclass(frozen=True)
class _Plan:
    """What the store `POINTS` says about a series."""

    key: str
    length: int
    #: The settings in which a measurement differs from the series, by its index.
    own: dict[int, SettingTexts]


@dataclass(frozen=True)
class _Item:
    """A measurement in the store `MEASUREMENTS`."""

    entry: ListedMeasurement
    data: dict[str, Any] | None


@dataclass(frozen=True)
class _Batch:
    """The content of the store `BATCH`."""

    #: The key of the series that the `items` belong to.
    key: str
    #: The wanted measurements, by index.
    items: dict[int, _Item]
    #: The "key" and the "checksums" of the store `ROWS`.
    rows_key: str | None
    checksums: list[int | None]


#: Validates the plan and the batch that come from the browser.
_REQUEST = TypeAdapter(tuple[_Plan, _Batch])


def solve_batch(series: Any, stored_batch: Any, values: SettingTexts) -> Updates:
    """Solve the next few measurements, and return the outputs: their rows, the progress and the receipt.

    Rows that were solved with other settings are dropped. `series` is that entry of the store `POINTS`.
    """
    plan, batch = validated(_REQUEST, (series, stored_batch), "The series")
    if not 0 < plan.length <= limits.MAX_SERIES_LENGTH:
        raise ValueError(f"A series must have 1 to {limits.MAX_SERIES_LENGTH} measurements")
    settings = [values | plan.own.get(k, {}) for k in range(plan.length)]
    checksums = [checksum(each) for each in settings]
    rows: Any = Patch()
    kept = batch.checksums
    if batch.rows_key != plan.key or len(kept) != plan.length:
        kept = [None] * plan.length
        rows = {"key": plan.key, "checksums": list(kept), "results": list(kept)}
    missing = [k for k in range(plan.length) if kept[k] != checksums[k]]
    for k in missing:
        if kept[k] is not None:
            rows["checksums"][k] = rows["results"][k] = None
    if values["kind"] not in KINDS:
        prompt = messages(notes=[prompt_for_missing({}, values)])
        return {"rows": rows, "messages": prompt, "receipt": {"state": "read"}}

    end, solved = time.monotonic() + limits.STARTING_SHARE * limits.REQUEST_SECONDS, 0
    for k in [k for k in missing if k in batch.items and batch.key == plan.key]:
        result = replace(_solve(batch.items[k], settings[k]), has_own_settings=k in plan.own)
        rows["checksums"][k], rows["results"][k] = checksums[k], result.as_text()
        missing.remove(k)
        solved += 1
        if time.monotonic() > end:
            break
    done = plan.length - len(missing)
    # Ask for twice as many as were just solved, so that the first row comes soon and redraws stay few.
    receipt = {"follow_up": {"wanted": missing[: max(1, 2 * solved)]}} if missing else {}
    progress = meter(f"{done} of {plan.length}", done, plan.length)
    notes = messages(notes=[_CUT_ALIKE] if any(values[name] for name in SELECTION_SETTINGS) else [])
    return {"rows": rows, "messages": notes, "meter": progress, "receipt": receipt}


def _solve(item: _Item, values: SettingTexts) -> MeasurementResult:
    """Return the result of one measurement, or the reason why it has none."""
    measurement, data = item.entry.measurement(), item.data or {}
    try:
        if cause := measurement.error or prompt_for_missing(data, values):
            return MeasurementResult((failed_row(measurement, cause),))
        with time_limit((1 - limits.STARTING_SHARE) * limits.REQUEST_SECONDS):
            setup = Setup.of(data, values, values)
            inversions = run_setup(setup, seconds_left())
        return MeasurementResult(tuple(solved_row(measurement, each) for each in inversions.values()))
    except UnitQuestion as asked:
        question = asked.question, asked.setting, asked.choices
        return MeasurementResult((failed_row(measurement, asked.question),), question)
    except Exception as error:
        return MeasurementResult((failed_row(measurement, error_message(error)),))
