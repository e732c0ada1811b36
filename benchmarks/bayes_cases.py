"""Hard cases for "bayes": seeded random shapes, with data from a four times finer grid.

`hard_cases`, `peak_cases` and `misspecified_cases` served for tuning. With `unseen=True` they give other
shapes and noise levels, and other operators too. Tune nothing on those.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

import rtr
from benchmarks.cases import Case, Profile
from benchmarks.operators import Operator
from rtr.core.arrays import Array
from rtr.space.grid import trapezoid_weights

Builder = Callable[[int], Operator]
Generator = np.random.Generator
#: The data are computed on a grid this many times finer than the solver's, to avoid an inverse crime.
_FINER = 4


def _integral(m: int, kernel: Callable[..., Array]) -> Builder:
    """Return a builder of F(x) = ∫ k(t, s, x(s)) ds at m evenly spaced t, with a complex-step Jacobian."""

    def build(n: int) -> Operator:
        t, s, weights = np.linspace(0, 1, m)[:, np.newaxis], np.linspace(0, 1, n), trapezoid_weights(n)
        return Operator(
            lambda x: kernel(t, s, x) @ weights, lambda x: kernel(t, s, x + 1e-30j).imag * 1e30 * weights, n
        )

    return build


def _power(m: int, kernel: Callable[[Array, Array], Array], power: int = 1) -> Builder:
    """Return a builder of F(x) = (∫ k(t, s) x(s) ds)^power at m evenly spaced t."""

    def build(n: int) -> Operator:
        matrix = kernel(np.linspace(0, 1, m)[:, np.newaxis], np.linspace(0, 1, n)) * trapezoid_weights(n)
        return Operator(
            lambda x: (matrix @ x) ** power,
            lambda x: power * (matrix @ x)[:, np.newaxis] ** (power - 1) * matrix,
            n,
        )

    return build


def _impedance(t: Array, s: Array) -> Array:
    """The Debye kernel 1/(1 + iωτ) on logarithmic axes, with the imaginary parts below the real ones."""
    response = 1 / (1 + 1j * 10 ** (7 * s - 1 - 5 * t))
    return np.vstack([response.real, response.imag])


def _chords(t: Array, s: Array) -> Array:
    """Abel's kernel, averaged over each cell."""
    edges = np.concatenate([[0], (s[1:] + s[:-1]) / 2, [1]])
    return 2 * np.diff(np.sqrt(np.maximum(edges**2 - t**2, 0))) / np.diff(edges)


#: The operators of the hard cases that served for tuning.
_HARD = {
    "blur": _integral(100, lambda t, s, x: np.exp(x - ((t - s) / 0.06) ** 2)),
    "gravity": _power(48, lambda t, s: (0.15**2 + (t - s) ** 2) ** -1.5),
    "magnetic": _integral(90, lambda t, s, x: x / ((1.4 * t - 0.2 - s) ** 2 + 0.02 * x**2)),
    "decay": _power(200, lambda t, s: np.exp(-(10 ** (5 * t - 4 * s - 0.5)))),
    "ramp": _integral(64, lambda t, s, x: np.maximum(t - s, 0) * (x + x**3)),
    "root": _integral(64, lambda t, s, x: (0.05 + (t - s) ** 2 + 0.02 * x**2) ** -0.5),
}
#: The operators of the hard cases that are held out from tuning.
_HARD_UNSEEN = {
    "slit": _integral(60, lambda t, s, x: np.sinc(9 * (t - s)) ** 2 * np.arctan(x)),
    "sounding": _integral(
        150, lambda t, s, x: np.exp(9 * (s - t) - np.exp(9 * (s - t))) / (np.exp((1 + t) / x) - 1)
    ),
    "abel": _power(80, _chords),
    "cosine": _integral(40, lambda t, s, x: np.cos(25 * t * s) * np.exp(-3 * t) * np.sqrt(x)),
    "screened": _power(70, lambda t, s: np.exp(-6 * np.abs(t - s)), 2),
    "log": _integral(64, lambda t, s, x: np.log((t - s) ** 2 + (0.05 + 0.1 * x) ** 2)),
}
#: The operators of the non-negative cases that served for tuning. The data of the decays are sensitive only
#: to the middle of the domain, which spans six or seven decades.
_PEAKS = {
    "decay, 32 points": _power(32, lambda t, s: np.exp(-(10 ** (4 * t + 1 - 6 * s)))),
    "decay, 3000 points": _power(3000, lambda t, s: np.exp(-(1 + 2999 * t) * 10 ** (1.3 - 6 * s))),
    "squared decay": _power(160, lambda t, s: np.exp(-(10 ** (5 * t + 1 - 7 * s))), 2),
    "impedance": _power(50, _impedance),
    "abel": _power(80, _chords),
    "basin": _integral(40, lambda t, s, x: np.log(1 + (0.1 * x**2 + 0.01 * x) / ((t - s) ** 2 + 1e-3))),
}
#: The operators of the non-negative cases that are held out from tuning.
_PEAKS_UNSEEN = {
    "recovery": _power(24, lambda t, s: 1 - 2 * np.exp(-(10 ** (4 * t + 1 - 6 * s)))),
    "decay, 500 points": _power(500, lambda t, s: np.exp(-(1 + 499 * t) * 10 ** (1 - 5 * s))),
    "blur": _power(100, lambda t, s: np.exp(-(((t - s) / 0.08) ** 2))),
    "gravity": _power(48, lambda t, s: (0.15**2 + (t - s) ** 2) ** -1.5),
    "squared decay": _power(100, lambda t, s: np.exp(-(10 ** (4 * t + 1 - 6 * s))), 2),
    "slit": _HARD_UNSEEN["slit"],
}
#: The operators of the misspecified cases that served for tuning.
_MISSPECIFIED = {
    "wide blur": _power(128, lambda t, s: np.exp(-0.5 * ((t - s) / 0.08) ** 2)),
    **{name: _HARD[name] for name in ("blur", "gravity", "ramp")},
}
#: The operators of the misspecified cases that are held out from tuning.
_MISSPECIFIED_UNSEEN = {
    "Moffat blur": _power(90, lambda t, s: (1 + ((t - s) / 0.15) ** 2) ** -3),
    "heat": _power(
        60, lambda t, s: np.sum([np.exp(-0.5 * ((t - u) / 0.065) ** 2) for u in (-s, s, 2 - s)], 0)
    ),
    **{name: _HARD_UNSEEN[name] for name in ("slit", "screened", "log")},
}


def _places(random: Generator, count: int, low: float, high: float) -> Array:
    """Return one random place in the middle part of each of `count` equal subintervals of [low, high]."""
    return low + (high - low) * (np.arange(count) + random.uniform(0.2, 0.8, count)) / count


def _jumps(random: Generator) -> Profile:
    """Return a random piecewise constant function with one to four jumps."""
    count = int(random.integers(1, 5))
    places = _places(random, count, 0.05, 0.95)
    signs = random.choice([-1, 1]) * (-1) ** np.arange(count + 1)
    levels = 1.3 + signs * random.uniform(0.1, 0.5, count + 1)
    return lambda s: levels[np.searchsorted(places, s)]


def _jumps_on_slopes(random: Generator) -> Profile:
    """Return random jumps on a linear trend, half of the time with a sine wave added."""
    steps, slope = _jumps(random), random.choice([-1, 1]) * random.uniform(0.3, 0.7)
    wave, phase = random.choice([0, 0.12]), random.uniform(0, 2 * np.pi)
    return lambda s: steps(s) + slope * (s - 0.5) + wave * np.sin(5 * s + phase)


def _narrow_peaks(random: Generator) -> Profile:
    """Return one to three random Gaussian peaks on a constant background."""
    count = int(random.integers(1, 4))
    places = _places(random, count, 0.1, 0.9)
    widths, heights = random.uniform(0.02, 0.05, count), random.uniform(0.4, 1, count)
    return lambda s: 0.8 + np.exp(-0.5 * ((s[:, np.newaxis] - places) / widths) ** 2) @ heights


def _random_function(random: Generator) -> Profile:
    """Return a random Fourier series on twice the domain, whose terms fall off as a random power."""
    waves = np.arange(1, 41)
    sizes = random.standard_normal(waves.size) * (1 + (waves / 3) ** 2) ** -random.uniform(0.6, 1.6)
    phases = random.uniform(0, 2 * np.pi, waves.size)

    def series(s: Array) -> Array:
        return np.cos(np.pi * s[:, np.newaxis] * waves + phases) @ sizes

    values = series(np.linspace(0, 1, 200))
    return lambda s: 0.7 + 1.1 * (series(s) - values.min()) / np.ptp(values)


def _oscillation(random: Generator) -> Profile:
    """Return a random wave of two to five periods, whose frequency drifts and whose amplitude decays."""
    periods, drift, decay = random.uniform(2, 5), random.uniform(-0.3, 0.3), random.uniform(0, 3)
    phase = random.uniform(0, 2 * np.pi)
    return lambda s: (
        1.2 + 0.5 * np.exp(-decay * s) * np.sin(2 * np.pi * periods * s * (1 + drift * s) + phase)
    )


def _ringing(random: Generator) -> Profile:
    """Return a random peak with side lobes: a sinc, or a cosine under a bell curve."""
    place, width, is_sinc = (
        random.uniform(0.35, 0.65),
        random.uniform(0.07, 0.14),
        random.choice([True, False]),
    )
    outline = np.sinc if is_sinc else lambda u: np.cos(2.5 * u) * np.exp(-0.25 * u**2)
    return lambda s: 1 + 0.8 * outline((s - place) / width)


def _heavy_tails(random: Generator) -> Profile:
    """Return one or two random peaks with heavy tails: Lorentzians, or exponential cusps."""
    count, is_cusp = int(random.integers(1, 3)), random.choice([True, False])
    places = _places(random, count, 0.15, 0.85)
    widths, heights = random.uniform(0.03, 0.09, count), random.uniform(0.4, 1, count)
    outline = (lambda u: np.exp(-np.abs(u))) if is_cusp else lambda u: 1 / (1 + u**2)
    return lambda s: 0.8 + outline((s[:, np.newaxis] - places) / widths) @ heights


def _barely_resolved(random: Generator) -> Profile:
    """Return two or three random parabolic humps, about as far apart as the operators can resolve."""
    count, gap = int(random.integers(2, 4)), random.uniform(0.09, 0.16)
    places = random.uniform(0.35, 0.65) + gap * (np.arange(count) - (count - 1) / 2)
    widths, heights = gap * random.uniform(0.4, 0.7, count), random.uniform(0.4, 1, count)
    return lambda s: 0.8 + np.maximum(1 - ((s[:, np.newaxis] - places) / widths) ** 2, 0) @ heights


def _distribution(outline: Profile) -> Callable[[Generator], Profile]:
    """Return a generator of one to three random peaks of the shape `outline` on a zero background."""

    def draw(random: Generator) -> Profile:
        count = int(random.integers(1, 4))
        places = _places(random, count, 0.27, 0.73)
        widths, heights = random.uniform(0.02, 0.06, count), random.uniform(0.3, 1, count)
        return lambda s: outline((s[:, np.newaxis] - places) / widths) @ heights

    return draw


_HARD_SHAPES = {
    "jumps": _jumps,
    "jumps on slopes": _jumps_on_slopes,
    "narrow peaks": _narrow_peaks,
    "random functions": _random_function,
}
_PEAK_SHAPES = {
    "normal peaks": _distribution(lambda u: np.exp(-0.5 * u**2)),
    "skewed peaks": _distribution(lambda u: np.exp(-0.5 * (u / np.where(u < 0, 1.4, 0.6)) ** 2)),
    "compact peaks": _distribution(lambda u: np.maximum(1 - (u / 2.4) ** 2, 0) ** 1.5),
}
_MISSPECIFIED_SHAPES = {
    "oscillating": _oscillation,
    "ringing": _ringing,
    "heavy tails": _heavy_tails,
    "barely resolved": _barely_resolved,
}
#: The kinds of true solution that have jumps. A jump reported for any other kind is false.
WITH_JUMPS = ("discontinuous", "jumps", "jumps on slopes")


def hard_cases(unseen: bool = False) -> list[Case]:
    """96 cases: six operators, four kinds of shape, two noise levels, two shapes of each kind."""
    if unseen:
        return _crossed(_HARD_UNSEEN, _HARD_SHAPES, (5e-3, 5e-4), n=72, start=1.0, seed=2)
    return _crossed(_HARD, _HARD_SHAPES, (1e-2, 1e-3), n=64, start=1.0, seed=1)


def peak_cases(unseen: bool = False, n: int | None = None) -> list[Case]:
    """72 cases of one to three peaks on a zero background, with x ≥ 0. Every other one has x ≤ 1.5 too."""
    if unseen:
        cases = _crossed(_PEAKS_UNSEEN, _PEAK_SHAPES, (2e-2, 2e-3), n=n or 100, start=0.05, seed=4)
    else:
        cases = _crossed(_PEAKS, _PEAK_SHAPES, (1e-2, 1e-3), n=n or 80, start=0.05, seed=3)
    return [
        replace(case, problem=replace(case.problem, bounds=(0, 1.5 if index % 2 else None)))
        for index, case in enumerate(cases)
    ]


def misspecified_cases(unseen: bool = False) -> list[Case]:
    """96 cases, or 120 unseen ones, whose true solution lies in none of the families of priors."""
    if unseen:
        return _crossed(
            _MISSPECIFIED_UNSEEN, _MISSPECIFIED_SHAPES, (2e-2, 5e-3, 5e-4), n=72, start=1.0, seed=6
        )
    return _crossed(_MISSPECIFIED, _MISSPECIFIED_SHAPES, (3e-2, 1e-2, 1e-3), n=64, start=1.0, seed=5)


def _crossed(
    builders: dict[str, Builder],
    shapes: Mapping[str, Callable[[Generator], Profile]],
    noise_shares: tuple[float, ...],
    n: int,
    start: float,
    seed: int,
) -> list[Case]:
    """Return two random cases for each operator, kind of shape and relative noise level, with n unknowns."""
    random, cases = np.random.default_rng(seed), []
    grid, fine_grid, x0 = np.linspace(0, 1, n), np.linspace(0, 1, _FINER * n), np.full(n, start)
    for family, build in builders.items():
        (forward, jacobian, _), fine = build(n), build(fine_grid.size)
        for shape, share, copy in product(shapes, noise_shares, "ab"):
            profile = shapes[shape](random)
            y = fine.forward(profile(fine_grid))
            points = np.linspace(0, 1, y.size)
            problem = rtr.Problem(
                family, "", forward, jacobian, grid, points, y, (profile(grid),), (x0,), (f"{start:g}",)
            )
            name = f"{family}, {shape} {copy}, {100 * share:g}% noise"
            cases.append(Case(name, family, shape, problem, x0, share * float(np.linalg.norm(y))))
    return cases
