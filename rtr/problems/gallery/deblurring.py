"""A linear problem with sharp edges: undoing the Gaussian blur of an image.

    ∬ k(t − s) x(s) ds = y(t) on the unit square,  with x = 0 outside it

k is a normal density. x is constant on each of n × n cells, and y is sampled at 32 × 32 pixels. The blur
acts along each axis in turn: y = BxBᵀ, where B holds the integrals of the 1-D density over the cells.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator
from scipy.special import ndtr

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem

#: The standard deviation of the blur, relative to the side of the square.
_BLUR_WIDTH = 0.05
#: The coordinates of the 32 × 32 pixels along each axis.
_PIXELS = (np.arange(32) + 0.5) / 32
#: The data are simulated on cells that are this many times finer along each axis, to avoid an inverse crime.
_REFINEMENT = 8


def _blur_matrix(n: int) -> Array:
    """Return B, with a row for each pixel and a column for each of n cells along an axis."""
    return np.diff(ndtr((np.linspace(0, 1, n + 1) - _PIXELS[:, np.newaxis]) / _BLUR_WIDTH))


def _true_solution(n: int) -> Array:
    """Return the true image at the centres of n × n cells: a square frame, a disc and a bar.

    The straight edges follow the borders of 32 × 32 cells, where they are easiest to recover.
    """
    north, east = np.ix_(*[(np.arange(n) + 0.5) / n] * 2)
    from_frame_centre = np.maximum(abs(north - 21 / 32), abs(east - 10 / 32))
    frame = (from_frame_centre > 3 / 32) & (from_frame_centre < 7 / 32)
    disc = np.hypot(north - 0.62, east - 0.78) < 0.14
    bar = (abs(north - 7 / 32) < 3 / 32) & (abs(east - 17 / 32) < 11 / 32)
    return 1.0 * frame + 0.5 * disc + 0.75 * bar


def problem(n: int) -> Problem:
    """Return the problem on n × n cells, starting from x = 0. The true x is the image's mean in each cell."""
    blur, fine_blur = _blur_matrix(n), _blur_matrix(_REFINEMENT * n)
    image, centres, m = _true_solution(_REFINEMENT * n), (np.arange(n) + 0.5) / n, _PIXELS.size
    return make_problem(
        LinearOperator(
            (m * m, n * n),
            lambda x: blur @ x.reshape(n, n) @ blur.T,
            lambda y: blur.T @ y.reshape(m, m) @ blur,
        ),
        np.zeros((n, n)),
        solution=image.reshape(n, _REFINEMENT, n, _REFINEMENT).mean(axis=(1, 3)),
        exact_y=fine_blur @ image @ fine_blur.T,
        delta=0.1,
        grid=(centres, centres),
        name="Deblurring",
        description="∬ k(t − s) x(s) ds = y(t). Three shapes with sharp edges, under a Gaussian blur",
        labels={"x": "Brightness", "t": "Pixel", "y": "Blurred brightness", "axes": ("Up", "Across")},
    )
