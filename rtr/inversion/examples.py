"""Setups to try without a file of one's own."""

from typing import Any

import numpy as np

from rtr.inversion.setup import FORMAT, VERSION, Setup
from rtr.models.kernel import kernel_model


def _setup(data: dict[str, Any], model: dict[str, Any], settings: dict[str, Any]) -> Setup:
    return Setup.from_dict(
        {"format": FORMAT, "version": VERSION, "data": data, "model": model, "settings": settings}
    )


def _glacier() -> Setup:
    data = {
        "name": "Gravity across a glacier",
        "t": list(range(535, 2890, 214)),
        "y": [-15.0, -24.0, -31.2, -36.8, -40.8, -42.7, -42.4, -40.9, -37.3, -31.5, -21.8, -12.8],
        "t_label": "Distance (m)",
        "y_label": "Gravity anomaly (mGal)",
        "credit": "Data from Parker (1994), chapter 5, as quoted in aganse/flow_models (MIT licence).",
    }
    return _setup(data, {"kind": "basin", "density": -1700, "a": 0, "b": 3420}, {"sigma": 1})


def _nmr() -> Setup:
    """x is the logarithm of the amplitude per decade of T2, and s is log₁₀ of T2 in ms."""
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
    return _setup(data, {"kind": "kernel", "kernel": kernel, "a": a, "b": b}, {})


EXAMPLES: dict[str, Setup] = {"glacier": _glacier(), "nmr": _nmr()}
