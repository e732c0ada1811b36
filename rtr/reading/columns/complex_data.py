"""Finds the two columns of complex data: a quadrature receiver's channels, or the parts of an impedance Z.

t stands for the positions (times or frequencies), and y and y₂ for the two data columns. An array called
`parts` has the real part in its first row and the imaginary part in its second.
"""

import math
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.columns import names
from rtr.reading.columns.candidates import (
    MIN_CURVE_POINTS,
    CandidateColumn,
    ColumnIndices,
    chosen_or_first,
    measured,
    named,
)
from rtr.reading.tables.table import Table
from rtr.reading.units.naming import naming_of, undo_logarithm
from rtr.reading.units.quantities import ANGLE, RESISTANCE, Unit

#: A function that fits a model to m increasing frequencies and the 2 × m real and imaginary parts of an
#: impedance, and returns the 2 × m residual.
SpectrumResidual = Callable[[Array, Array], Array]

#: The noise of a channel is measured by its finite differences of this order, which remove a smooth signal.
_DIFFERENCE_ORDER = 4
#: Two channels lie on a line in the complex plane if their variance across the line is below this fraction
#: of that along it.
_MAX_CROSS_VARIANCE = 0.01
#: Two channels count as lying on a line in the complex plane if their variance across the line is below this
#: fraction of d², where d is the median absolute fourth difference of the noisier channel. For white noise,
#: that limit is about 3 times the variance of the noise.
_MAX_CROSS_NOISE = 0.1
#: Allowance for rounding in the test of whether two channels have a constant phase: their variance across the
#: best line in the complex plane may exceed the noise by this fraction of their variance along it.
_ROUNDING_VARIANCE = 1e-10
#: A positive column is taken for standard deviations, not for a second channel, if its noise is less than
#: that of the first channel divided by this number.
_SIGMA_SMOOTHNESS = 3
#: Only this many columns of measurements, from the left, are tried as frequency and parts of an impedance.
_MAX_COLUMNS_TRIED = 5
#: A spectrum is thinned to at most this many points for the trial fits that identify its columns.
_MAX_POINTS_FITTED = 60
#: An unnamed column can be the frequency only if its largest value exceeds this multiple of its smallest.
_MIN_FREQUENCY_RATIO = 30
#: A column can be the phase of an impedance only if its absolute values are below this many degrees.
_MAX_PHASE = 100
#: Factor on the misfit of two unnamed columns read as modulus and phase, which is the rarer format.
_POLAR_PENALTY = 2


def receiver_channels(table: Table, columns: list[CandidateColumn], given: ColumnIndices) -> ColumnIndices:
    """Return `given` with y and y₂ set to a signal's real and imaginary channels, if the table has both.

    Columns named like "Real" and "Imag" are always accepted. Columns with vaguer names ("I" and "Q"), or
    without names, are accepted only if they form a complex signal of constant phase. In a table without
    names, y is set to the first column of measurements other than t, even if no imaginary part is found. If
    the user chose y, no imaginary part is added.
    """
    real, imaginary = cartesian_parts(columns)
    if given.y is not None or given.y2 is not None:
        return given._replace(y=chosen_or_first(given.y, real))
    if real and imaginary:
        return given._replace(y=real[0].index, y2=imaginary[0].index)
    if given.t is None:
        return given
    others = [column for column in measured(columns) if column.index != given.t]
    if any(column.name for column in others):
        pair = named(others, names.RECEIVER_CHANNEL)
    else:
        given = given._replace(y=chosen_or_first(None, others))
        # A third column may be the magnitude. More than three are rather separate measurements.
        pair = others[:2] if len(others) <= 3 else []
    if len(pair) == 2:
        _, parts = _complete_rows(table, ColumnIndices(given.t, pair[0].index, pair[1].index))
        if _has_constant_phase(parts):
            return given._replace(y=pair[0].index, y2=pair[1].index)
    return given


def spectrum_by_name(columns: list[CandidateColumn], given: ColumnIndices) -> ColumnIndices:
    """Return `given` with y and y₂ filled in where column names identify the two parts of an impedance.

    Real and imaginary parts are preferred. Modulus and phase are taken if there is no imaginary part, or if
    the user chose one of them.
    """
    columns = [one for one in columns if one.index != given.t and not names.NOT_IMPEDANCE.matches(one.name)]
    real, imaginary = cartesian_parts(columns)
    y = chosen_or_first(given.y, real)
    # Of several spectra side by side, the k-th real part goes with the k-th imaginary part.
    partners = [second for first, second in zip(real, imaginary, strict=False) if first.index == y]
    y2 = chosen_or_first(given.y2, partners or imaginary)
    # The word "phase" may also be part of a sample's name.
    phases = named(columns, names.PHASE, unless=[names.REAL_PART, names.IMAGINARY_PART])
    phases = [column for column in phases if not naming_of(column.name, RESISTANCE).units]
    moduli = named(columns, names.IMPEDANCE_MODULUS, unless=[names.REAL_PART, names.IMAGINARY_PART])
    moduli = [column for column in moduli if column not in phases]
    chose_polar = any(one.index == y for one in moduli) or any(one.index == y2 for one in phases)
    if phases and (y2 is None or chose_polar):
        y, y2 = chosen_or_first(given.y, moduli), chosen_or_first(given.y2, phases)
        return given._replace(y=y, y2=y2, polar=True)
    return given._replace(y=y, y2=y2)


def spectrum_by_fit(
    table: Table, columns: list[CandidateColumn], known: ColumnIndices, residual: SpectrumResidual
) -> ColumnIndices:
    """Return the columns of frequency and impedance that agree with `known` and that the model fits best."""
    trials = list(_possible_spectra(columns, known))
    if not trials:
        raise ValueError("An impedance takes three columns: the frequency, Z′, and Z″ or −Z″.")
    return min(trials, key=lambda trial: _relative_misfit(table, trial, residual))


def from_polar(modulus: Array, phase: Array, unit: Unit) -> Array:
    """Return the real and imaginary parts of an impedance, as two rows, from its modulus and phase."""
    angle = phase * unit.size
    return modulus * np.array([np.cos(angle), np.sin(angle)])


def inferred_phase_unit(frequency: Array, modulus: Array, phase: Array) -> Unit:
    """Return radians or degrees, whichever the phase of an impedance agrees with."""
    return ANGLE["rad" if _is_in_radians(frequency, modulus, phase) else "°"]


def _is_in_radians(frequency: Array, modulus: Array, phase: Array) -> bool:
    """Whether the phase φ of an impedance Z is in radians rather than degrees, by Bode's gain–phase relation.

    In radians φ ≈ (π/2) d ln|Z| / d ln f, so ∫|φ| d ln f is about π/2 times the range of ln|Z|. In degrees
    the integral is 180/π times larger. The threshold is the geometric mean of the two.
    """
    valid = np.flatnonzero((frequency > 0) & (modulus > 0))
    if len(valid) < 2 or np.abs(phase).max() > math.pi:
        return False
    order = valid[np.argsort(frequency[valid])]
    integral = np.trapezoid(np.abs(phase[order]), np.log(frequency[order]))
    expected = math.pi / 2 * np.ptp(np.log(modulus[order]))
    return bool(integral < math.sqrt(180 / math.pi) * expected)


def cartesian_parts(columns: list[CandidateColumn]) -> tuple[list[CandidateColumn], list[CandidateColumn]]:
    """Return the columns that are named as a real part, and those named as an imaginary part."""
    real = named(columns, names.REAL_PART, unless=[names.IMAGINARY_PART])
    return real, named(columns, names.IMAGINARY_PART)


def _complete_rows(table: Table, indices: ColumnIndices) -> tuple[Array, Array]:
    """Return t in increasing order, and y and y₂ as two rows, from the table rows that have all three."""
    rows = table.values[:, np.array([indices.t, indices.y, indices.y2])]
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.argsort(rows[:, 0])]
    return rows[:, 0], rows[:, 1:].T


def _has_constant_phase(parts: Array) -> bool:
    """Whether two columns, read as a complex signal, lie on one straight line apart from noise.

    A receiver's two channels do. So does a signal beside its fitted curve or its standard deviations; these
    are ruled out because their second column has too little noise.
    """
    if parts.shape[1] < MIN_CURVE_POINTS:
        return False
    noise = np.median(np.abs(np.diff(parts, _DIFFERENCE_ORDER)), axis=1)
    # The variances along and across the best line are the eigenvalues of the 2 × 2 covariance matrix.
    signal = parts[0] + 1j * parts[1]
    total, difference = signal.var(), np.abs(np.mean((signal - signal.mean()) ** 2))
    along, across = (total + difference) / 2, (total - difference) / 2
    is_on_line = across < max(_MAX_CROSS_VARIANCE * along, _MAX_CROSS_NOISE * noise.max() ** 2)
    both_are_noisy = across < noise.min() ** 2 + _ROUNDING_VARIANCE * along
    second_is_sigma = parts[1].min() > 0 and noise[1] < noise[0] / _SIGMA_SMOOTHNESS
    return bool(is_on_line and both_are_noisy and not second_is_sigma)


def _possible_spectra(columns: list[CandidateColumn], known: ColumnIndices) -> Iterator[ColumnIndices]:
    """Yield each plausible assignment of columns to frequency and impedance that agrees with `known`."""
    fixed = known.t, known.y, known.y2
    indices = {column.index for column in measured(columns)[:_MAX_COLUMNS_TRIED]}
    indices.update(index for index in fixed if index is not None)
    for trial in permutations(sorted(indices), 3):
        if any(wanted not in (None, index) for wanted, index in zip(fixed, trial, strict=True)):
            continue
        t, y, y2 = trial
        frequency, _ = undo_logarithm(columns[t].values, columns[t].name)
        if t != known.t and not 0 < _MIN_FREQUENCY_RATIO * frequency.min() < frequency.max():
            continue
        yield ColumnIndices(t, y, y2)
        if (columns[y].values > 0).all() and (np.abs(columns[y2].values) < _MAX_PHASE).all():
            yield ColumnIndices(t, y, y2, polar=True)


def _relative_misfit(table: Table, trial: ColumnIndices, residual: SpectrumResidual) -> float:
    """Return how badly the model fits the columns `trial` as an impedance spectrum.

    The misfit is Σ var(residual) / var(data) over the real and the imaginary part, with a penalty factor
    for modulus and phase. It is infinite if there are too few points or a part is constant.
    """
    frequency, parts = _complete_rows(table, trial)
    frequency, _ = undo_logarithm(frequency, "" if trial.t is None else table.label(trial.t))
    frequency, parts = frequency[frequency > 0], parts[:, frequency > 0]
    if len(frequency) < MIN_CURVE_POINTS or not parts.var(axis=1).all():
        return math.inf
    kept = np.unique(np.linspace(0, len(frequency) - 1, _MAX_POINTS_FITTED).astype(int))
    frequency, parts = frequency[kept], parts[:, kept]
    if trial.polar:
        parts = from_polar(parts[0], parts[1], inferred_phase_unit(frequency, parts[0], parts[1]))
    unexplained = residual(frequency, parts).var(axis=1) / parts.var(axis=1)
    return float(unexplained.sum()) * (_POLAR_PENALTY if trial.polar else 1)
