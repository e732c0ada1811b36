"""Twenty-five seeded inverse problems whose true solution is a piecewise constant image on the unit square.

An image is a constant background with a few rectangles, discs and polygons, some nested and some touching.
Positions, sizes and angles are drawn from continuous distributions, so no edge follows the solver's cells.
The data are simulated on a grid that is four times finer along each axis, and the true solution on the
solver's grid is the cell average. δ is the norm of the data's whole error: noise and discretization.

The cases were fixed before any method was run on them. Do not change them to suit a method.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import rtr
from rtr.core.arrays import Array, norm2
from rtr.problems.gallery.groundwater import Aquifer

#: The cells of the data's grid along each side of one of the solver's cells.
_REFINEMENT = 4
#: The solver's cells along each axis, in the five cases of each forward operator.
_SIZES = (32, 32, 48, 48, 48)
#: The norm of the noise relative to that of the exact data. The cases take these in turn.
_NOISE_LEVELS = (0.005, 0.015, 0.04)

#: F on the solver's grid, its Jacobian, and the exact data. F and the Jacobian act on a flattened image.
Model = tuple[Callable[[Array], Array], Callable[[Array], Any], Array]


@dataclass(frozen=True)
class BlockyCase:
    """A problem F(x) = y with ‖F(truth) − y‖ = δ, to be solved from x = 0."""

    name: str
    is_linear: bool
    forward: Callable[[Array], Array]
    jacobian: Callable[[Array], Any]
    y: Array
    delta: float
    truth: Array

    def error(self, x: Array) -> float:
        """Return ‖x − truth‖, relative to the norm of the truth's deviation from its mean."""
        return norm2((x - self.truth).ravel()) / norm2((self.truth - self.truth.mean()).ravel())


def _centres(n: int) -> Array:
    return (np.arange(n) + 0.5) / n


def _shape(rng: np.random.Generator, offsets: Any, radius: float) -> Any:
    """Return which of the complex `offsets` from its centre lie in a random disc, rectangle or polygon."""
    kind = rng.choice(["disc", "upright rectangle", "rectangle", "polygon"])
    if kind == "disc":
        return abs(offsets) < radius
    if kind != "upright rectangle":
        offsets = offsets * np.exp(2j * np.pi * rng.random())
    if kind == "polygon":
        sides = rng.choice([3, 5, 6])
        normals = np.exp(2j * np.pi * (np.arange(sides) + rng.uniform(-0.15, 0.15, sides)) / sides)
        return (offsets[..., np.newaxis] / normals).real.max(axis=-1) < radius * np.cos(np.pi / (sides + 1))
    width, height = radius * rng.uniform(0.6, 1.1, 2)
    return (abs(offsets.real) < width) & (abs(offsets.imag) < height)


def _image(rng: np.random.Generator, n: int) -> Array:
    """Return n × n samples of two to five shapes on a background, which is zero in half of the images.

    Each shape after the first lies anywhere, inside the one before it, or against it. It covers earlier ones.
    """
    points = _centres(n)[:, np.newaxis] + 1j * _centres(n)
    background = rng.choice([0.0, rng.uniform(-0.5, 0.5)])
    image, centre, radius, value = np.full((n, n), background), 0j, 0.0, background
    for place in ["anywhere", *rng.choice(["anywhere", "anywhere", "inside", "against"], rng.integers(1, 5))]:
        contrast = rng.uniform(0.4, 1.5) * rng.choice([1, 1, -1])
        if place == "inside":
            radius, value = radius * rng.uniform(0.4, 0.6), value + contrast
        elif place == "against":
            last_radius, radius, value = radius, rng.uniform(0.1, 0.2), background + contrast
            direction = np.angle(0.5 + 0.5j - centre) + rng.uniform(-1, 1)
            centre += 0.8 * (last_radius + radius) * np.exp(1j * direction)
        else:
            centre, radius = complex(*rng.uniform(0.22, 0.78, 2)), rng.uniform(0.12, 0.25)
            value = background + contrast
        image[_shape(rng, points - centre, radius)] = value
    return image


def _replication(n: int) -> Array:
    """Return the matrix that repeats each of n values along an axis on the finer grid."""
    return np.repeat(np.eye(n), _REFINEMENT, axis=0)


def _separable_blur(image: Array, n: int, profile: Callable[[Array], Array]) -> tuple[Any, Array]:
    """Return the blur with this `profile` along each axis, and the blurred image's n² pixels."""
    kernel = profile(_centres(len(image))[:, np.newaxis] - _centres(len(image)))
    to_pixels = _replication(n).T / _REFINEMENT @ (kernel / kernel.sum(axis=1, keepdims=True))
    along_axis = to_pixels @ _replication(n)
    blur = LinearOperator(
        (n * n, n * n),
        lambda v: along_axis @ v.reshape(n, n) @ along_axis.T,
        lambda u: along_axis.T @ u.reshape(n, n) @ along_axis,
    )
    return blur, (to_pixels @ image @ to_pixels.T).ravel()


def _linear(matrix: Any, exact: Array) -> Model:
    return lambda x: matrix @ x.ravel(), lambda x: matrix, exact


def _gaussian_blur(rng: np.random.Generator, image: Array, n: int) -> Model:
    width = rng.uniform(0.025, 0.06)
    return _linear(*_separable_blur(image, n, lambda distance: np.exp(-((distance / width) ** 2) / 2)))


def _box_blur(rng: np.random.Generator, image: Array, n: int) -> Model:
    half_width = rng.uniform(0.05, 0.1)
    return _linear(
        *_separable_blur(image, n, lambda distance: np.where(abs(distance) < half_width, 1.0, 0.0))
    )


def _tomography(rng: np.random.Generator, image: Array, n: int) -> Model:
    """Parallel-beam tomography: the integrals over strips of a cell's width, from 8 to 16 even angles."""
    count, offsets = rng.integers(8, 17), _centres(len(image)) - 0.5
    projections = []
    for angle in np.pi * (np.arange(count) + rng.random()) / count:
        across = (offsets[:, np.newaxis] * np.cos(angle) + offsets * np.sin(angle)).ravel()
        _, strips = np.unique(np.floor(n * across), return_inverse=True)
        projections.append(
            sparse.csr_array((np.full(image.size, n / image.size), (strips, range(image.size))))
        )
    fine, replication = sparse.vstack(projections), sparse.csr_array(_replication(n))
    return _linear(fine @ sparse.kron(replication, replication), fine @ image.ravel())


def _saturating_blur(rng: np.random.Generator, image: Array, n: int) -> Model:
    """The hyperbolic tangent of a Gaussian blur."""
    blur, matrix, blurred = _gaussian_blur(rng, image, n)
    return (
        lambda x: np.tanh(blur(x)),
        lambda x: aslinearoperator(sparse.diags_array(1 - np.tanh(blur(x)) ** 2)) @ matrix(x),
        np.tanh(blurred),
    )


def _groundwater(rng: np.random.Generator, image: Array, n: int) -> Model:
    """The gallery's hydraulic tomography, with the image as the log conductivity."""
    aquifer = Aquifer(n)
    return lambda x: aquifer.forward(x).ravel(), aquifer.jacobian, Aquifer(len(image)).forward(image).ravel()


#: Each forward operator's name, whether it is linear, and the function that draws one.
_OPERATORS = (
    ("Gaussian blur", True, _gaussian_blur),
    ("Box blur", True, _box_blur),
    ("Tomography", True, _tomography),
    ("Saturating blur", False, _saturating_blur),
    ("Groundwater", False, _groundwater),
)


def blocky_cases(first_seed: int = 0) -> Iterator[BlockyCase]:
    """Yield the 25 cases. Another `first_seed` gives other cases of the same kind, to tune a method on."""
    plan = [(*operator, n) for operator in _OPERATORS for n in _SIZES]
    for seed, (name, is_linear, make_model, n) in enumerate(plan, first_seed):
        rng, noise = np.random.default_rng(seed), _NOISE_LEVELS[seed % len(_NOISE_LEVELS)]
        image = _image(rng, _REFINEMENT * n)
        forward, jacobian, exact = make_model(rng, image, n)
        truth = image.reshape(n, _REFINEMENT, n, _REFINEMENT).mean(axis=(1, 3))
        y = rtr.add_noise(exact, noise * norm2(exact), seed + len(plan))
        title = f"{name}, {n} × {n}, {noise:.1%} noise"
        yield BlockyCase(title, is_linear, forward, jacobian, y, norm2(forward(truth) - y), truth)
