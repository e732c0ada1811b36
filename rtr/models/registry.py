"""The registry of models, which the setup, the command and the page all read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rtr.models import abel, basin, decay, impedance, picking, recovery, scattering
from rtr.models.base.model import Interval, Model
from rtr.models.typed.kernel import kernel_model

#: The domain's ends, the start and the bounds: settings of the solve, which no model's function takes.
_ENDS, _OF_X = ("a", "b"), ("start", "lower", "upper")
OPTICS = ("angle", "wavelength", "viscosity", "temperature", "refractive_index")


@dataclass(frozen=True)
class Kind:
    """`make` takes `domain` and the model's own settings by name, and `picker` finds its columns.

    `main` and `further` name all settings of a setup's `model` that apply, and `needs` those that must
    be given. `second` says what a second data column holds, if the model can use one.
    """

    title: str
    formula: str
    make: Callable[..., Model]
    main: tuple[str, ...] = ()
    further: tuple[str, ...] = _ENDS + _OF_X
    needs: tuple[str, ...] = ()
    picker: picking.Picker = field(default_factory=picking.Picker)
    second: str = ""

    @property
    def own(self) -> list[str]:
        return [name for name in self.main + self.further if name not in _ENDS + _OF_X]


def _typed(domain: Interval, kernel: str, kernel2: str, response: str, response2: str, **rest: Any) -> Model:
    """Without a response of its own, the second column has that of the first."""
    responses = [response or "I", response2] if response2 else response
    return kernel_model([kernel, kernel2] if kernel2 else kernel, domain, response=responses, **rest)


def _decay(domain: Interval | None, baseline: str) -> Model:
    return decay.decay_model(domain, baseline={"yes": True, "no": False}.get(baseline))


KINDS: dict[str, Kind] = {
    "decay": Kind(
        "Decay (NMR T2, stress relaxation)",
        decay.EQUATION,
        _decay,
        further=("baseline", *_ENDS, *_OF_X),
        picker=picking.SignalPicker(),
        second="Imaginary part",
    ),
    "recovery": Kind(
        "Recovery (NMR T1)",
        recovery.EQUATION,
        recovery.recovery_model,
        picker=picking.SignalPicker(),
        second="Imaginary part",
    ),
    "light-scattering": Kind(
        "Light scattering",
        scattering.EQUATION,
        scattering.light_scattering_model,
        main=OPTICS,
        further=("lag_unit", *_ENDS, *_OF_X),
        needs=OPTICS,
        picker=picking.CorrelationPicker(),
    ),
    "impedance": Kind(
        "Impedance",
        impedance.EQUATION,
        impedance.impedance_model,
        picker=picking.SpectrumPicker(),
        second="Z″ or −Z″",
    ),
    "abel": Kind("Abel projection", abel.EQUATION, abel.abel_model, further=("centre", *_ENDS, *_OF_X)),
    "basin": Kind(
        "Basin gravity",
        basin.EQUATION,
        basin.basin_model,
        main=("density", "unit", *_ENDS),
        further=("regional", *_OF_X),
        needs=("density",),
    ),
    "kernel": Kind(
        "Typed kernel",
        "y(t) = ∫ k(t, s, x(s)) ds",
        _typed,
        main=("kernel", "constants", *_ENDS),
        further=("response", "guesses", "kernel2", "response2", "singular", *_OF_X),
        needs=("kernel", *_ENDS),
        second="Second data column",
    ),
}
