"""The verdict's false-alarm rate on clean simulated data, and its detection rate for planted faults."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np

import rtr
from benchmarks.report import print_table
from rtr.core.arrays import Array
from rtr.inversion import Inversion
from rtr.models import abel_model, decay_model, recovery_model

#: The numbers of data points that are simulated.
SIZES = (12, 20, 32, 64, 150, 400, 1500, 10_000)
#: The random seeds of the data without a fault. The verdict's thresholds were tuned on other seeds.
CLEAN_SEEDS = range(1000, 1004)
#: The random seeds of the data with a planted fault.
FAULTY_SEEDS = range(1000, 1030)
#: The noise of the very noisy clean data, as shares of the range of y.
LARGE_NOISE = (0.1, 0.2)
#: The size of the grid that simulates the data: finer than any inversion's, to avoid an inverse crime.
_FINE_N = 601


@dataclass(frozen=True)
class SimulatedData:
    """Data `y` = `exact` + noise of standard deviation `noise`, with the `options` to pass to `invert`."""

    t: Array
    exact: Array
    y: Array
    noise: float
    model: Any
    options: dict[str, Any]

    def invert(self) -> Inversion:
        return rtr.invert(self.t, self.y, self.model, **self.options)


def _peaks(random: np.random.Generator) -> Array:
    """Return a random true solution on [0, 1]: one or two Gaussian peaks, well inside the domain."""
    u = np.linspace(0, 1, _FINE_N)
    shapes = random.uniform([0.3, 0.35, 0.05], [1, 0.65, 0.12], (random.integers(1, 3), 3))
    return np.sum(
        [height * np.exp(-(((u - centre) / width) ** 2)) for height, centre, width in shapes], axis=0
    )


def _cases(m: int, unit: float) -> dict[str, tuple[Array, Callable[[Array, Array], Array], Any]]:
    """Return, by name, m positions t, the true kernel k(t, u) for u in [0, 1], and the model to fit."""
    even, spread = np.linspace(0, 1, m), np.geomspace(0.1, 3000, m)

    def typed(kernel: str, domain: tuple[float, float] = (0, 1)) -> Any:
        return rtr.kernel_model(f"{unit!r}*{kernel}", domain)

    def decay(t: Array, u: Array) -> Array:
        return np.exp(-t / 10 ** (5 * u - 1))

    def chord(t: Array, u: Array) -> Array:
        return np.gradient(2 * np.sqrt(np.maximum(u**2 - t**2, 0)), u, axis=1)

    return {
        "decay": (spread, decay, typed("exp(x - t/10^s)", (-1, 4))),
        "echoes": (np.linspace(1500 / m, 1500, m) / 3, decay, typed("exp(x - t/10^s)", (-1, 4))),
        "blur": (even, lambda t, u: np.exp(-(((t - u) / 0.1) ** 2)), typed("x*exp(-((t-s)/0.1)^2)")),
        "gravity": (even, lambda t, u: (0.04 + (t - u) ** 2) ** -1.5, typed("x/(0.04+(t-s)^2)^1.5")),
        "cusp": (even, lambda t, u: np.exp(-5 * abs(t - u)), typed("x*exp(-5*abs(t-s))")),
        "Fourier": (20 * even, lambda t, u: np.cos(t * u), typed("x*cos(t*s)")),
        "decay model": (spread, decay, decay_model()),
        "recovery model": (spread, lambda t, u: 1 - 1.9 * decay(t, u), recovery_model()),
        "Abel model": (even, chord, abel_model()),
    }


#: The names of the simulated problems.
KERNELS = (*_cases(2, 1.0), "basin")


def simulate(kernel: str, m: int, seed: int, is_given: bool) -> SimulatedData:
    """Return m clean data points for a problem in `KERNELS`. `is_given` is whether `invert` is told σ.

    The seed sets the shape of x, the unit of y, and σ, which is 0.1% to 3% of the largest y.
    """
    random = np.random.default_rng([seed, m, KERNELS.index(kernel), is_given])
    unit = 10.0 ** int(random.integers(-6, 7))
    if kernel == "basin":
        t, s = np.linspace(100, 2900, m), np.linspace(0, 3000, _FINE_N)
        model = rtr.basin_model(-1700, (0, 3000))
        exact = model.discretize(t, s).forward(500 * _peaks(random))
    else:
        t, k, model = _cases(m, unit)[kernel]
        exact = unit * k(t[:, None], np.linspace(0, 1, _FINE_N)) @ _peaks(random) / _FINE_N
    noise = float(np.abs(exact).max() * 10 ** random.uniform(-3, -1.5))
    y = exact + noise * random.standard_normal(m)
    return SimulatedData(t, exact, y, noise, model, {"sigma": noise if is_given else None})


def _outliers(
    data: SimulatedData, random: np.random.Generator, count: int, ends: bool = False
) -> SimulatedData:
    y = data.y.copy()
    places = random.choice([0, len(y) - 1] if ends else len(y), count, replace=False)
    y[places] += random.choice([-1, 1], count) * data.noise * random.uniform(15, 100, count)
    return replace(data, y=y)


def _sentinels(data: SimulatedData, random: np.random.Generator) -> SimulatedData:
    """Replace up to five consecutive readings by −999, or by a multiple of it if the data are large."""
    y, first = data.y.copy(), random.integers(len(data.y))
    y[first : first + random.integers(1, 6)] = -999 * max(np.abs(y).max(), 1) ** (np.abs(y).max() > 100)
    return replace(data, y=y)


def _correlated(data: SimulatedData, random: np.random.Generator) -> SimulatedData:
    """Replace the noise by AR(1) noise of the same size, with a lag-1 correlation of 0.6 to 0.9."""
    correlation = random.uniform(0.6, 0.9)
    noise = np.convolve(random.standard_normal(len(data.y) + 59), correlation ** np.arange(60), mode="valid")
    return replace(data, y=data.exact + data.noise * np.sqrt(1 - correlation**2) * noise)


def _with(data: SimulatedData, **options: Any) -> SimulatedData:
    return replace(data, options=data.options | options)


def _percent(data: SimulatedData, random: np.random.Generator) -> SimulatedData:
    return _with(replace(data, y=data.exact * random.normal(1, 0.02, len(data.y))), sigma=None)


def _short_domain(data: SimulatedData, random: np.random.Generator) -> SimulatedData:
    return replace(data, model=replace(data.model, domain=(-1, random.uniform(0.3, 0.7))))


def _narrow_kernel(data: SimulatedData, random: np.random.Generator) -> SimulatedData:
    kernel = f"x*exp(-((t-s)/{random.uniform(0.003, 0.008)})^2)"
    return replace(data, model=rtr.kernel_model(kernel, (0, 1)))


def _spoilt_end(data: SimulatedData, random: np.random.Generator, *, is_first: bool) -> SimulatedData:
    """Add ringing to the first 5% to 15% of the points, or a step to the last, of 10% of the largest y."""
    count, y = round(random.uniform(0.05, 0.15) * len(data.y)), data.y.copy()
    size = 0.1 * np.abs(data.exact).max()
    if is_first:
        y[:count] += size * np.cos(np.linspace(0, 3 * np.pi, count))
    else:
        y[-count:] += random.choice([-1, 1]) * size
    return replace(data, y=y)


def _wrong_positions(data: SimulatedData, random: np.random.Generator) -> SimulatedData:
    """Shuffle a random half of the positions among their rows."""
    t, rows = data.t.copy(), random.choice(len(data.t), len(data.t) // 2, replace=False)
    t[rows] = random.permutation(t[rows])
    return _with(replace(data, t=t), sigma=None)


def _noisier(data: SimulatedData, share: float) -> SimulatedData:
    """Raise the noise to this `share` of the range of y, and have it estimated."""
    noise = share * float(np.ptp(data.exact))
    return _with(replace(data, y=data.exact + (data.y - data.exact) * noise / data.noise), sigma=None)


#: The problems in which most kinds of fault are planted.
_ANY = ("decay", "echoes", "blur", "gravity", "basin", "decay model")
#: The problems with a formula kernel in exp(x), which can give only positive data.
_DECAYS = ("decay", "echoes")
#: A function that returns simulated data with a fault added.
Planter = Callable[[SimulatedData, np.random.Generator], SimulatedData]
#: For each fault: the function that plants it, the problems to plant it in, and words the verdict must say.
FAULTS: dict[str, tuple[Planter, tuple[str, ...], str]] = {
    "Iteration limit": (lambda data, _: _with(data, max_iter=1), _ANY, "iteration limit"),
    "Time limit": (lambda data, _: _with(data, max_time=0), _ANY, "Time ran out"),
    "One outlier of 15 to 100 σ": (lambda data, random: _outliers(data, random, 1), _ANY, "outlier"),
    "Four of them": (lambda data, random: _outliers(data, random, 4), _ANY, "outlier"),
    "One at an end": (lambda data, random: _outliers(data, random, 1, ends=True), _ANY, "outlier"),
    "A run of sentinels": (_sentinels, _ANY, "outlier"),
    "Noise of 2% of y": (_percent, (*_DECAYS, "blur", "decay model"), "grows with the signal"),
    "Correlated noise": (_correlated, _ANY, "correlated"),
    "Wrong sign": (lambda data, _: replace(data, y=-data.y), _DECAYS, "only positive"),
    "Constant data": (
        lambda data, _: replace(data, y=data.y - data.exact + data.exact.max()),
        ("decay", "blur", "gravity"),
        "constant",
    ),
    "Domain too short": (_short_domain, _DECAYS, "cuts off"),
    "Kernel not resolved": (_narrow_kernel, ("blur",), "does not resolve"),
    "Ringing at the start": (partial(_spoilt_end, is_first=True), _ANY, "fits all but"),
    "A step near the end": (partial(_spoilt_end, is_first=False), _ANY, "fits all but"),
    "Half the positions mixed up": (_wrong_positions, _ANY, "disagree"),
    "Noise of 60% of the range": (lambda data, _: _noisier(data, 0.6), _ANY, "explains little"),
    "No noise": (lambda data, _: _with(replace(data, y=data.exact), sigma=None), _ANY, "no noise"),
}


def plant(fault: str, seed: int) -> tuple[SimulatedData, SimulatedData]:
    """Return clean simulated data, and the same data with `fault` planted."""
    add_fault, kernels, _ = FAULTS[fault]
    random = np.random.default_rng(seed)
    clean = simulate(str(random.choice(kernels)), int(random.choice(SIZES[3:7])), seed, bool(seed % 2))
    return clean, add_fault(clean, random)


def is_named(fault: str, seed: int) -> bool:
    """Whether the verdict, a warning or an error message names the planted fault.

    Outliers count as detected only if exactly the planted ones are reported.
    """
    clean, faulty = plant(fault, seed)
    words = FAULTS[fault][2]
    try:
        found = faulty.invert()
    except ValueError as refusal:
        return words in str(refusal)
    if words == "outlier":
        named = found.outliers + [index for rows in found.left_out for index in rows.lines]
        return sorted(named) == np.flatnonzero(faulty.y != clean.y).tolist()
    return words in " ".join([found.verdict, *found.judgement.warnings])


def _clean_cases() -> Iterator[tuple[SimulatedData, tuple[str, ...]]]:
    """Yield each clean data set, with the rows of the table that it counts in."""
    for kernel, m, seed in product(KERNELS, SIZES, CLEAN_SEEDS):
        method = "bayes" if seed % 2 else None
        for is_given in (True, False) if m >= 16 else (True,):
            noise = "σ given" if is_given else "σ estimated"
            groups = "All", kernel, f"{m:,} points", noise, method or "Default method"
            yield _with(simulate(kernel, m, seed, is_given), method=method), groups
    for kernel, m, share in product(KERNELS, SIZES[2:7], LARGE_NOISE):
        yield _noisier(simulate(kernel, m, CLEAN_SEEDS[0], False), share), ("All", "Very noisy")


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="K", help="run only every K-th case")
    every = parser.parse_args(arguments).every
    alarms = defaultdict(list)
    for data, groups in islice(_clean_cases(), 0, None, every):
        verdict = data.invert().judgement
        for group in groups:
            alarms[group].append((bool(verdict.warnings) or not verdict.converged, not verdict.converged))
    names = ["All", "Default method", "bayes", "σ given", "σ estimated", "Very noisy", *KERNELS]
    names = [one for one in (*names, *(f"{m:,} points" for m in SIZES)) if alarms[one]]
    rows = [(one, len(alarms[one]), *(f"{x:.1%}" for x in np.mean(alarms[one], axis=0))) for one in names]
    print_table("Clean data", ("Cases", "Number", "Any alarm", "Not converged"), rows)
    seeds = FAULTY_SEEDS[::every]
    named = [(one, sum(is_named(one, seed) for seed in seeds)) for one in FAULTS]
    print_table("Planted faults, in 64 to 1,500 points", ("Fault", f"Named, of {len(seeds)}"), named)


if __name__ == "__main__":
    main(sys.argv[1:])
