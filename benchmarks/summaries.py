"""The coverage of the ready-made models' 90% intervals, their errors, and the effect of a wider domain.

The data come from closed forms or from a much finer grid, with shapes, sampling and noise drawn at random.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import rtr
from benchmarks.report import print_table
from rtr import models
from rtr.core.arrays import Array
from rtr.models.base.model import Model

Random = np.random.Generator
#: The optics of the light-scattering trials: water at 25 °C, seen at 90° in a helium-neon laser's light.
WATER = {"angle": 90, "wavelength": 633, "viscosity": 0.89, "temperature": 298.15, "refractive_index": 1.33}
#: The decay time 1/(q²D) of the field's correlation, in ms per nm of radius, for the optics in `WATER`.
_MS_PER_NM = 0.011693
#: The seed of the first trial. The models' thresholds were tuned on other seeds.
_FIRST_SEED = 1000
#: One trial in this many is repeated on a wider domain.
_WIDEN_EVERY = 4


class SimulatedMeasurement(NamedTuple):
    """Simulated data y at the positions t, with the true value of each reported quantity by name.

    `make` returns the model for a given domain, or for None, which means the default domain.
    """

    t: Array
    y: Array
    make: Callable[..., Model]
    truth: dict[str, float]
    #: The number of peaks, or arcs, that the data were made from.
    peaks: int = 0


def _log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _mixture(random: Random, low: float, high: float, peaks: int) -> tuple[Array, Array]:
    """Return the times and weights of a random mixture of log-normal peaks, centred between `low` and `high`.

    On average a third of the peaks have zero width.
    """
    deviations, weights = np.polynomial.hermite_e.hermegauss(31)
    widths = random.uniform(-0.15, 0.3, peaks).clip(0)
    times = np.concatenate([_log_uniform(random, low, high) * 10 ** (width * deviations) for width in widths])
    shares = np.outer(random.uniform(0.3, 1, peaks), weights).ravel()
    return times, shares / shares.sum()


def _log_mean(times: Array, shares: Array) -> float:
    return float(np.exp(shares @ np.log(times)))


def _noise(random: Random, shape: int, low: float, high: float) -> Array:
    """Return Gaussian noise whose standard deviation is drawn log-uniformly between `low` and `high`."""
    return _log_uniform(random, low, high) * random.standard_normal(shape)


def decay(random: Random) -> SimulatedMeasurement:
    """Simulate a decay with one or two peaks of decay times, sometimes on a baseline."""
    m = int(_log_uniform(random, 100, 3000))
    t = np.linspace(1000 / m, 1000, m) if random.random() < 0.7 else np.geomspace(0.3, 1000, m)
    peaks = int(random.integers(1, 3))
    times, shares = _mixture(random, 8 * t[0], 150, peaks)
    baseline = random.choice([0, 0, random.uniform(-5, 10)])
    y = 100 * np.exp(-np.outer(t, 1 / times)) @ shares + baseline + _noise(random, m, 0.05, 1)
    return SimulatedMeasurement(
        t, y, models.decay_model, {"log_mean": _log_mean(times, shares), "total": 100}, peaks
    )


def recovery(random: Random) -> SimulatedMeasurement:
    """Simulate an imperfect inversion recovery with one or two peaks of recovery times."""
    t = np.geomspace(1, 8000, random.integers(16, 50))
    peaks = int(random.integers(1, 3))
    times, shares = _mixture(random, 20, 800, peaks)
    efficiency = random.uniform(0.6, 1)
    y = (
        100
        - 100 * (1 + efficiency) * np.exp(-np.outer(t, 1 / times)) @ shares
        + _noise(random, len(t), 0.1, 1)
    )
    truth = {"log_mean": _log_mean(times, shares), "total": 100, "efficiency": efficiency}
    return SimulatedMeasurement(t, y, models.recovery_model, truth, peaks)


def light_scattering(random: Random) -> SimulatedMeasurement:
    """Simulate the correlation function of one population of spheres, noisier at short lags."""
    t = np.geomspace(2e-4, 2000, 180)
    radii, shares = _mixture(random, 5, 500, 1)
    field = np.exp(-np.outer(t, 1 / (_MS_PER_NM * radii))) @ shares
    uneven = np.sqrt(1 + 2e-3 / t)
    y = (
        random.uniform(0.3, 1) * field**2
        + random.normal(0, 2e-3)
        + uneven * _noise(random, len(t), 2e-4, 3e-3)
    )
    truth = {"radius": _log_mean(radii, shares)}
    return SimulatedMeasurement(t, y, lambda domain: models.light_scattering_model(domain, **WATER), truth, 1)  # type: ignore[arg-type]


def impedance(random: Random) -> SimulatedMeasurement:
    """Simulate two arcs, mostly depressed, in series with a resistance and sometimes an inductance."""
    f = np.geomspace(1e-2, 1e5, random.integers(40, 80))
    omega, series, arcs = 2j * np.pi * f, _log_uniform(random, 2, 60), random.uniform(10, 60, 2)
    z = series + omega * random.choice([0, 5e-6])
    for resistance in arcs:
        exponent = min(random.uniform(0.75, 1.1), 1)
        z = z + resistance / (1 + (omega * _log_uniform(random, 3e-4, 0.3)) ** exponent)
    return _spectrum(random, f, z, series, arcs.sum(), 2)


def open_arc(random: Random) -> SimulatedMeasurement:
    """Simulate two arcs, of which one has its top between a decade inside either end and half one beyond."""
    f = np.geomspace(0.1, 1e5, random.integers(40, 80))
    omega, series, arcs = 2j * np.pi * f, _log_uniform(random, 2, 60), random.uniform(10, 60, 2)
    inset = _log_uniform(random, 0.3, 10)
    tops = _log_uniform(random, 30, 300), random.choice([f[0] * inset, f[-1] / inset])
    z = series + omega * random.choice([0, 1e-6])
    for resistance, top in zip(arcs, tops, strict=True):
        z = z + resistance / (1 + (1j * f / top) ** min(random.uniform(0.6, 1.1), 1))
    return _spectrum(random, f, z, series, arcs.sum(), 2)


def diffusion_tail(random: Random) -> SimulatedMeasurement:
    """Simulate an arc and a Warburg element: semi-infinite, or of a length that the data do not reach."""
    f = np.geomspace(1e-2, 1e5, random.integers(40, 80))
    omega, series, arc = 2j * np.pi * f, _log_uniform(random, 2, 60), random.uniform(10, 60)
    z = series + arc / (1 + (omega * _log_uniform(random, 1e-4, 1e-2)) ** min(random.uniform(0.75, 1.1), 1))
    # The element is R·tanh(√(iωτ))/√(iωτ). Its modulus at the lowest frequency is about `size`.
    size, time = arc * _log_uniform(random, 0.2, 5), random.choice([_log_uniform(random, 30, 1e3), 1e12])
    root = np.sqrt(omega * time)
    resistance = size * abs(root[0])
    return _spectrum(random, f, z + resistance * np.tanh(root) / root, series, arc + resistance, 1)


def _spectrum(
    random: Random, f: Array, z: Any, series: float, polarization: float, arcs: int
) -> SimulatedMeasurement:
    """Return the impedances z at the frequencies f, with noise that is constant or proportional to |z|."""
    size = np.abs(z) if random.random() < 0.5 else np.abs(z).mean()
    y = np.array([z.real, z.imag]) + size * _noise(random, 2 * len(f), 1e-3, 1e-2).reshape(2, -1)
    truth = {"series_resistance": series, "polarization_resistance": polarization}
    return SimulatedMeasurement(f, y.T, models.impedance_model, truth, arcs)


def abel(random: Random) -> SimulatedMeasurement:
    """Simulate the projection of a Gaussian profile, sometimes hollow, on a background."""
    t = np.linspace(random.choice([-1, 0]), 1, random.integers(60, 200))
    outer, hollow, background = random.uniform(0.2, 0.4), random.choice([0, 0.8]), random.uniform(0, 0.2)
    y = np.sqrt(np.pi) * outer * (np.exp(-((t / outer) ** 2)) - hollow / 2 * np.exp(-((2 * t / outer) ** 2)))
    y += background + _noise(random, len(t), 1e-3, 1e-2)
    return SimulatedMeasurement(t, y, models.abel_model, {"background": background})


def basin(random: Random) -> SimulatedMeasurement:
    """Simulate the gravity anomaly of a smooth, asymmetric basin 10 km wide."""
    t, s = np.linspace(-2, 12, random.integers(25, 60)), np.linspace(0, 10, 401)
    greatest, skew, steepness = random.uniform(0.5, 2), random.uniform(0.7, 1.5), random.uniform(1, 3)
    depth = greatest * np.sin(np.pi * (s / 10) ** skew) ** steepness
    exact = models.basin_model(-400, unit="km").discretize(t, s).forward(depth)
    y = exact + _noise(random, len(t), 0.05, 0.5)
    truth = {"greatest_depth": depth.max(), "cross_section": depth.sum() * s[1]}
    return SimulatedMeasurement(t, y, lambda domain: models.basin_model(-400, domain, unit="km"), truth)


#: For each ready-made model, the function that simulates a random measurement.
TRIALS = [decay, recovery, light_scattering, impedance, abel, basin]
#: Simulations of spectra that do not close within the measured frequencies.
OPEN_TRIALS = [open_arc, diffusion_tail]


def measure(
    draw: Callable[[Random], SimulatedMeasurement], seeds: range, *, widen: bool = True
) -> dict[str, Array]:
    """Invert one simulated measurement for each seed, and return a table for each quantity, a row a seed.

    The columns are: whether the solve converged, whether the interval covers the truth, the relative error,
    the interval's relative width, the relative change when the domain is two decades wider, and whether more
    peaks are listed than there are. The change is NaN for a trial that is not repeated on a wider domain.
    """
    rows = defaultdict(list)
    for seed in seeds:
        trial = draw(np.random.default_rng(seed))
        found = rtr.invert(trial.t, trial.y, trial.make(None))
        wider = None
        if widen and found.model.log_s and seed % _WIDEN_EVERY == 0:
            # Two decades in all: at the short end, at the long end, or one at each.
            below = 10.0 ** (seed % 3)
            wider = rtr.invert(
                trial.t, trial.y, trial.make((found.grid[0] / below, found.grid[-1] * 100 / below))
            )
        for name, truth in trial.truth.items():
            one = {**found.summary, **found.parameters}[name]
            lower, upper = np.array([one.lower, one.upper], dtype=float)
            moved = {**wider.summary, **wider.parameters}[name].value if wider else np.nan
            scale = np.ptp(trial.y) if name == "background" else truth
            sizes = np.abs([one.value - truth, upper - lower, moved - one.value]) / scale
            rows[name].append(
                [found.converged, lower <= truth <= upper, *sizes, len(found.peaks) > trial.peaks]
            )
    return {name: np.array(values) for name, values in rows.items()}


def main(count: int = 20) -> None:
    """Print the table of coverage and errors, from `count` trials of each kind.

    Errors, widths and changes are those of the values whose interval is finite.
    """
    rows = []
    for draw in TRIALS + OPEN_TRIALS:
        seeds = range(_FIRST_SEED, _FIRST_SEED + count)
        for name, values in measure(draw, seeds, widen=draw in TRIALS).items():
            converged, covered, error, width, moved, has_extra_peak = values.T
            is_open = np.isinf(width)
            shares = [f"{each.mean():.0%}" for each in (converged, covered, is_open, has_extra_peak)]
            error, width, moved = (
                np.full(1, np.nan) if is_open.all() else each[~is_open] for each in (error, width, moved)
            )
            sizes = [np.median(error), error.max(), np.median(width), np.fmax.reduce(moved)]
            model = draw.__name__.replace("_", " ")
            rows.append([model, name, *shares, *("" if np.isnan(size) else f"{size:.1%}" for size in sizes)])
    title = f"Summaries in {count} seeded trials of each kind, with nothing given but the model"
    heads = [
        "Converged",
        "Truth in interval",
        "No upper limit",
        "Spurious peak",
        "Median error",
        "Largest error",
        "Median width",
    ]
    print_table(title, ["Trial", "Quantity", *heads, "Largest change, domain two decades wider"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
