"""The start and the true solution that a user gives to `make_problem`, checked against each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.space.field import Field
from rtr.space.unknown import Unknown, describe


def described(x0: Any, solution: Any, grid: Any, log: Any) -> Unknown:
    """Return the `Unknown` for these arguments. A field without a grid gets even positions from 0 to 1.

    Where x0 is one number, it takes the shape and the mask of the `solution`, if that is not None.
    """
    start = x0 if solution is None else _spread_like(x0, solution)
    if not isinstance(start, Mapping) and describe(start).fields[0].shape == ():
        start = np.atleast_1d(start)
    fields = describe(start, grid, log).fields
    grids = {field.name: _positions(field) for field in fields if not field.is_number}
    return describe(start, grids if isinstance(start, Mapping) else grids[None], log)


def flat_solution(solution: Any, unknown: Unknown) -> Array:
    """Return the true values of the unknowns as a flat vector. Those in x0's masked cells are ignored."""
    return np.concatenate([_true_values(field.of(solution), field) for field in unknown.fields])


def _spread_like(x0: Any, solution: Any) -> Any:
    """Return x0 with each number repeated to the shape of the solution. Both must have the same fields."""
    if not (isinstance(x0, Mapping) or isinstance(solution, Mapping)):
        return _spread(describe(x0).fields[0], x0, solution)
    if not isinstance(x0, Mapping):
        raise ValueError("solution is a dict of fields, so x0 must be one too")
    fields = describe(x0).fields
    if not isinstance(solution, Mapping) or set(solution) != set(x0):
        found = f", not {', '.join(map(repr, solution))}" if isinstance(solution, Mapping) else ""
        raise ValueError(f"solution must be a dict with the fields of x0, {', '.join(map(repr, x0))}{found}")
    return {field.name: _spread(field, field.of(x0), field.of(solution)) for field in fields}


def _spread(field: Field, start: Any, truth: Any) -> Any:
    """Return one field's start, in the shape and with the mask of `truth` if it is a single number."""
    if field.shape:
        return start
    values = np.full(checks.real_array(field.label("solution"), truth).shape, field.start)
    return np.ma.masked_array(values, checks.mask_of(truth)) if checks.is_masked(truth) else values


def _positions(field: Field) -> Any:
    return tuple(np.linspace(0, 1, size) for size in field.shape) if field.grid is None else field.grid


def _true_values(truth: Any, field: Field) -> Array:
    """Return the true value of each of the field's unknowns, after checking that it has one."""
    name = field.label("solution")
    values = checks.real_array(name, truth)
    if (values.shape or (1,)) != (field.shape or (1,)):
        raise ValueError(f"{name} has shape {values.shape}, but {field.label('x0')} has shape {field.shape}")
    unknowns = field.pack(values.reshape(field.shape))
    if not np.isfinite(unknowns).all():
        j = int(np.argmin(np.isfinite(unknowns)))
        found = "masked" if checks.is_masked(truth) and field.pack(checks.mask_of(truth))[j] else unknowns[j]
        raise ValueError(
            f"{name} must be finite wherever x0 is not masked, but {field.entry('solution', j)} is {found}"
        )
    return unknowns
