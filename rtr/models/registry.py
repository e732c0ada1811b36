"""The registry of the kinds of model that a setup file, the command and the dashboard can choose from.

A model relates the unknown function x(s) to the data y(t). To add one, give it an entry in `KINDS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.models import abel, basin, decay, impedance, recovery, scattering
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.typed.kernel import kernel_model
from rtr.reading.columns import names
from rtr.reading.columns.hints import ColumnHints, ExpectedUnit
from rtr.reading.units.quantities import FREQUENCY, GRAVITY, LENGTH, RESISTANCE, TIME

#: The names of the two settings that give the interval [a, b] on which the unknown x(s) is defined.
_DOMAIN = ("a", "b")
#: The names of the settings for the initial guess and the bounds of x. They go to the solver, not the model.
_START_AND_BOUNDS = ("start", "lower", "upper")
#: The names of the settings that are not specific to one model: the columns' units, domain, start and bounds.
_COMMON_SETTINGS = ("column_units", *_DOMAIN, *_START_AND_BOUNDS)
#: The names of the experimental conditions that the light-scattering model needs.
OPTICS = ("angle", "wavelength", "viscosity", "temperature", "refractive_index")


@dataclass(frozen=True)
class ModelKind:
    """One entry of the registry: how to present, configure and build a kind of model."""

    #: The model's name in menus.
    title: str
    #: The model's equation, as text to show to the user.
    formula: str
    #: Builds the model from the keyword `domain` and one keyword for each of the model's own settings.
    make: Callable[..., Model]
    #: The names of the model's settings that the dashboard shows prominently.
    main: tuple[str, ...] = ()
    #: The names of the less often needed settings that apply to the model.
    further: tuple[str, ...] = _DOMAIN + _START_AND_BOUNDS
    #: The names of the settings without which the model cannot be built.
    needs: tuple[str, ...] = ()
    #: What the model expects of a data file, by which the reader finds the right table and columns.
    hints: ColumnHints = field(default_factory=ColumnHints)
    #: What a second data column holds, such as "Imaginary part". Empty if the model cannot use one.
    second_column: str = ""

    @property
    def own_settings(self) -> list[str]:
        """The names of the settings that `make` takes: all but the domain, the start, bounds and units."""
        return [name for name in self.main + self.further if name not in _COMMON_SETTINGS]

    def fits_two_columns(self, kernel2: str | None) -> bool:
        """Whether the model fits a second data column. A typed kernel does only if `kernel2` is given."""
        return bool(kernel2 if "kernel2" in self.further else self.second_column)


def _make_kernel_model(
    domain: Interval, kernel: str, kernel2: str, response: str, response2: str, **options: Any
) -> Model:
    """Build the model of one or two kernels that the user typed, one for each data column.

    A response is a formula that maps the integral I to the data. If `response2` is empty, `response`
    applies to both columns.
    """
    kernels = [kernel, kernel2] if kernel2 else kernel
    responses = [response or "I", response2] if response2 else response
    return kernel_model(kernels, domain, response=responses, **options)


def _make_decay_model(domain: Interval | None, baseline: str) -> Model:
    """Build the decay model. `baseline` is "yes" or "no" to fit a constant or not; else the data decide."""
    return decay.decay_model(domain, baseline={"yes": True, "no": False}.get(baseline))


def _impedance_residual(frequency: Array, parts: Array) -> Array:
    """Return the 2 × m residual of the best fit of RC elements in series to Z′ and ±Z″ at m frequencies."""
    points = Points(t=frequency, y=parts, sigma=None, lines=np.arange(len(frequency)))
    return impedance.fit_impedance_nnls(points).residual.reshape(2, -1)


#: What the decay and recovery models expect of a file: a time, and an NMR signal that may be complex, or
#: else an elastic modulus or a stress.
_RELAXATION_HINTS = ColumnHints(
    axis=names.TIME,
    t_unit=ExpectedUnit(TIME, "times", may_be_arbitrary=True),
    signals=(names.ELASTIC_MODULUS, names.STRESS),
    may_be_complex=True,
)

#: Every kind of model, under the name by which `--model` and a setup file choose it.
KINDS: dict[str, ModelKind] = {
    "decay": ModelKind(
        "Decay (NMR T2, stress relaxation)",
        decay.EQUATION,
        _make_decay_model,
        further=("baseline", *_COMMON_SETTINGS),
        hints=_RELAXATION_HINTS,
        second_column="Imaginary part",
    ),
    "recovery": ModelKind(
        "Recovery (NMR T1)",
        recovery.EQUATION,
        recovery.recovery_model,
        further=_COMMON_SETTINGS,
        hints=_RELAXATION_HINTS,
        second_column="Imaginary part",
    ),
    "light-scattering": ModelKind(
        "Light scattering",
        scattering.EQUATION,
        scattering.light_scattering_model,
        main=OPTICS,
        further=("lag_unit", *_COMMON_SETTINGS),
        needs=OPTICS,
        hints=ColumnHints(
            axis=names.TIME,
            t_unit=ExpectedUnit(TIME, "lags", setting="lag_unit"),
            signals=(names.CORRELATION,),
            logarithmic_axis=True,
            title_word="corr",
            reads_optics=True,
        ),
    ),
    "impedance": ModelKind(
        "Impedance",
        impedance.EQUATION,
        impedance.impedance_model,
        further=_COMMON_SETTINGS,
        hints=ColumnHints(
            axis=names.FREQUENCY,
            t_unit=ExpectedUnit(FREQUENCY, "frequencies", "Hz"),
            y_unit=ExpectedUnit(RESISTANCE, "impedances", "ohm", may_be_arbitrary=True),
            spectrum_residual=_impedance_residual,
        ),
        second_column="Z″ or −Z″",
    ),
    "abel": ModelKind(
        "Abel projection", abel.EQUATION, abel.abel_model, further=("centre", *_DOMAIN, *_START_AND_BOUNDS)
    ),
    "basin": ModelKind(
        "Basin gravity",
        basin.EQUATION,
        basin.basin_model,
        main=("density", "unit", *_DOMAIN),
        further=("regional", "column_units", *_START_AND_BOUNDS),
        needs=("density",),
        hints=ColumnHints(
            t_unit=ExpectedUnit(LENGTH, "distances", "m", setting="unit"),
            y_unit=ExpectedUnit(GRAVITY, "anomalies", "mGal"),
        ),
    ),
    "kernel": ModelKind(
        "Typed kernel",
        "y(t) = ∫ k(t, s, x(s)) ds",
        _make_kernel_model,
        main=("kernel", "constants", *_DOMAIN),
        further=("response", "guesses", "kernel2", "response2", "singular", *_START_AND_BOUNDS),
        needs=("kernel", *_DOMAIN),
        second_column="Second data column",
    ),
}
