"""Built-in example setups, to try an inversion without a data file."""

from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.inversion.setups.setup import Setup
from rtr.models import basin_model, kernel_model


def _glacier() -> Setup:
    data = {
        "name": "Gravity across a glacier",
        "t": list(range(535, 2890, 214)),
        "y": [-15.0, -24.0, -31.2, -36.8, -40.8, -42.7, -42.4, -40.9, -37.3, -31.5, -21.8, -12.8],
        "t_label": "Distance (m)",
        "y_label": "Gravity anomaly (mGal)",
        "credit": "Data from Parker (1994), chapter 5, as quoted in aganse/flow_models (MIT licence).",
    }
    return Setup.of(data, {"kind": "basin", "density": -1700, "a": 0, "b": 3420}, {"sigma": 1})


def _nmr() -> Setup:
    """Return a synthetic NMR decay with a formula kernel: s is log₁₀(T2/ms), and exp(x) the distribution."""
    kernel, (a, b), noise = "exp(x - t/10^s)", (-1, 4), 0.1
    t, s = np.geomspace(0.1, 3000, 400).round(4), np.linspace(a, b, 201)
    peaks = 35 * np.exp(-(((s - 0.7) / 0.35) ** 2)) + 110 * np.exp(-(((s - 2.1) / 0.4) ** 2))
    exact = kernel_model(kernel, (a, b)).discretize(t, s).forward(np.log(peaks))
    data = {
        "name": "Synthetic NMR decay",
        "t": t.tolist(),
        "y": (exact + noise * np.random.default_rng(0).standard_normal(len(t))).round(4).tolist(),
        "t_label": "Time (ms)",
        "y_label": "Echo amplitude",
        "credit": f"Synthetic, not measured: peaks at T2 = 5 ms and 126 ms, plus noise with σ = {noise}. "
        "s is log₁₀ of T2 in ms, and exp(x) is the distribution.",
    }
    return Setup.of(data, {"kind": "kernel", "kernel": kernel, "a": a, "b": b}, {})


def _synthetic(name: str, truth: str, t: Array, exact: Array, noise: float, **labels: str) -> dict[str, Any]:
    """Return a setup's data section for `exact` plus Gaussian noise of standard deviation `noise`.

    `exact` has one row for each data column. `truth` describes the true solution, for the credit line.
    """
    y = np.atleast_2d(exact + noise * np.random.default_rng(0).standard_normal(exact.shape)).round(5)
    return {
        "name": f"Synthetic {name}",
        "t": [float(f"{position:.6g}") for position in t],
        **dict(zip(("y", "y2"), y.tolist(), strict=False)),
        "credit": f"Synthetic, not measured: {truth}, plus noise with σ = {noise}.",
        **labels,
    }


def _exponentials(t: Array, centre: float, width: float) -> Array:
    """Return the mean of exp(−t/T) over a log-normal T with median `centre` and σ of `width` decades."""
    deviations, weights = np.polynomial.hermite_e.hermegauss(21)
    return np.exp(-np.outer(t, 10 ** (-width * deviations)) / centre) @ weights / weights.sum()


def _decay() -> Setup:
    t = np.linspace(0.8, 1200, 1500)
    exact = 30 * _exponentials(t, 8, 0.15) + 70 * _exponentials(t, 120, 0.15) + 2
    truth = "30% at T2 = 8 ms and 70% at 120 ms, so a log mean of 53.3 ms, on a baseline of 2"
    data = _synthetic("echo decay", truth, t, exact, 0.2, t_label="Time (ms)", y_label="Echo amplitude")
    return Setup.of(data, {"kind": "decay"}, {})


def _recovery() -> Setup:
    t = np.geomspace(1, 5000, 40)
    exact = 100 * (1 - 1.85 * _exponentials(t, 250, 0.25))
    truth = "one peak at T1 = 250 ms, a total of 100 and an inversion efficiency of 0.85"
    data = _synthetic("inversion recovery", truth, t, exact, 0.3, t_label="Delay (ms)", y_label="Signal")
    return Setup.of(data, {"kind": "recovery"}, {})


def _light_scattering() -> Setup:
    t = np.geomspace(2e-4, 500, 160)
    optics = {
        "angle": 90,
        "wavelength": 633,
        "viscosity": 0.89,
        "temperature": 298.15,
        "refractive_index": 1.33,
    }
    # Under these optics the field's correlation decays in 0.01169 ms for each nm of radius.
    decay_time = 60 * 0.01169
    exact = 0.85 * _exponentials(t, decay_time, 0.1) ** 2
    truth = "spheres in water with radii around 60 nm"
    data = _synthetic("light scattering", truth, t, exact, 0.001, t_label="Lag time (ms)", y_label="g₂ − 1")
    return Setup.of(data, {"kind": "light-scattering", **optics}, {})


def _impedance() -> Setup:
    f = np.geomspace(1e-2, 1e5, 71)
    i_omega = 2j * np.pi * f
    z = 10 + 2e-6 * i_omega + 20 / (1 + (3e-4 * i_omega) ** 0.9) + 45 / (1 + (0.08 * i_omega) ** 0.85)
    truth = "10 ohm and 2 µH in series with arcs of 20 ohm at 0.3 ms and 45 ohm at 80 ms"
    labels = {"t_label": "Frequency (Hz)", "y_label": "Z′ (ohm)", "y2_label": "−Z″ (ohm)"}
    data = _synthetic("impedance spectrum", truth, f, np.array([z.real, -z.imag]), 0.08, **labels)
    return Setup.of(data, {"kind": "impedance"}, {})


def _abel() -> Setup:
    t = np.linspace(-10, 10, 161)
    # The Abel transform of exp(−(r/w)²) is √π w exp(−(t/w)²).
    exact = np.sqrt(np.pi) * (2 * 4 * np.exp(-((t / 4) ** 2)) - 1.6 * 2 * np.exp(-((t / 2) ** 2))) + 0.5
    truth = "the hollow profile 2 exp(−(r/4)²) − 1.6 exp(−(r/2)²) on a background of 0.5"
    data = _synthetic("flame, side on", truth, t, exact, 0.05, t_label="Position (mm)", y_label="Brightness")
    return Setup.of(data, {"kind": "abel"}, {})


def _basin() -> Setup:
    t, s = np.linspace(-2, 14, 49), np.linspace(0, 12, 241)
    depth = 1.5 * np.sin(np.pi * (s / 12) ** 1.4) ** 2
    exact = basin_model(-450, unit="km").discretize(t, s).forward(depth)
    labels = {"t_label": "Distance (km)", "y_label": "Gravity anomaly (mGal)"}
    data = _synthetic("sedimentary basin", "a basin 12 km wide and 1.5 km deep", t, exact, 0.2, **labels)
    return Setup.of(data, {"kind": "basin", "density": -450, "unit": "km"}, {"sigma": 0.2})


#: The example setups by name: a synthetic one for each built-in model, "glacier" with measured gravity data,
#: and "nmr", which shows a kernel given as a formula.
EXAMPLES: dict[str, Setup] = {
    "decay": _decay(),
    "recovery": _recovery(),
    "light-scattering": _light_scattering(),
    "impedance": _impedance(),
    "abel": _abel(),
    "basin": _basin(),
    "glacier": _glacier(),
    "nmr": _nmr(),
}
