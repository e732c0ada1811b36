"""`SeriesRow`: those parts of one inversion that the table and the figures of a series need.

A row holds only text and numbers, so it can be sent from a worker, or kept in a browser.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rtr.inversion.result import Inversion
from rtr.inversion.series.finding import Measurement
from rtr.models.base.report import Quantity
from rtr.reading.units import unit_of

#: Why a measurement has no result: "input" for its file or the settings, and "internal" for a bug in rtr.
Fault = Literal["input", "internal"]


@dataclass(frozen=True)
class SolutionCurve:
    """A solution `x` on its `grid`, with what is needed to draw it."""

    grid: tuple[float, ...] = field(repr=False)
    x: tuple[float, ...] = field(repr=False)
    #: The range of the grid that the data cover. Beyond it, x is extrapolated.
    measured_range: tuple[float, float]
    #: The titles of the axes, with their units.
    s_label: str
    x_label: str
    #: Whether the grid is drawn on a logarithmic axis.
    log_s: bool
    #: Whether x is a depth, to be drawn growing downward.
    downward: bool
    #: Whether x is a distribution, and so never negative.
    is_distribution: bool
    #: The positions of a distribution's peaks, in increasing order.
    peaks: tuple[float, ...] = ()
    #: The units of the data's t and y, on which those of s and x may depend. Empty where none is stated.
    data_units: tuple[str, str] = ("", "")


@dataclass(frozen=True)
class SeriesRow:
    """The result of one method for one measurement, or the reason why there is none."""

    #: The `name` and `conditions` of the `Measurement`.
    name: str
    conditions: Mapping[str, float]
    #: The verdict in a few words.
    outcome: str
    #: The verdict as a sentence, or the cause of the `fault`.
    verdict: str
    converged: bool = False
    method: str = ""
    #: The model's summary values and fitted scalars, with their 90% intervals.
    quantities: tuple[Quantity, ...] = ()
    #: Remarks on how the file was read, and warnings about the result.
    notes: tuple[str, ...] = ()
    curve: SolutionCurve | None = None
    fault: Fault | None = None


def solved_row(measurement: Measurement, inversion: Inversion) -> SeriesRow:
    """Return the row for a measurement that was inverted, whether or not its result can be trusted."""
    model, labels, density = inversion.model, inversion.case.labels, inversion.model.density(inversion.x)
    curve = SolutionCurve(
        grid=tuple(inversion.grid.tolist()),
        x=tuple(inversion.x.tolist()),
        measured_range=inversion.measured_range,
        s_label=labels.s,
        x_label=labels.x,
        log_s=model.log_s,
        downward=model.downward,
        is_distribution=density is not None and bool((density == inversion.x).all()),
        peaks=tuple(peak.position.value for peak in inversion.peaks),
        data_units=(unit_of(labels.t), unit_of(labels.y)),
    )
    return SeriesRow(
        measurement.name,
        measurement.conditions,
        outcome=inversion.judgement.label,
        verdict=inversion.verdict,
        converged=inversion.converged,
        method=inversion.result.method,
        quantities=tuple({**inversion.summary, **inversion.parameters}.values()),
        notes=measurement.remarks + inversion.notes,
        curve=curve,
    )


def failed_row(measurement: Measurement, cause: str, fault: Fault = "input") -> SeriesRow:
    """Return the row for a measurement that could not be read or fitted, with `cause` as its verdict."""
    outcome = "Not read" if measurement.error else "Not fitted"
    return SeriesRow(measurement.name, measurement.conditions, outcome, cause, fault=fault)
