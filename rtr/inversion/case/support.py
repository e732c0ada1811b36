"""Solving on the model's support: the part of the grid where x is allowed to differ from its lower bound."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array, Mask
from rtr.result import Result

#: The upper limit on the Sobolev norm's length scale, as a multiple of the length of the support.
_MAX_LENGTH_SCALE = 100


def solve_within(case: Case, inside: Mask, method: str, **overrides: Any) -> Result:
    """Solve `case` for x at the grid points marked `inside` only. Elsewhere x keeps its start value.

    The other points are removed from the problem. If they were only fixed by equal bounds, the norm and the
    priors would still depend on them, and widening the domain would change the solution.
    """
    jacobian, bounds = case.jacobian, case.bounds
    assert jacobian is not None
    assert bounds is not None

    def padded(x: Array) -> Array:
        whole = np.tile(case.x0, (*x.shape[:-1], 1))
        whole[..., inside] = x
        return whole

    # The length scale is relative to the domain, so it grows as the domain shrinks.
    fraction = (np.count_nonzero(inside) - 1) / (inside.size - 1)
    length_scale = min(case.options["length_scale"] / fraction, _MAX_LENGTH_SCALE)
    restricted = replace(
        case,
        forward=lambda x: case.forward(padded(x)),
        jacobian=lambda x: jacobian(padded(x))[:, inside],
        x0=case.x0[inside],
        bounds=(bounds[0][inside], bounds[1][inside]),
        options={**case.options, "length_scale": length_scale},
    )
    result = Case.solve(restricted, method, **overrides)
    arrays = {name: getattr(result, name) for name in ("x", "iterates", "lower", "upper", "draws")}
    changes: dict[str, Any] = {name: padded(x) for name, x in arrays.items() if x is not None}
    return replace(result, **changes)
