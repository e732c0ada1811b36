"""Settles the units of a setup's data, from the names of the columns and from what the user gives.

A named unit is converted or carried into the result. Where none is named the model's own is assumed, with a
note. Where the name is unclear, or the user gives another unit, a `UnitQuestion` is raised. The setting
`column_units` answers it: a list of units, each of which applies to the columns of its own quantity.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from rtr.core.arrays import Array
from rtr.inversion.setups.data import SetupData
from rtr.inversion.setups.settings import ModelChoice
from rtr.models.registry import KINDS
from rtr.reading.cells.rows import quote
from rtr.reading.columns import names
from rtr.reading.columns.complex_data import from_polar
from rtr.reading.columns.hints import ExpectedUnit
from rtr.reading.optics import agree, with_unit
from rtr.reading.units import UnitQuestion, labelled
from rtr.reading.units.naming import Naming, is_angular, naming_of, undo_logarithm
from rtr.reading.units.quantities import ANGLE, ARBITRARY, FREQUENCY, RESISTANCE, Dimension, Unit

#: The mark after a unit in `column_units` that makes it overrule the unit that the file names.
_OVERRULE = "!"
#: The kind of unit that the column with the phase of an impedance must have.
_PHASE = ExpectedUnit(ANGLE, "phases")
#: Matches the spellings of "arbitrary units".
_ARBITRARY_UNITS = re.compile(r"(?i)a\.? ?u\.?|arb\b.*")


class _Given(NamedTuple):
    """A unit that the user gives, the text that it was given as, and whether it overrules the file."""

    unit: Unit
    text: str
    overrules: bool = False


def in_known_units(data: SetupData, choice: ModelChoice) -> tuple[SetupData, dict[str, Any]]:
    """Return the data as the model takes them, and the "t_unit", "y_unit" and "notes" of their `Points`.

    Logarithms are undone, and both data columns are put in one unit. Raises `UnitQuestion`.
    """
    hints, units = KINDS[str(choice.kind)].hints, _UnitSettler(choice)
    t_unit = y_unit = None
    if hints.t_unit:
        t, name = undo_logarithm(data.t, data.t_label)
        if name != data.t_label:
            plural = hints.t_unit.plural
            units.notes.append(
                f"The column {quote(data.t_label)} is taken as the logarithms of the {plural}."
            )
            data = replace(data, t=t, t_label=name)
        [t_unit] = units.settle(hints.t_unit, [data.t_label], data.t)
        if t_unit and t_unit != naming_of(data.t_label, hints.t_unit.dimension).unit:
            data = replace(data, t_label=labelled(hints.t_unit.dimension.name.capitalize(), t_unit.symbol))
    if hints.y_unit:
        data, y_unit = _in_one_unit(data, hints.y_unit, units)
        ours = hints.y_unit.dimension[hints.y_unit.assumed]
        if y_unit and y_unit != ours and not hints.y_unit.may_be_arbitrary:
            units.notes.append(
                f"The {hints.y_unit.plural} are converted from {y_unit.symbol} to {ours.symbol}. "
                f"A noise level that you give as a number is in {ours.symbol} too."
            )
            factor = y_unit.convert(1.0, ours)
            data = replace(data, y=factor * data.y, sigma=None if data.sigma is None else factor * data.sigma)
            y_unit = ours
    notes = [*(_notes_on_header(data, choice) if hints.reads_optics else ()), *units.notes]
    return data, {"t_unit": t_unit, "y_unit": y_unit, "notes": tuple(notes)}


def require_answers(data: SetupData, choice: ModelChoice) -> None:
    """Raise `UnitQuestion` for a condition that the header leaves open, unless the user has given it."""
    for name in KINDS[choice.kind].needs if choice.kind else ():
        doubt = data.header_doubts.get(name)
        if doubt and doubt.choices and getattr(choice, name) is None:
            raise UnitQuestion(doubt.text, name, doubt.choices)


def _notes_on_header(data: SetupData, choice: ModelChoice) -> Iterator[str]:
    """Yield a note that lists the header's values, and one for each that is in doubt or is replaced."""
    written = {name: f"{name.replace('_', ' ')} {with_unit(name, v)}" for name, v in data.header.items()}
    if written:
        yield f"The header states: {', '.join(written.values())}."
    for name, stated in data.header.items():
        given = getattr(choice, name)
        if given is None and name in data.header_doubts:
            yield data.header_doubts[name].text
        elif given is not None and not agree(given, stated):
            yield f"In place of its {written[name]}, the given {with_unit(name, given)} is used."


def _in_one_unit(
    data: SetupData, expected: ExpectedUnit, units: "_UnitSettler"
) -> tuple[SetupData, Unit | None]:
    """Return the data with the second column in the unit of the first, and that unit."""
    if data.y2 is not None and data.polar:
        [angle] = units.settle(_PHASE, [data.y2_label], data.y2)
        y, y2 = from_polar(data.y, data.y2, angle or ANGLE["°"])
        data = replace(data, y=y, y2=y2, polar=False)
    # After polar data are converted, `y2_label` still names the phase, so it gives no unit of resistance.
    is_phase = not naming_of(data.y2_label, RESISTANCE).units and (
        names.PHASE.matches(data.y2_label) or naming_of(data.y2_label, ANGLE).units
    )
    if data.y2 is None or is_phase or expected.dimension is not RESISTANCE:
        return data, units.settle(expected, [data.y_label], data.y)[0]
    first, second = units.settle(expected, [data.y_label, data.y2_label], data.y)
    if first and second and first != second:
        units.notes.append(f"The column {quote(data.y2_label)} is converted to {first.symbol}.")
        data = replace(data, y2=data.y2 * (second.size / first.size))
    return data, first


@dataclass
class _UnitSettler:
    """Decides the unit of each column for a choice of model, and collects `notes` on what was assumed."""

    choice: ModelChoice
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        hints = KINDS[str(self.choice.kind)].hints
        expected = [one for one in (hints.t_unit, hints.y_unit, hints.spectrum_residual and _PHASE) if one]
        #: The units in `column_units`, keyed by their physical quantity.
        self.answers: dict[Dimension, _Given] = {}
        for text in self.choice.column_units.replace(",", " ").split() if expected else ():
            spelling = text.removesuffix(_OVERRULE)
            fits = [(one, _units_spelled(spelling, one)) for one in expected]
            # "rad" is first of all an angle, and only loosely an angular frequency.
            one, found = next((fit for fit in reversed(fits) if len(fit[1]) == 1), (None, ()))
            if one is None or one.dimension in self.answers:
                wanted = "; ".join(
                    f"{one.dimension.name}, such as {one.dimension.common}" for one in expected
                )
                raise ValueError(
                    f"The list of units (model.column_units) has {quote(text)}, but takes one unit "
                    f"of each of these, with the right capitals: {wanted}."
                )
            self.answers[one.dimension] = _Given(found[0], text, spelling != text)

    def settle(self, expected: ExpectedUnit, labels: Sequence[str], values: Array) -> list[Unit | None]:
        """Return the unit of each of one or two columns that hold the same quantity, and have these `labels`.

        A column without a unit shares that of the other. If neither has one and the user gives none, the
        result is None, which stands for the model's default. `values` are those of the first column.
        """
        namings = [_naming(label, expected, values) for label in labels]
        given, named = self._given(expected), [naming.unit for naming in namings if naming.unit]
        if given and given.overrules:
            if set(named) - {given.unit}:
                self.notes.append(
                    f"The {expected.plural} are taken in {given.unit.symbol}, as given, although the file "
                    f"says {' and '.join(dict.fromkeys(unit.symbol for unit in named))}."
                )
            return [given.unit] * len(labels)
        unclear = [
            (label, one) for label, one in zip(labels, namings, strict=True) if one.text and not one.unit
        ]
        if given and named and not unclear and given.unit not in named:
            self._ask_which(expected, labels[0], named[0], given.unit)
        if unclear and not given:
            self._ask_about(expected, *unclear[0])
        shared = given.unit if given else named[0] if named else self._assumed(expected, labels[0])
        if given and not named:
            self.notes.append(f"The {expected.plural} are taken in {given.unit.symbol}, as given.")
        units = [naming.unit or shared for naming in namings]
        if len({unit.times for unit in units if unit}) > 1:
            text = f"The columns {' and '.join(map(quote, labels))} are in units that do not convert."
            self._ask(f"{text} Which are both in?", expected, {_overruling(u): u.symbol for u in units if u})
        return units

    def _given(self, expected: ExpectedUnit) -> _Given | None:
        """Return the unit in `column_units`, or else in the model's own setting, such as `lag_unit`."""
        text = getattr(self.choice, expected.setting) if expected.setting else None
        return self.answers.get(expected.dimension) or (
            _Given(expected.dimension[text], text) if text else None
        )

    def _assumed(self, expected: ExpectedUnit, label: str) -> Unit | None:
        """Note the unit that the model assumes, and return None. For an angular frequency, return rad/s."""
        angular = FREQUENCY["rad/s"] if expected.dimension is FREQUENCY and is_angular(label) else None
        if symbol := angular.symbol if angular else expected.assumed:
            self.notes.append(f"The {expected.plural} are taken to be in {symbol}, as no unit is named.")
        return angular

    def _ask_about(self, expected: ExpectedUnit, label: str, naming: Naming) -> NoReturn:
        """Ask for the unit of a column whose name is ambiguous, unknown or garbled."""
        common = [
            expected.dimension[text] for text in _own_options(expected) or expected.dimension.common.split()
        ]
        units = naming.units or [*common, *([ARBITRARY] if expected.may_be_arbitrary else [])]
        fault = (
            "may be in more than one unit"
            if naming.units
            else f"has no known unit of {expected.dimension.name}"
        )
        text = f"The column {quote(label)} {fault}. Which unit are the {expected.plural} in?"
        self._ask(text, expected, {unit.typed: unit.symbol for unit in units})

    def _ask_which(self, expected: ExpectedUnit, label: str, named: Unit, given: Unit) -> NoReturn:
        text = f"The column {quote(label)} is in {named.symbol}, but the unit given is {given.symbol}."
        choices = {
            named.typed: f"{named.symbol}, as the file says",
            _overruling(given): f"{given.symbol}, if the file is wrong",
        }
        self._ask(f"{text} Which is right?", expected, choices)

    def _ask(self, question: str, expected: ExpectedUnit, choices: dict[str, str]) -> NoReturn:
        """Ask for the setting `unit` or `lag_unit` if it offers all `choices`, or else `column_units`."""
        if set(choices) <= set(_own_options(expected)) and expected.dimension not in self.answers:
            raise UnitQuestion(question, expected.setting, choices)
        earlier = [
            given.text for dimension, given in self.answers.items() if dimension is not expected.dimension
        ]
        answers = {",".join([*earlier, key]): text for key, text in choices.items()}
        raise UnitQuestion(question, "column_units", answers)


def _own_options(expected: ExpectedUnit) -> list[str]:
    """Return the options of this column's setting `unit` or `lag_unit`, or [] if it has no such setting."""
    return list(ModelChoice.declared()[expected.setting].options or ()) if expected.setting else []


def _overruling(unit: Unit) -> str:
    return unit.typed + _OVERRULE


def _units_spelled(text: str, expected: ExpectedUnit) -> tuple[Unit, ...]:
    if expected.may_be_arbitrary and _ARBITRARY_UNITS.fullmatch(text):
        return (ARBITRARY,)
    return expected.dimension.spelled(text)


def _naming(label: str, expected: ExpectedUnit, values: Array) -> Naming:
    """Return what a column's name says about its unit.

    A spelling that fits several units, as "MHZ" fits MHz and mHz, is read as the one closest to it (MHz) if
    the `values` could not have been measured in any of the others.
    """
    naming = naming_of(label, expected.dimension)
    low, high = expected.dimension.measurable
    sizes = np.abs(values[values != 0])
    possible = [
        unit for unit in naming.units if ((low <= sizes * unit.size) & (sizes * unit.size <= high)).all()
    ]
    if (
        possible
        and possible == list(naming.units[:1])
        and expected.dimension.spelled(naming.text) == naming.units
    ):
        return Naming(naming.text, naming.units[:1])
    is_arbitrary = expected.may_be_arbitrary and _ARBITRARY_UNITS.fullmatch(naming.text)
    return Naming(naming.text, (ARBITRARY,)) if is_arbitrary else naming


def with_column_units(data: SetupData, choice: ModelChoice) -> ModelChoice:
    """Return the model of a setup that was saved without the field `column_units`, with that field filled in.

    In such a setup, `unit` and `lag_unit` overrule the unit in the column's name, without a question. The
    exception is the unit "m": it was saved even if the user gave none, so the column's unit overrules it.
    """
    expected = KINDS[str(choice.kind)].hints.t_unit
    text = getattr(choice, expected.setting) if expected and expected.setting else None
    named = naming_of(data.t_label, expected.dimension).unit if expected else None
    if not (text and named) or named.typed == text:
        return choice
    return choice.replace(column_units=named.typed if text == "m" else text + _OVERRULE)
