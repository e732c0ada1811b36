"""`solve`: checks the caller's arguments, and hands them to a `Task`."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Forward, Jacobian, Matrix
from rtr.methods import METHODS
from rtr.methods.rtr import RADIUS_RULES
from rtr.objective.data import NoisyData, require_counts
from rtr.objective.functions import Functions, require_callable
from rtr.result import Progress, Result
from rtr.solver.caller import run_for_caller
from rtr.solver.counts.reweighting import solve_counts
from rtr.solver.iteration import Controls
from rtr.solver.reruns import run_with_reruns
from rtr.solver.task import Task
from rtr.space.unknown import describe
from rtr.space.variables import unscaled_variables
from rtr.stopping.estimate import MIN_POINTS
from rtr.subproblem.linear import SUBPROBLEMS


def solve(
    forward: Forward | Matrix,
    y: Any,
    x0: Any,
    *,
    delta: float | str | None = None,
    jacobian: Jacobian | None = None,
    method: str = "rtr",
    q: float | None = None,
    tau: float | None = None,
    max_iter: int = 300,
    callback: Callable[[Progress], object] | None = None,
    norm: Any = None,
    length_scale: Any = None,
    bounds: Any = None,
    sigma: Any = None,
    radius_rule: str = "mu",
    subproblem: str = "auto",
    keep_iterates: bool = True,
    max_time: float | None = None,
    grid: Any = None,
    counts: bool = False,
    diff_step: Any = None,
    log: Any = False,
) -> Result:
    """Solve F(x) = y for noisy y, stopping as soon as ‖F(x) − y‖ ≤ τδ.

    Parameters
    ----------
    forward : callable or matrix
        F, from an x like x0 to an array in the shape of y. A linear F may be an array, a
        sparse matrix or a LinearOperator.
    y : array_like
        The m data, in any shape. They may be complex, and masked values are left out.
    x0 : array_like or dict
        The start: a curve, an image or values on a mesh. Masked cells are not unknowns, and F gets
        x0's values there. A dict holds several such fields and plain numbers, each in its own unit.
        Then `grid`, `bounds`, `length_scale` and `diff_step` may be dicts too.
    delta : float or "auto"
        The noise level δ = ‖y − exact y‖₂; 0 for exact data; "auto" to estimate it.
    jacobian : callable, optional
        Returns the m × n Jacobian as an array, a sparse matrix or a LinearOperator.
        It acts on x and y flattened in C order, with masked cells, and one field after the other.
        By default it is taken by differences.
    method : {"rtr", "rlm", "tr", "artr", "irgnm", "landweber", "newton-cg", "bayes", "edges"}
    q : float, optional
        The share of the residual that a step should leave: by default 1.1/τ for "rtr", "rlm" and
        "newton-cg". For "artr", "bayes" and "edges" it is a lower limit on that share, by default 0.2.
    tau : float, optional
        τ > 1: by default 1.5, and at most 1.1 for "artr", "bayes" and "edges".
    max_iter : int
        The most accepted steps.
    callback : callable, optional
        Gets an object with `iteration`, `x` and `residual_norm` after each accepted step.
        Returning True stops the run.
    norm : {"euclidean", "l2", "h1", "h2"} or matrix, optional
        How steps are measured: by default "h2" for "artr", "bayes" and "edges", and else "euclidean".
        "l2", "h1" and "h2" take x as samples at `grid`. A positive semidefinite matrix M gives
        ‖p‖² = pᵀMp, and is also the prior of "bayes".
    length_scale : float or tuple, optional
        ℓ of "h1" and "h2", for all axes or for each, as a share of the axis's length: by default 0.15.
    bounds : (lower, upper), optional
        Numbers, arrays or None. Equal bounds pin a value. F is never evaluated outside.
    sigma : float or array_like, optional
        The standard deviation of the data, instead of `delta`. The residual is divided by it and
        δ = √m. Together with delta="auto" or 0 it only gives the weights. Of complex data it is that of
        each part, and δ = √(2m). An m × m matrix is the covariance of the noise.
    radius_rule : {"mu", "algorithm"}
        For "rtr": the rule of the paper's section 5, or that of its Algorithm 3.1.
    subproblem : {"auto", "dense", "krylov"}
        How steps are computed: by default chosen by the Jacobian's size and kind.
    keep_iterates : bool
        False saves their memory, and leaves `Result.iterates` None.
    max_time : float, optional
        A time limit in seconds. It is checked between trial steps and between products with the Jacobian,
        and cannot interrupt F, the Jacobian's function or a factorization.
    grid : array_like or tuple of array_like, optional
        The positions of a 1-D x, or those along each axis of x. By default they are even.
        For a 1-D x on a mesh or at scattered points, their (n, d) coordinates.
    counts : bool
        Whether y holds Poisson counts, instead of `delta` and `sigma`. Their variance is taken from two pilot
        fits, whose steps come first in the result. With delta="auto" it only gives the weights.
    diff_step : float or array_like, optional
        The relative step of the finite differences, for all unknowns or for each: xⱼ changes by
        diff_step·|xⱼ|, as in SciPy. By default it is chosen for each unknown, and widened if F itself is
        noisy. It has no effect if a `jacobian` is given.
    log : bool or names of fields
        Whether to solve for the logarithm of a positive x that spans decades. The norm then measures
        steps of log x. F, the Jacobian, the bounds and the result stay in x's own units.

    Raises
    ------
    ValueError
        For bad arguments. An error in the caller's own functions is raised as it is, with the run so
        far as its attribute `result`.

    Examples
    --------
    >>> import rtr
    >>> p = rtr.paper_problem("P2")
    >>> y = rtr.add_noise(p.y, delta=1e-4, seed=0)
    >>> rtr.solve(p.forward, y, p.starts[0], delta=1e-4, jacobian=p.jacobian).converged
    True
    """
    method = checks.choice("method", method, METHODS)
    data, unknown = NoisyData(y, sigma), describe(x0, grid, log)
    if check_counts(counts, delta, sigma):
        require_counts("y", y)
    functions = Functions(forward, jacobian, unknown, data.shape, data.is_complex)
    variables = unscaled_variables(unknown, unknown.box(bounds))
    level = _noise_level(delta, counts or sigma is not None, data.size)
    tau = None if tau is None else checks.number("tau", tau, 1)
    q = None if q is None else checks.number("q", q, 0, 1)
    radius_rule = checks.choice("radius_rule", radius_rule, RADIUS_RULES)
    seconds = math.inf if max_time is None else checks.number("max_time", max_time, 0, or_equal=True)
    metric = unknown.metric(METHODS[method].default_norm if norm is None else norm, length_scale)
    controls = Controls(
        deadline=time.monotonic() + seconds,
        metric=metric,
        default_metric=metric if norm is None and length_scale is None else None,
        subproblem=checks.choice("subproblem", subproblem, SUBPROBLEMS),
        max_iter=checks.count("max_iter", max_iter, 0),
        keep_iterates=keep_iterates,
        callback=None,
    )
    if callback is not None:
        require_callable("callback", callback)
    task = Task(
        functions=functions,
        data=data,
        unknown=unknown,
        variables=variables,
        lengths=unknown.lengths(length_scale),
        diff_step=unknown.relative_steps(diff_step),
        level=level,
        is_level_expected=delta is None,
        method=method,
        tau=tau,
        q=q,
        radius_rule=radius_rule,
        controls=controls,
    )
    # Trial points may leave F's domain. The loop deals with that, so NumPy need not warn.
    with np.errstate(all="ignore"):
        return run_for_caller(task, solve_counts if counts else run_with_reruns, callback)


def check_counts(counts: Any, delta: Any, sigma: Any) -> bool:
    """Return the switch `counts`. Raise ValueError if it is on beside another statement of the noise."""
    if not isinstance(counts, bool | np.bool_):
        raise ValueError(f"counts must be True or False, not a {type(counts).__name__}: the counts go in y")
    if counts and (sigma is not None or not (delta is None or isinstance(delta, str))):
        other = "delta" if sigma is None else "sigma"
        raise ValueError(f"give counts=True or {other}, not both: the noise of counts follows from the fit")
    return bool(counts)


def _noise_level(delta: Any, weighted: bool, m: int) -> float | None:
    """Check `delta`, and return the norm δ of the noise in the residual, or None if it is to be estimated.

    `weighted` says that the m entries of the residual are divided by σ, which gives δ = √m.
    """
    if delta is None:
        if not weighted:
            raise ValueError(
                'give the noise level as delta (a number, 0 or "auto") or as sigma, or counts=True'
            )
        return math.sqrt(m)
    if isinstance(delta, str):
        if delta != "auto":
            raise ValueError(f'delta must be a number or "auto", not {delta!r}')
        if m < MIN_POINTS:
            raise ValueError(
                f"too few points to estimate the noise: there are {m} and it takes {MIN_POINTS}; "
                "give the noise level as sigma or delta"
            )
        return None
    level = checks.number("delta", delta, 0, or_equal=True)
    if weighted and level > 0:
        raise ValueError("give delta or sigma, not both: sigma sets delta")
    return level
