"""Sharpen the jumps of x: replace its averages over cells by its point values at the nodes.

If a jump lies inside the cell around a node, a quadrature in F fits the data best with the cell's average at
that node, which is between the two levels. The true x at the node is on one level or the other.
"""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.laplace import improve_fit
from rtr.methods.bayes.nodal_problem import NodalProblem
from rtr.objective.residual import Point

#: A jump within this fraction of a cell from a node may lie on either side of the node, whatever the data
#: say: a quadrature over the nodes does not locate a jump more exactly.
_EITHER_SIDE = 0.1
#: A node counts as inside a jump if its two neighbours differ by more than this fraction of the largest such
#: difference. Sharpening the other nodes would turn a slope on an uneven grid into a staircase.
_MIN_RISE = 0.1
#: The largest increase of the data misfit χ² that is accepted in return for sharp jumps.
_SHARPENING_COST = 10.0
#: The prior standard deviations of the corrections that are tried in turn to make an x with sharp jumps fit
#: the data, as fractions of max − min of the solution by Adaptive RTR.
_RIPPLE_SIZES = np.geomspace(1e-4, 0.3, 8)


def sharpen_jumps(values: Array) -> Array:
    """Return `values` with each entry inside a jump moved to the value of the closer of its two neighbours.

    This is the sharpening filter of Kramer and Bruckner (1975), with a gradual transition: an entry halfway
    between its neighbours stays there, and so does a local extremum.
    """
    left, inner, right = values[:-2], values[1:-1], values[2:]
    halfway, rise = (left + right) / 2, np.abs(right - left)
    amplified = halfway + (inner - halfway) / (2 * _EITHER_SIDE)
    lowest, highest = np.min([left, inner, right], axis=0), np.max([left, inner, right], axis=0)
    sharpened = np.where(rise > _MIN_RISE * rise.max(), np.clip(amplified, lowest, highest), inner)
    return np.concatenate([values[:1], sharpened, values[-1:]])


def refit_sharpened(
    problem: NodalProblem, values: Array, unsharpened: Point, limit: float
) -> tuple[Array, Point] | None:
    """Return `values`, corrected to fit the data nearly as well as `unsharpened` does, or None if that fails.

    `values` has sharp jumps, which a quadrature in F places midway between two nodes. Precise data contradict
    that place. Iterated Tikhonov regularization restores the fit with a faint ripple, whose norm is far below
    the error of a cell average. The residual norm of the result is at most `limit`.
    """
    max_misfit = problem.misfit(unsharpened) + _SHARPENING_COST

    def fits(point: Point) -> bool:
        return point.norm <= limit and problem.misfit(point) <= max_misfit

    point = problem.at(values)
    for size in _RIPPLE_SIZES:
        if fits(point) or point.norm == math.inf:
            break
        corrected = improve_fit(problem, values, point, size * problem.x_range * np.eye(values.size))
        values, point = corrected.values, corrected.point
    return (values, point) if fits(point) else None
