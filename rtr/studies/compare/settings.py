"""The settings of a comparison of methods, and of how it is shown.

Each setting is declared once, here. Its field in a dashboard link, its command-line flag, its control on
the page and its error message all follow from that declaration. δ is the noise level, τ the factor in the
discrepancy principle ‖r‖ ≤ τδ, and q the fraction of the residual that a step's linear model must leave.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from pydantic import InstanceOf

from rtr import limits
from rtr.cases.fields import Declared, is_blank, setting
from rtr.methods import METHODS, PAPER_METHODS
from rtr.methods.base import PAPER_TAU, paper_q
from rtr.methods.rtr import RADIUS_RULES, RegularizingTrustRegion
from rtr.problems.catalogue import CATALOGUE, TYPED, CatalogueEntry
from rtr.problems.problem import Problem
from rtr.space.sobolev import DEFAULT_LENGTH_SCALE, NORMS

#: The settings that define the problem typed as formulas. They have no effect on any other problem.
TYPED_FIELDS = ("kernel", "truth", "constants", "x0", "a", "b", "t_from", "t_to")
#: The largest noise seed. Counting up from a seed wraps around to 0 after it.
MAX_SEED = 2**32 - 1
#: The choices of what the solver is told about the noise, each with its label in the dashboard.
_NOISE_OPTIONS = {"delta": "δ", "sigma": "σ of each point (uneven noise)", "auto": "Nothing: estimate δ"}
#: The largest index of a start x₀ that the settings accept, whatever the problem.
_MAX_START_INDEX = 100


def problem_titles() -> dict[str, str]:
    """Return the title of each problem that can be chosen by name, including those that a user has added."""
    return {name: entry.title for name, entry in CATALOGUE.items()} | {TYPED: "Typed kernel…"}


def _method_labels() -> dict[str, str]:
    return {name: method.label for name, method in METHODS.items()}


class CompareSettings(Declared):
    """Everything that determines the runs of a comparison: the problem, the noise and the methods.

    A blank value means the default. The defaults of `q` and `tau` depend on the method, and those of `n`
    and `delta` on the problem.
    """

    problem: str | InstanceOf[Problem] = setting("P2", "Problem", "The problem", options=problem_titles)
    start: int = setting(
        0, "Start x₀", "The start", ge=0, le=_MAX_START_INDEX, help="which of the problem's starts, from 0"
    )
    methods: tuple[str, ...] = setting(PAPER_METHODS, "Methods", "The methods", options=_method_labels)
    #: The noise level δ, the norm of the noise in y. It is None for counts, and where it is unknown.
    delta: float | None = setting(
        1e-2, "Noise level δ", "δ", ge=1e-30, le=1e30, or_zero=True, help="the noise level; 0 for exact data"
    )
    exact: bool = setting(False, "Exact data (δ = 0)", "Exact data")
    q: float | None = setting(
        None, "Step caution q", "q", gt=0, lt=1, help="q of rtr and rlm (default 1.1/tau)"
    )
    tau: float | None = setting(
        None,
        "Stop factor τ",
        "τ",
        gt=1,
        lt=1000,
        hint="method's",
        help="stop at a residual of tau * delta (default 1.5; at most 1.1 for artr and bayes)",
    )
    n: int = setting(64, "Grid points n", "n", ge=4, le=limits.MAX_N, help="the points along each axis of x")
    seed: int = setting(0, "Noise seed", "The seed", ge=0, le=MAX_SEED, help="the noise seed")
    max_iter: int = setting(
        300, "Iteration limit", "The iteration limit", ge=1, le=limits.MAX_ITERATIONS, help="the most steps"
    )
    radius_rule: str = setting(
        "mu", "RTR's radius rule", "The radius rule", options=RADIUS_RULES, help="mu or algorithm, for rtr"
    )
    norm: str = setting(
        "default",
        "Norm of a step",
        "The norm",
        options={"default": "Method's own", **NORMS},
        help="euclidean, l2, h1 or h2",
    )
    length_scale: float = setting(
        DEFAULT_LENGTH_SCALE,
        "Length scale ℓ of H¹ and H²",
        "The length scale",
        ge=1e-3,
        le=10,
        help="of h1 and h2, as a share of the domain",
    )
    lower: float | None = setting(None, "Lower bound", "The lower bound", hint="none", help="a bound on x")
    upper: float | None = setting(None, "Upper bound", "The upper bound", hint="none", help="a bound on x")
    noise: str = setting(
        "delta",
        "The solver is told",
        "What the solver is told",
        options=_NOISE_OPTIONS,
        help="what the solver is told: delta, sigma (of uneven noise) or auto (nothing)",
    )
    stated: float = setting(
        1.0,
        "Told noise ÷ true noise",
        "Stated over true noise",
        ge=1e-3,
        le=1e3,
        help="the noise level it is told, as a multiple of the true one",
    )
    kernel: str = setting(
        "exp(-(t - s)^2 / w) * x^3", "Kernel k(t, s, x)", "The kernel", help="typed problem: k(t, s, x)"
    )
    truth: str = setting(
        "1 + sin(2*pi*s) / 2",
        "True solution x(s)",
        "The true solution",
        help="typed problem: the true solution, a formula in s",
    )
    constants: str = setting(
        "w = 0.02", "Constants", "The constants", hint="H = 0.2, c = 3", help="typed problem: named constants"
    )
    x0: str = setting(
        "",
        "Start x₀(s)",
        "The start's formula",
        hint="best constant",
        help="typed problem: the start (default: the best constant)",
    )
    a: float = setting(0.0, "s from", "The domain's left end")
    b: float = setting(1.0, "s to", "The domain's right end")
    t_from: float | None = setting(None, "t from", "The first t", hint="as s")
    t_to: float | None = setting(None, "t to", "The last t", hint="as s")

    def __init__(self, problem: Any = None, **values: Any) -> None:
        # pydantic validates only the values that are passed, and these two get their defaults there.
        super().__init__(problem=problem, **{"n": None, "delta": None, **values})
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"The lower bound {self.lower:g} lies above the upper bound {self.upper:g}")

    @classmethod
    def _read_setting(cls, name: str, value: Any, earlier: Mapping[str, Any]) -> Any:
        """Let n and δ default to the problem's, and order the methods so that equal choices compare equal."""
        if name in ("n", "delta") and is_blank(value) and "problem" in earlier:
            return problem_defaults(earlier["problem"])[name]
        parsed = super()._read_setting(name, value, earlier)
        return tuple(method for method in METHODS if method in parsed) if name == "methods" else parsed

    @property
    def noise_level(self) -> float | None:
        """The noise level in effect: 0 if `exact` is set, and otherwise `delta`."""
        return 0.0 if self.exact else self.delta

    @property
    def fixed_q(self) -> float:
        """The value of q for the methods that keep q fixed: as given, or the paper's default of 1.1/τ."""
        return self.q or paper_q(self.tau or PAPER_TAU)

    @property
    def problem_name(self) -> str:
        return self.problem.name if isinstance(self.problem, Problem) else self.problem

    def cache_key(self, method: str) -> tuple[Any, ...]:
        """Return the method's class and the settings that can affect its run, as a key for caching the run.

        Changing a setting that the method ignores thus does not make it solve again.
        """
        method_class = METHODS[method]
        norm = method_class.default_norm if self.norm == "default" else self.norm
        ignored = {"methods", "exact"}
        if not issubclass(method_class, RegularizingTrustRegion):
            ignored.add("radius_rule")
        if norm not in ("h1", "h2"):
            ignored.add("length_scale")
        if self.noise_level == 0:
            ignored.update(["seed", "noise", "stated"])
        if self.noise == "auto":
            ignored.add("stated")
        if self.problem != TYPED:
            ignored.update(TYPED_FIELDS)
        q = self.fixed_q if method_class.fixed_q else None
        in_effect = dict(self) | {"delta": self.noise_level, "q": q, "norm": norm}
        return (method_class, *(value for name, value in in_effect.items() if name not in ignored))


class View(Declared):
    """The settings that decide how a comparison is shown. They do not change any method's result."""

    overlay: bool = setting(False, "Overlay", "The switch 'overlay'")
    past: bool = setting(False, "Run past the stop", "The switch 'past'")
    own_axes: bool = setting(False, "Separate axes", "The switch 'own_axes'")
    field: str = setting("", "Field", "The field")
    inside: bool = setting(False, "Inside the iteration", "The switch 'inside'")
    iteration: int | None = setting(None, "Iteration", "The iteration", ge=0, le=2 * limits.MAX_ITERATIONS)
    lesson: str = setting("", "Lessons", "The lesson")


#: The default value of each setting of a comparison, by name.
DEFAULTS: dict[str, Any] = {name: one.default for name, one in CompareSettings.declared().items()}


def read_setting(name: str, value: Any) -> Any:
    """Return the validated value of the setting `name`, from text or a number, or raise ValueError."""
    return CompareSettings.declared()[name].read(value)


def reject_unknown_settings(names: Iterable[str], known: Sequence[str]) -> None:
    """Raise ValueError, with a list of the `known` settings, if one of the `names` is not among them."""
    if unknown := sorted(set(names) - set(known)):
        raise ValueError(f"unknown setting {unknown[0]!r}; the settings are {', '.join(known)}")


def problem_defaults(problem: str | Problem) -> dict[str, Any]:
    """Return the problem's default grid size and noise level, under the keys "n" and "delta"."""
    defaults = {name: DEFAULTS[name] for name in ("n", "delta")}
    if isinstance(problem, str):
        if problem == TYPED:
            return defaults
        defaults["n"] = CATALOGUE[problem].n or defaults["n"]
        problem = named_problem(problem, defaults["n"])
    if problem.delta is not None or problem.measured or problem.counts:
        defaults["delta"] = problem.delta
    return defaults


def named_problem(name: str, n: int) -> Problem:
    """Return the catalogue's problem `name`, discretized with n grid points along each axis."""
    entry = CATALOGUE[name]
    if entry.n is not None and entry.largest_n is not None and n > entry.largest_n:
        raise ValueError(f"n must be at most {entry.largest_n} for this problem, not {n}")
    return _make_problem(entry, n)


@lru_cache(maxsize=8)  # computing a problem's exact data can take a forward solve on a fine grid
def _make_problem(entry: CatalogueEntry, n: int) -> Problem:
    return entry.make(n)
