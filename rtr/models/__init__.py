"""Models of measurements: integral equations y(t) = ∫ k(t, s, x(s)) ds, to pass to `rtr.invert`.

- `decay`, `recovery`, `scattering`, `impedance`, `abel`, `basin`: one kind of measurement each.
- `typed/`: a model whose kernel the user types as a formula.
- `registry`: the list of models that setups, the command and the dashboard offer.
- `base/`: the `Model` interface and what all models share.
- `distribution/`: what the models share whose x is a non-negative distribution of times or sizes.
- `sampled/`: preparing a recorded signal, and finding bad readings in it.
"""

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
