"""Solving only where x may differ from its bound, so that the rest of a domain cannot change the answer."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array, Mask
from rtr.result import Result


def solve_within(case: Case, inside: Mask, method: str, **overrides: Any) -> Result:
    """Outside, x keeps its start. Bounds alone would let norms and priors see the whole domain."""
    jacobian, bounds = case.jacobian, case.bounds
    assert jacobian is not None
    assert bounds is not None

    def padded(x: Array) -> Array:
        whole = np.tile(case.x0, (*x.shape[:-1], 1))
        whole[..., inside] = x
        return whole

    share = (np.count_nonzero(inside) - 1) / (inside.size - 1)
    narrow = replace(
        case,
        forward=lambda x: case.forward(padded(x)),
        jacobian=lambda x: jacobian(padded(x))[:, inside],
        x0=case.x0[inside],
        bounds=(bounds[0][inside], bounds[1][inside]),
        options={**case.options, "length_scale": min(case.options["length_scale"] / share, 100)},
    )
    result = Case.solve(narrow, method, **overrides)
    arrays = {name: getattr(result, name) for name in ("x", "iterates", "lower", "upper", "draws")}
    changes: dict[str, Any] = {name: padded(x) for name, x in arrays.items() if x is not None}
    return replace(result, **changes)
