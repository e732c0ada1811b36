"""Scales that make the fields of a dict comparable, whatever their units.

Each field is scaled so that its block J_f of the Jacobian has the spectral norm 1 at the start, as single
unknowns are by their columns of J (Moré, 1978). This needs no typical size of x, which a zero start lacks.

Every field is thus taken to be equally likely to explain the misfit, and one that the data barely determine
can move far from its start. The scaling costs at least one Jacobian, which `Result.njev` does not count.
"""

import math

import numpy as np

from rtr.core.arrays import Mask, Matrix, norm2
from rtr.objective.residual import Objective
from rtr.space.unknown import Unknown
from rtr.space.variables import Variables

#: The number of steps of the power method that estimate the spectral norm of a block of the Jacobian.
_POWER_STEPS = 5


def balanced(unknown: Unknown, objective: Objective) -> Variables:
    """Return the objective's variables rescaled field by field, or as they are if x is no dict.

    A field's block of J may be zero at the start, as for a factor that multiplies a zero signal. Its norm is
    then taken after a gradient step in the other fields. If it is still zero, the field is scaled by the size
    of its start.
    """
    variables = objective.variables
    if not unknown.is_dict:
        return variables
    sizes = [field.size for field in unknown.fields]
    point = start = objective.start(variables.to_u(unknown.start))
    movable = np.ones(unknown.size, bool) if objective.box is None else ~objective.box.pinned
    norms = np.zeros(len(sizes))
    for _ in sizes:
        jacobian = objective.jacobian(point)
        found = np.array([_spectral_norm(jacobian, part, movable) for part in unknown.slices])
        is_new = (norms == 0) & (found > 0) & (found < math.inf)
        norms[is_new] = found[is_new]
        if norms.all() or not is_new.any():
            break
        # The whole scaled Jacobian has a squared norm of at most the number of fields, so this step is safe.
        weights = np.divide(1 / len(sizes), norms**2, out=np.zeros_like(norms), where=norms > 0)
        moved = point.x - np.repeat(weights, sizes) * (jacobian.T @ point.residual)
        point = objective.at(moved if objective.box is None else objective.box.clip(moved))
        if point.norm == math.inf:
            break
    fallbacks = [(norm2(start.x[part]) or 1.0) / (start.norm or 1.0) for part in unknown.slices]
    return variables.rescaled(np.repeat(np.divide(1, norms, out=np.array(fallbacks), where=norms > 0), sizes))


def _spectral_norm(jacobian: Matrix, part: slice, movable: Mask) -> float:
    """Estimate the spectral norm of the Jacobian's columns in `part` that are in the mask `movable`."""
    direction, norm = np.zeros(movable.size), 0.0
    image = np.random.default_rng(0).standard_normal(jacobian.shape[0])
    for _ in range(_POWER_STEPS):
        direction[part] = (jacobian.T @ image)[part] * movable[part]
        image = jacobian @ (direction / (norm2(direction) or 1.0))
        norm = norm2(image)
        image = image / (norm or 1.0)
    return norm
