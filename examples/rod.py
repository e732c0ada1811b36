"""A problem and a method of one's own: the conductivity along a rod, from its temperature.

python examples/rod.py                              a table, and then the dashboard
rtr serve examples/rod.py                           the dashboard
rtr sweep examples/rod.py --methods rtr,halving     errors against the noise level
"""

import numpy as np

import rtr
from rtr.methods.base import Method

s = (np.arange(60) + 0.5) / 60


def temperature(conductivity):
    """Return the temperature u along the rod, from conductivity · u′ = 1 (a unit heat flux) and u(0) = 0."""
    return np.cumsum(1 / conductivity) / s.size


rod = rtr.make_problem(
    temperature,
    np.ones(s.size),
    solution=1 + np.exp(-(((s - 0.6) / 0.15) ** 2)),
    grid=s,
    points=s,
    name="My rod",
    labels={"s": "Position", "x": "Conductivity", "t": "Position", "y": "Temperature"},
)


class Halving(Method):
    """Each step halves the linearized residual, within a trust radius."""

    def propose(self, model):
        """Return the step p with ‖r + Jp‖ = ‖r‖/2, or the trust-region step if p exceeds the radius."""
        step = model.for_ratio(0.5)
        return step if step.length <= self.radius else model.for_radius(self.radius)

    def accepted(self, model, step, rho):
        """Double the trust radius after each accepted step."""
        self.radius *= 2


if __name__ == "__main__":
    print(rtr.compare(rod))
    rtr.explore(rod, methods=["rtr", Halving, "tr"])
