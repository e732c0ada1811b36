"""Settings turned into a case: a problem with noisy data and a start."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.problems.noise import add_noise
from rtr.problems.problem import Problem
from rtr.problems.synthetic import kernel_problem
from rtr.studies.compare.settings import DEFAULTS, TYPED, TYPED_FIELDS, CompareSettings, named_problem

#: Uneven noise grows by this factor from the first data point to the last.
_UNEVENNESS = 10.0


def make_case(settings: CompareSettings) -> Case:
    problem = problem_of(settings)
    if settings.start >= len(problem.starts):
        raise ValueError(f"The start must be below {len(problem.starts)} for this problem")
    own_lower, own_upper = problem.bounds or (None, None)
    lower = own_lower if settings.lower is None else settings.lower
    upper = own_upper if settings.upper is None else settings.upper
    is_bounded = lower is not None or upper is not None
    x0 = problem.starts[settings.start]
    case = Case(
        name=problem.name,
        equation=problem.equation,
        forward=problem.forward,
        jacobian=problem.jacobian,
        grid=problem.grid,
        points=problem.points,
        y=problem.y,
        x0=np.clip(x0, lower, upper) if is_bounded else x0,
        delta=None if problem.sigma is not None else "auto",
        sigma=problem.sigma,
        bounds=(lower, upper) if is_bounded else None,
        options={"grid": problem.grid} if _needs_grid(problem) else {},
        solutions=problem.solutions,
        exact_y=None if problem.measured else problem.y,
        labels=problem.labels,
        facts=_facts(settings, problem),
    )
    return retold(case, settings) if problem.measured else _with_options(_noisy(case, settings), settings)


def retold(case: Case, settings: CompareSettings) -> Case:
    """A measurement under these settings. Their δ, if they have one, replaces the size of its noise."""
    level = settings.noise_level
    if level is None or settings.noise == "auto":
        told: dict[str, Any] = {"delta": "auto"} if settings.noise == "auto" else {}
    elif case.sigma is None or level == 0:
        told = {"delta": level * settings.stated}
    else:
        told = {"delta": None, "sigma": _resized(case, level * settings.stated)}
    return _with_options(replace(case, **told), settings)


def stated_noise(case: Case) -> float | None:
    """The expected length of the noise in the units of y, if the case states one."""
    if case.sigma is None:
        return case.delta if isinstance(case.delta, float) else None
    is_covariance = np.shape(case.sigma) == (case.y.size, case.y.size) != case.y.shape
    variances = np.diag(case.sigma) if is_covariance else np.square(case.sigma)
    return math.sqrt(case.y.size * float(np.mean(variances)))


def problem_of(settings: CompareSettings) -> Problem:
    if isinstance(settings.problem, Problem):
        return settings.problem
    if settings.problem == TYPED:
        typed = {name: getattr(settings, name) for name in TYPED_FIELDS}
        return _typed_problem(CompareSettings(n=settings.n, **typed))
    return named_problem(settings.problem, settings.n)


def _resized(case: Case, level: float) -> Array:
    assert case.sigma is not None
    is_covariance = np.shape(case.sigma) == (case.y.size, case.y.size) != case.y.shape
    return case.sigma * (level / (stated_noise(case) or level)) ** (2 if is_covariance else 1)


def _needs_grid(problem: Problem) -> bool:
    if isinstance(problem.grid, tuple):
        return True
    steps = np.diff(problem.grid)
    return steps.size > 1 and not np.allclose(steps, steps[0], rtol=1e-9, atol=0)


def _with_options(case: Case, settings: CompareSettings) -> Case:
    """What the settings leave at its default stays as the case has it."""
    names = ("tau", "max_iter", "radius_rule", "norm", "length_scale")
    changed = {name: value for name in names if (value := getattr(settings, name)) != DEFAULTS[name]}
    tags = {} if settings.noise_level is None else {"delta": f"delta-{settings.noise_level:g}"}
    for name in ("start", "q", "seed"):
        if getattr(settings, name) != DEFAULTS[name]:
            tags[name] = f"{name}-{getattr(settings, name):.10g}"
    return replace(case, q=settings.fixed_q, options={**case.options, **changed}, tags=tags)


def _noisy(case: Case, settings: CompareSettings) -> Case:
    level = settings.noise_level or 0.0
    if not level:
        return replace(case, delta=0.0, sigma=None)
    if settings.noise != "sigma":
        told = "auto" if settings.noise == "auto" else level * settings.stated
        return replace(case, y=case.y + _noise(case.y, level, settings.seed), delta=told, sigma=None)
    shape = np.geomspace(1, _UNEVENNESS, case.y.size).reshape(case.y.shape)
    noise = shape * _noise(case.y, math.sqrt(case.y.size), settings.seed)
    scale = level / float(np.linalg.norm(noise))
    return replace(case, y=case.y + scale * noise, delta=None, sigma=settings.stated * scale * shape)


def _noise(y: Array, length: float, seed: int) -> Array:
    """Noise of the shape and kind of y."""
    if np.iscomplexobj(y):
        return add_noise(np.zeros(2 * y.size), length, seed).view(complex).reshape(y.shape)
    return add_noise(np.zeros(y.size), length, seed).reshape(y.shape)


def _facts(settings: CompareSettings, problem: Problem) -> dict[str, str]:
    level, titles = settings.noise_level, problem.start_titles or problem.start_labels
    typed = f"{problem.equation}, true x = {settings.truth}, {settings.constants}".rstrip(", ")
    facts = {
        "problem": typed if settings.problem == TYPED else "",
        "delta": "" if level is None else f"δ = {level:g}",
        "start": f"start {titles[settings.start]}",
        "n": f"n = {' × '.join(map(str, problem.starts[0].shape))}",
        "seed": "" if problem.measured else f"seed {settings.seed}",
        "lower": "" if settings.lower is None else f"x ≥ {settings.lower:g}",
        "upper": "" if settings.upper is None else f"x ≤ {settings.upper:g}",
        "noise": {"auto": "δ estimated", "sigma": "uneven noise, σ given"}.get(settings.noise, ""),
        "stated": "" if settings.stated == 1 else f"noise stated as {settings.stated:g} times the truth",
    }
    x0 = problem.starts[settings.start]
    if (settings.lower is not None and x0.min() < settings.lower) or (
        settings.upper is not None and x0.max() > settings.upper
    ):
        facts["moved"] = "start moved onto the bounds"
    return {name: fact for name, fact in facts.items() if fact}


@lru_cache(maxsize=4)  # the search for the best constant start costs more than most runs
def _typed_problem(s: CompareSettings) -> Problem:
    t_range = (s.a if s.t_from is None else s.t_from, s.b if s.t_to is None else s.t_to)
    return kernel_problem(
        s.kernel, s.truth, (s.a, s.b), n=s.n, constants=s.constants, start=s.x0, t_range=t_range
    )
