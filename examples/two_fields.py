"""A mesh and two fields: the temperature and emissivity of a brake disc, from a blurred infrared camera.

python examples/two_fields.py        a table, and then the dashboard
rtr serve examples/two_fields.py     the dashboard
"""

import numpy as np
from scipy.spatial.distance import cdist

import rtr

#: The camera's two wavelengths, in µm.
WAVELENGTHS = np.array([[2.0], [10.0]])
#: The second radiation constant, in µm·K.
C2 = 14388.0


def ring(radii, count):
    """Return the coordinates of `count` points on each of the circles with these radii."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.outer(radii, np.cos(angles)).ravel(), np.outer(radii, np.sin(angles)).ravel()])


def bump(centre, width):
    return np.exp(-np.sum((nodes - centre) ** 2, axis=1) / width**2)


nodes, pixels = ring(np.linspace(8, 16, 5), 40), ring([9, 12, 15], 20)  # in cm
blur = np.exp(-cdist(nodes, pixels, "sqeuclidean") / 2.5**2)
blur /= blur.sum(axis=0)


def radiance(x):
    """Return the radiance of each node, with a row for each wavelength, from Planck's law."""
    return x["emissivity"] / np.expm1(C2 / (WAVELENGTHS * x["temperature"]))


def log_brightness(x):
    """Return the log of what each pixel sees at each wavelength."""
    return np.log(radiance(x) @ blur)


def jacobian(x):
    """Return a row for each datum, with the columns of the temperature and then those of the emissivity."""
    shares = radiance(x)[:, np.newaxis] * blur.T / (radiance(x) @ blur)[..., np.newaxis]
    exponent = C2 / (WAVELENGTHS * x["temperature"])
    by_temperature = (exponent / x["temperature"] / -np.expm1(-exponent))[:, np.newaxis]
    return np.dstack([shares * by_temperature, shares / x["emissivity"]]).reshape(-1, 2 * len(nodes))


disc = rtr.make_problem(
    log_brightness,
    {"temperature": np.full(len(nodes), 600.0), "emissivity": np.full(len(nodes), 0.7)},
    solution={"temperature": 600 + 150 * bump((8, 9), 7), "emissivity": 0.7 - 0.3 * bump((-4, -11), 8)},
    jacobian=jacobian,
    delta=0.05,
    bounds={"temperature": (300, None), "emissivity": (0.05, 1)},
    grid=nodes,
    points=pixels,
    name="Brake disc",
    description="Temperature and emissivity, from blurred infrared images at two wavelengths",
    labels={
        "x": {"temperature": "Temperature (K)", "emissivity": "Emissivity"},
        "y": "Log brightness",
        "axes": ("Up (cm)", "Across (cm)"),
    },
)

if __name__ == "__main__":
    print(rtr.compare(disc, methods=["rtr", "artr"]))
    rtr.explore(disc, methods=["rtr", "artr"])
