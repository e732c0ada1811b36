"""The starting guess for x: evaluating it on the grid, and checking that a solve can begin there."""

from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import MAX_MAGNITUDE, Model
from rtr.models.base.operators import Operator
from rtr.models.base.response import VarProOperator
from rtr.models.typed.formula import parse

#: A starting guess: a constant, a formula in s, values on the grid, or None for the model's default.
Start = float | str | Array | None


def sample(value: Any, model: Model, grid: Array, what: str) -> Array:
    """Return a number, an array or a formula in s as finite values on the grid. `what` names it in errors."""
    if isinstance(value, str):
        value = parse(value, "s", model.constants, what)(s=grid)
    try:
        x = np.broadcast_to(np.asarray(value, dtype=float), grid.shape).copy()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} must be a number, a formula in s, or {len(grid)} values.") from None
    usable = np.abs(x) <= MAX_MAGNITUDE
    if not usable.all():
        raise ValueError(f"{what} is not finite, or is too large, at s = {grid[np.argmin(usable)]:g}.")
    return x


def check_finite(model: Model, t: Array, grid: Array, x: Array, predicted: Array, what: str) -> None:
    """Raise a ValueError that says where the kernel fails, if `predicted` = F(x) is not finite or is huge.

    `what` names x in the message, as in "the start".
    """
    usable = np.abs(predicted) <= MAX_MAGNITUDE
    if usable.all():
        return
    position = t[[np.argmin(usable) % len(t)]]
    # On a grid that repeats one point, F is the kernel there times zero: NaN unless the kernel is finite.
    for s, value in zip(grid, x, strict=True):
        if not np.isfinite(model.discretize(position, np.full(2, s)).forward(np.full(2, value))).all():
            raise ValueError(
                f"The kernel is not finite at t = {position[0]:g}, s = {s:g}, x = {value:g} ({what}). "
                "Change the kernel, the domain or x there."
            )
    raise ValueError(f"The kernel is too large to compute with at t = {position[0]:g} ({what}); rescale it.")


def check_start(model: Model, operator: Operator, t: Array, grid: Array, x: Array) -> None:
    """Raise a ValueError if no method could move from the start x.

    That is so if F or its Jacobian is not finite there, if the Jacobian is zero, or if a fitted parameter
    leaves the scale of x undetermined, as a does in y = a·∫ k x ds.
    """
    predicted = operator.forward(x)
    if isinstance(operator, VarProOperator) and not np.isfinite(predicted).all():
        check_finite(model, t, grid, x, operator.integral.forward(x), "the start")
        raise ValueError("The response is not finite at the start. Give another start, or first guesses.")
    check_finite(model, t, grid, x, predicted, "the start")
    if isinstance(operator, VarProOperator) and operator.hides_scale(x):
        raise ValueError(
            "A scalar of the response cannot be told from the scale of x. Remove it, or make it a constant."
        )
    jacobian = operator.jacobian(x)
    if not np.isfinite(jacobian).all():
        raise ValueError("The kernel has no finite derivative in x at the start. Choose another start.")
    if not jacobian.any():
        raise ValueError(
            "The kernel does not change with x at the start (its Jacobian is zero), so no method can move. "
            "Choose another start, or check the kernel and the domain."
        )
