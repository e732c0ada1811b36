"""Settings turned into a case: a problem with its noisy data, a start, bounds and solver options.

A test problem has exact data, to which simulated noise of norm δ is added. Measured data already contain
noise, so the settings change only what the solver is told about it. That is either its norm δ, or σ: the
standard deviation of each datum, or their covariance matrix. Counts have no noise level to set: simulated
ones are Poisson draws.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.cases.fields import is_blank
from rtr.core.arrays import Array
from rtr.problems.noise import add_noise
from rtr.problems.own.registration import method_names
from rtr.problems.problem import Problem
from rtr.problems.synthetic import kernel_problem
from rtr.space.field import Field
from rtr.space.mesh import Mesh
from rtr.space.unknown import Unknown, describe
from rtr.studies.compare.settings import DEFAULTS, TYPED, TYPED_FIELDS, CompareSettings, named_problem

#: With the setting noise="sigma", the standard deviation of the simulated noise grows geometrically by this
#: factor from the first data point to the last.
_SIGMA_GROWTH = 10.0
#: The settings that are passed on to `solve` as keywords of the same name.
_SOLVER_OPTIONS = ("tau", "max_iter", "radius_rule", "norm", "length_scale")


def settings_from_keywords(problem: str | Problem, keywords: Mapping[str, Any]) -> CompareSettings:
    """Return the settings for the arguments of `compare` or `sweep`.

    The keyword `length_scale` always overrides the problem's own, and may give a length for each axis or
    field. The setting of that name can do neither: it is one number, whose default stands for the problem's
    own length scale. In these cases the keyword is applied to a copy of the problem.
    """
    keywords = {**keywords, "methods": method_names(keywords.get("methods"))}
    lengths = keywords.get("length_scale")
    is_several = isinstance(lengths, tuple | list | np.ndarray | Mapping)
    settings = CompareSettings(problem, **{**keywords, "length_scale": None if is_several else lengths})
    if is_blank(lengths):
        return settings
    chosen = problem_of(settings)
    if not is_several and chosen.length_scale is None:
        return settings
    return settings.replace(problem=replace(chosen, length_scale=lengths if is_several else None))


def make_case(settings: CompareSettings) -> Case:
    """Return the case that the settings describe, with the start clipped to any bounds."""
    problem = problem_of(settings)
    if settings.start >= len(problem.starts):
        raise ValueError(f"The start must be below {len(problem.starts)} for this problem")
    unknown = describe(problem.starts[settings.start], problem.grid)
    bounds = _bounds(unknown, problem, settings)
    case = Case(
        name=problem.name,
        equation=problem.equation,
        forward=problem.forward,
        jacobian=problem.jacobian,
        grid=problem.grid,
        points=problem.points,
        y=problem.y,
        x0=_clipped_start(unknown, bounds),
        delta=None if problem.sigma is not None else "auto",
        sigma=problem.sigma,
        bounds=bounds,
        options=_own_options(problem),
        solutions=problem.solutions,
        exact_y=None if problem.measured else problem.y,
        labels=problem.labels,
        facts=_parameter_texts(settings, problem, unknown),
    )
    if problem.counts:
        return _with_solver_options(_with_counts(case, settings), settings)
    if problem.measured:
        return apply_settings_to_measurement(case, settings)
    return _with_solver_options(_with_simulated_noise(case, settings), settings)


def apply_settings_to_measurement(case: Case, settings: CompareSettings) -> Case:
    """Return a case of measured data with the settings' noise level and solver options applied.

    The data stay as they are. If the settings have a δ, it replaces the case's own noise level. A case that
    has σ keeps its relative weights, and σ is scaled so that the expected norm of the noise is δ.
    """
    level = settings.noise_level
    if settings.noise == "auto":
        case = replace(case, delta="auto")
    elif level and case.sigma is not None:
        case = replace(case, delta=None, sigma=_rescaled_sigma(case, level * settings.stated), counts=False)
    elif level is not None:
        case = replace(case, delta=level * settings.stated, counts=False)
    return _with_solver_options(case, settings)


def reject_noise_level_for_counts(settings: CompareSettings) -> None:
    """Raise ValueError if the settings state a noise level, although the problem's data are counts."""
    problem = problem_of(settings)
    states_level = settings.noise_level is not None and (settings.noise_level > 0 or problem.measured)
    if problem.counts and (states_level or settings.noise == "sigma" or settings.stated != 1):
        raise ValueError(f"δ and σ do not apply to {problem.name}: its data are counts, with Poisson noise")


def stated_noise(case: Case) -> float | None:
    """Return the norm of the noise that the case states, in the units of y, or None if it states none.

    That is δ, or √(Σσᵢ²) if the case has σ.
    """
    if case.sigma is None:
        return case.delta if isinstance(case.delta, float) else None
    variances = np.diag(case.sigma) if _has_covariance(case) else np.square(case.sigma)
    return math.sqrt(case.y.size * float(np.mean(variances)))


def problem_of(settings: CompareSettings) -> Problem:
    """Return the settings' problem: a given `Problem`, one built from typed formulas, or one by name."""
    if isinstance(settings.problem, Problem):
        return settings.problem
    if settings.problem == TYPED:
        # Only the settings that define the problem are passed, so that the others do not defeat the cache.
        typed = {name: getattr(settings, name) for name in TYPED_FIELDS}
        return _typed_problem(CompareSettings(n=settings.n, **typed))
    return named_problem(settings.problem, settings.n)


def _has_covariance(case: Case) -> bool:
    """Whether the case's σ is a covariance matrix, and not one standard deviation for each datum."""
    shape = () if case.sigma is None else np.shape(case.sigma)
    return shape == (case.y.size, case.y.size) and shape != case.y.shape


def _rescaled_sigma(case: Case, level: float) -> Array:
    """Return the case's σ, scaled so that the expected norm of the noise is `level`."""
    assert case.sigma is not None
    factor = level / (stated_noise(case) or level)
    return case.sigma * (factor**2 if _has_covariance(case) else factor)


def _own_options(problem: Problem) -> dict[str, Any]:
    """Return the keywords of `solve` that the problem itself sets."""
    options = {name: getattr(problem, name) for name in ("grid", "diff_step", "log", "length_scale")}
    return {name: value for name, value in options.items() if value is not None}


def _bounds(unknown: Unknown, problem: Problem, settings: CompareSettings) -> Any:
    """Return the bounds as `solve` takes them. One in the settings replaces the problem's, in every field."""
    pairs = {}
    for field, own in zip(unknown.fields, unknown.for_each_field("bounds", problem.bounds), strict=True):
        own_lower, own_upper = (None, None) if own is None else own
        lower = own_lower if settings.lower is None else settings.lower
        upper = own_upper if settings.upper is None else settings.upper
        if lower is not None or upper is not None:
            pairs[field.name] = lower, upper
    return (pairs or None) if unknown.is_dict else pairs.get(None)


def _clipped_start(unknown: Unknown, bounds: Any) -> Any:
    """Return the start in the caller's form, moved onto any bound that it violates. Masked cells stay."""
    parts = [
        field.pack(field.start if pair is None else np.clip(field.start, *pair))
        for field, pair in zip(unknown.fields, unknown.for_each_field("bounds", bounds), strict=True)
    ]
    return unknown.unpack(np.concatenate(parts))


def _with_solver_options(case: Case, settings: CompareSettings) -> Case:
    """Return the case with the settings' solver options, and with tags for the names of exported files.

    An option that the settings leave at its default keeps the value that the case already has. The q of
    the q-condition ‖r + Jp‖ ≥ q‖r‖ is always taken from the settings.
    """
    changed = {name: value for name, value in settings if value != DEFAULTS[name]}
    options = {name: changed[name] for name in _SOLVER_OPTIONS if name in changed}
    tags = {} if settings.noise_level is None or case.counts else {"delta": f"delta-{settings.noise_level:g}"}
    tags |= {name: f"{name}-{changed[name]:.10g}" for name in ("start", "q", "seed") if name in changed}
    return replace(case, q=settings.fixed_q, options={**case.options, **options}, tags=tags)


def _with_simulated_noise(case: Case, settings: CompareSettings) -> Case:
    """Return the case with Gaussian noise of norm δ added to its exact data.

    The solver is told the noise's δ or σ multiplied by `settings.stated`, or is left to estimate δ.
    """
    level = settings.noise_level or 0.0
    if not level:
        return replace(case, delta=0.0, sigma=None)
    if settings.noise != "sigma":
        delta = "auto" if settings.noise == "auto" else level * settings.stated
        return replace(case, y=case.y + _noise_like(case.y, level, settings.seed), delta=delta, sigma=None)
    relative_sigma = np.geomspace(1, _SIGMA_GROWTH, case.y.size).reshape(case.y.shape)
    noise = relative_sigma * _noise_like(case.y, math.sqrt(case.y.size), settings.seed)
    scale = level / float(np.linalg.norm(noise))
    return replace(case, y=case.y + scale * noise, delta=None, sigma=settings.stated * scale * relative_sigma)


def _with_counts(case: Case, settings: CompareSettings) -> Case:
    """Return the case for counts: as measured, or drawn from the seed unless exact data are wanted."""
    if case.exact_y is not None:
        if settings.noise_level == 0:
            return replace(case, delta=0.0)
        case = replace(case, y=np.random.default_rng(settings.seed).poisson(case.y).astype(float))
    return replace(case, counts=True, delta="auto" if settings.noise == "auto" else None)


def _noise_like(y: Array, norm: float, seed: int) -> Array:
    """Return Gaussian noise with the given Euclidean norm and the shape of y, complex if y is."""
    if np.iscomplexobj(y):
        return add_noise(np.zeros(2 * y.size), norm, seed).view(complex).reshape(y.shape)
    return add_noise(np.zeros(y.size), norm, seed).reshape(y.shape)


def _parameter_texts(settings: CompareSettings, problem: Problem, unknown: Unknown) -> dict[str, str]:
    """Return short texts that describe the case in a caption, by setting, such as {"delta": "δ = 0.01"}.

    The key "moved" is present if the start had to be clipped to the settings' bounds.
    """
    level, titles = settings.noise_level, problem.start_titles or problem.start_labels
    typed = f"{problem.equation}, true x = {settings.truth}, {settings.constants}".rstrip(", ")
    bounded = "every field" if unknown.is_dict else "x"
    texts = {
        "problem": typed if settings.problem == TYPED else "",
        "delta": "" if level is None else f"δ = {level:g}",
        "start": f"start {titles[settings.start]}",
        "n": f"n = {' + '.join(map(_size_text, unknown.fields))}",
        "seed": "" if problem.measured else f"seed {settings.seed}",
        "lower": "" if settings.lower is None else f"{bounded} ≥ {settings.lower:g}",
        "upper": "" if settings.upper is None else f"{bounded} ≤ {settings.upper:g}",
        "noise": {"auto": "δ estimated", "sigma": "uneven noise, σ given"}.get(settings.noise, ""),
        "stated": "" if settings.stated == 1 else f"noise stated as {settings.stated:g} times the truth",
    }
    if problem.counts and (problem.measured or level != 0):
        estimated = "δ estimated" if settings.noise == "auto" else ""
        texts |= {"delta": "Poisson counts", "stated": "", "noise": estimated}
    x0 = unknown.start
    is_below = settings.lower is not None and x0.min() < settings.lower
    is_above = settings.upper is not None and x0.max() > settings.upper
    if is_below or is_above:
        texts["moved"] = "start moved onto the bounds"
    return {name: text for name, text in texts.items() if text}


def _size_text(field: Field) -> str:
    """Return a field's number of unknowns in words, such as "32 × 32", "700 of 900 nodes" or "40 (speed)"."""
    text = " × ".join(map(str, field.shape or (1,))) + (" nodes" if isinstance(field.domain, Mesh) else "")
    text = text if field.inside is None else f"{field.size} of {text}"
    return text if field.name is None else f"{text} ({field.name})"


@lru_cache(maxsize=4)  # the search for the best constant start costs more than most runs
def _typed_problem(typed: CompareSettings) -> Problem:
    """Return the integral equation whose kernel and true solution the settings give as formulas."""
    domain = typed.a, typed.b
    t_range = typed.a if typed.t_from is None else typed.t_from, typed.b if typed.t_to is None else typed.t_to
    return kernel_problem(
        typed.kernel,
        typed.truth,
        domain,
        n=typed.n,
        constants=typed.constants,
        start=typed.x0,
        t_range=t_range,
    )
