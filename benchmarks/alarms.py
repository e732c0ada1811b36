"""How often the verdict warns of clean simulated data, and how often it names a planted fault."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import rtr
from benchmarks.report import print_table
from rtr.core.arrays import Array
from rtr.inversion import Inversion
from rtr.models import abel_model, decay_model, recovery_model

SIZES = (12, 20, 32, 64, 150, 400, 1500, 10_000)
#: The verdict's thresholds were set on other seeds.
CLEAN_SEEDS, FAULTY_SEEDS = range(1000, 1004), range(1000, 1030)
#: The data come from a finer grid than any inversion's.
_FINE = 601


@dataclass(frozen=True)
class Trial:
    """Simulated data with noise of size `noise`, and the further `options` of `invert`."""

    t: Array
    exact: Array
    y: Array
    noise: float
    model: Any
    options: dict[str, Any]

    def invert(self) -> Inversion:
        return rtr.invert(self.t, self.y, self.model, **self.options)


def _peaks(random: np.random.Generator) -> Array:
    """One or two, well inside the domain."""
    u = np.linspace(0, 1, _FINE)
    shapes = random.uniform([0.3, 0.35, 0.05], [1, 0.65, 0.12], (random.integers(1, 3), 3))
    return np.sum(
        [height * np.exp(-(((u - centre) / width) ** 2)) for height, centre, width in shapes], axis=0
    )


def _cases(m: int, unit: float) -> dict[str, tuple[Array, Callable[[Array, Array], Array], Any]]:
    """For each name the positions, the kernel over u from 0 to 1, and the model, with y in `unit`."""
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


KERNELS = (*_cases(2, 1.0), "basin")


def simulate(kernel: str, m: int, seed: int, is_given: bool) -> Trial:
    """The shape of x, the unit of y and the noise, 0.1% to 3% of the largest y, follow from the seed."""
    random = np.random.default_rng([seed, m, KERNELS.index(kernel), is_given])
    unit = 10.0 ** int(random.integers(-6, 7))
    if kernel == "basin":
        t, s = np.linspace(100, 2900, m), np.linspace(0, 3000, _FINE)
        model = rtr.basin_model(-1700, (0, 3000))
        exact = model.discretize(t, s).forward(500 * _peaks(random))
    else:
        t, k, model = _cases(m, unit)[kernel]
        exact = unit * k(t[:, None], np.linspace(0, 1, _FINE)) @ _peaks(random) / _FINE
    noise = float(np.abs(exact).max() * 10 ** random.uniform(-3, -1.5))
    y = exact + noise * random.standard_normal(m)
    return Trial(t, exact, y, noise, model, {"sigma": noise if is_given else None})


def _outliers(trial: Trial, random: np.random.Generator, count: int, ends: bool = False) -> Trial:
    y = trial.y.copy()
    places = random.choice([0, len(y) - 1] if ends else len(y), count, replace=False)
    y[places] += random.choice([-1, 1], count) * trial.noise * random.uniform(15, 100, count)
    return replace(trial, y=y)


def _sentinels(trial: Trial, random: np.random.Generator) -> Trial:
    y, first = trial.y.copy(), random.integers(len(trial.y))
    y[first : first + random.integers(1, 6)] = -999 * max(np.abs(y).max(), 1) ** (np.abs(y).max() > 100)
    return replace(trial, y=y)


def _correlated(trial: Trial, random: np.random.Generator) -> Trial:
    memory = random.uniform(0.6, 0.9)
    noise = np.convolve(random.standard_normal(len(trial.y) + 59), memory ** np.arange(60), mode="valid")
    return replace(trial, y=trial.exact + trial.noise * np.sqrt(1 - memory**2) * noise)


def _with(trial: Trial, **options: Any) -> Trial:
    return replace(trial, options=trial.options | options)


def _percent(trial: Trial, random: np.random.Generator) -> Trial:
    return _with(replace(trial, y=trial.exact * random.normal(1, 0.02, len(trial.y))), sigma=None)


def _short_domain(trial: Trial, random: np.random.Generator) -> Trial:
    return replace(trial, model=replace(trial.model, domain=(-1, random.uniform(0.3, 0.7))))


def _narrow_kernel(trial: Trial, random: np.random.Generator) -> Trial:
    kernel = f"x*exp(-((t-s)/{random.uniform(0.003, 0.008)})^2)"
    return replace(trial, model=rtr.kernel_model(kernel, (0, 1)))


_ANY, _DECAYS = ("decay", "echoes", "blur", "gravity", "basin", "decay model"), ("decay", "echoes")
#: Each fault: how it is planted, in which kernels, and the words that name it.
FAULTS: dict[str, tuple[Callable[[Trial, np.random.Generator], Trial], tuple[str, ...], str]] = {
    "Iteration limit": (lambda trial, _: _with(trial, max_iter=1), _ANY, "iteration limit"),
    "Time limit": (lambda trial, _: _with(trial, max_time=0), _ANY, "Time ran out"),
    "One outlier of 15 to 100 σ": (lambda trial, random: _outliers(trial, random, 1), _ANY, "outlier"),
    "Four of them": (lambda trial, random: _outliers(trial, random, 4), _ANY, "outlier"),
    "One at an end": (lambda trial, random: _outliers(trial, random, 1, ends=True), _ANY, "outlier"),
    "A run of sentinels": (_sentinels, _ANY, "outlier"),
    "Noise of 2% of y": (_percent, (*_DECAYS, "blur", "decay model"), "grows with y"),
    "Correlated noise": (_correlated, _ANY, "correlated"),
    "Wrong sign": (lambda trial, _: replace(trial, y=-trial.y), _DECAYS, "only positive"),
    "Constant data": (
        lambda trial, _: replace(trial, y=trial.y - trial.exact + trial.exact.max()),
        ("decay", "blur", "gravity"),
        "constant",
    ),
    "Domain too short": (_short_domain, _DECAYS, "piles up"),
    "Kernel not resolved": (_narrow_kernel, ("blur",), "does not resolve"),
    "No noise": (lambda trial, _: _with(replace(trial, y=trial.exact), sigma=None), _ANY, "no noise"),
}


def plant(fault: str, seed: int) -> tuple[Trial, Trial]:
    """A clean trial, and the same with the fault."""
    spoil, kernels, _ = FAULTS[fault]
    random = np.random.default_rng(seed)
    clean = simulate(str(random.choice(kernels)), int(random.choice(SIZES[3:7])), seed, bool(seed % 2))
    return clean, spoil(clean, random)


def is_named(fault: str, seed: int) -> bool:
    """Outliers count only if exactly the planted ones are named. A refusal counts if it names the fault."""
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


def main() -> None:
    alarms = defaultdict(list)
    for kernel in KERNELS:
        for m in SIZES:
            for seed in CLEAN_SEEDS:
                method = "bayes" if seed % 2 else None
                for is_given in (True, False) if m >= 16 else (True,):
                    verdict = _with(simulate(kernel, m, seed, is_given), method=method).invert().judgement
                    outcome = bool(verdict.warnings) or not verdict.converged, not verdict.converged
                    noise = "σ given" if is_given else "σ estimated"
                    for group in ("All", kernel, f"{m:,} points", noise, method or "Default method"):
                        alarms[group].append(outcome)
    groups = ["All", "Default method", "bayes", "σ given", "σ estimated", *KERNELS]
    groups += [f"{m:,} points" for m in SIZES]
    rows = [(one, len(alarms[one]), *(f"{x:.1%}" for x in np.mean(alarms[one], axis=0))) for one in groups]
    print_table("Clean data", ("Cases", "Number", "Any alarm", "Not converged"), rows)
    named = [(one, sum(is_named(one, seed) for seed in FAULTY_SEEDS)) for one in FAULTS]
    print_table("Planted faults, in 64 to 1,500 points", ("Fault", f"Named, of {len(FAULTY_SEEDS)}"), named)


if __name__ == "__main__":
    main()
