"""What was measured: integral equations that can be laid over any positions, to pass to `rtr.invert`."""

from rtr.models.abel import abel_model
from rtr.models.basin import basin_model
from rtr.models.decay import decay_model
from rtr.models.impedance import impedance_model
from rtr.models.recovery import recovery_model
from rtr.models.scattering import light_scattering_model
from rtr.models.typed.kernel import kernel_model

__all__ = [
    "abel_model",
    "basin_model",
    "decay_model",
    "impedance_model",
    "kernel_model",
    "light_scattering_model",
    "recovery_model",
]
