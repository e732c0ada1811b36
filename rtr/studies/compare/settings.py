"""Everything that decides a comparison. Each line here gives a link's field, a flag and a control."""

from functools import lru_cache
from typing import Any

from pydantic import InstanceOf

from rtr import limits
from rtr.cases.fields import Declared, is_blank, setting
from rtr.methods import METHODS, PAPER_METHODS
from rtr.methods.base import PAPER_TAU, paper_q
from rtr.methods.rtr import RADIUS_RULES
from rtr.problems.catalogue import CATALOGUE, Entry
from rtr.problems.problem import Problem
from rtr.space.norms import DEFAULT_LENGTH_SCALE, NORMS

TYPED = "typed"
TYPED_FIELDS = ("kernel", "truth", "constants", "x0", "a", "b", "t_from", "t_to")
MAX_SEED = 2**32 - 1
_TOLD = {"delta": "δ", "sigma": "σ of each point (uneven noise)", "auto": "Nothing: estimate δ"}
_MOST_STARTS = 100


def problem_titles() -> dict[str, str]:
    return {name: entry.title for name, entry in CATALOGUE.items()} | {TYPED: "Typed kernel…"}


def method_labels() -> dict[str, str]:
    return {name: method.label for name, method in METHODS.items()}


class CompareSettings(Declared):
    """A blank value means the default. `q` and `tau` then follow the method, `n` and `delta` the problem."""

    problem: str | InstanceOf[Problem] = setting("P2", "Problem", "The problem", options=problem_titles)
    start: int = setting(
        0, "Start x₀", "The start", ge=0, le=_MOST_STARTS, help="which of the problem's starts, from 0"
    )
    methods: tuple[str, ...] = setting(PAPER_METHODS, "Methods", "The methods", options=method_labels)
    #: None only for measured data of unknown noise.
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
        options=_TOLD,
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
        super().__init__(problem=problem, **values)
        if blank := [name for name in ("n", "delta") if is_blank(values.get(name))]:
            usual = usual_for(self.problem)
            self.__dict__.update({name: usual[name] for name in blank})
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"The lower bound {self.lower:g} lies above the upper bound {self.upper:g}")
        self.__dict__["methods"] = tuple(name for name in METHODS if name in self.methods)

    @property
    def noise_level(self) -> float | None:
        return 0.0 if self.exact else self.delta

    @property
    def fixed_q(self) -> float:
        """The q of the methods that keep it fixed."""
        return self.q or paper_q(self.tau or PAPER_TAU)

    @property
    def problem_name(self) -> str:
        return self.problem.name if isinstance(self.problem, Problem) else self.problem

    def seen_by(self, method: str) -> tuple[Any, ...]:
        """All that can change one method's run on a given problem, as a key."""
        kind = METHODS[method]
        norm = kind.default_norm if self.norm == "default" else self.norm
        ignored = {
            "methods",
            "exact",
            *([] if method == "rtr" else ["radius_rule"]),
            *([] if norm in ("h1", "h2") else ["length_scale"]),
            *(["seed", "noise", "stated"] if self.noise_level == 0 else []),
            *(["stated"] if self.noise == "auto" else []),
            *([] if self.problem == TYPED else TYPED_FIELDS),
        }
        own = {"delta": self.noise_level, "q": self.fixed_q if kind.fixed_q else None, "norm": norm}
        return (kind, *(value for name, value in (dict(self) | own).items() if name not in ignored))


class View(Declared):
    """How a comparison is shown."""

    overlay: bool = setting(False, "Overlay", "The switch 'overlay'")
    past: bool = setting(False, "Run past the stop", "The switch 'past'")
    own_axes: bool = setting(False, "Separate axes", "The switch 'own_axes'")
    inside: bool = setting(False, "Inside the iteration", "The switch 'inside'")
    iteration: int | None = setting(None, "Iteration", "The iteration", ge=0, le=2 * limits.MAX_ITERATIONS)
    lesson: str = setting("", "Lessons", "The lesson")


DEFAULTS: dict[str, Any] = {name: one.default for name, one in CompareSettings.declared().items()}


def read_setting(name: str, value: Any) -> Any:
    return CompareSettings.declared()[name].read(value)


def usual_for(problem: str | Problem) -> dict[str, Any]:
    """The `n` and the `delta` that a problem has unless they are given."""
    usual = {name: DEFAULTS[name] for name in ("n", "delta")}
    if isinstance(problem, str):
        if problem == TYPED:
            return usual
        usual["n"] = CATALOGUE[problem].n or usual["n"]
        problem = named_problem(problem, usual["n"])
    if problem.delta is not None or problem.measured:
        usual["delta"] = problem.delta
    return usual


def named_problem(name: str, n: int) -> Problem:
    entry = CATALOGUE[name]
    if entry.n is not None and entry.largest_n is not None and n > entry.largest_n:
        raise ValueError(f"n must be at most {entry.largest_n} for this problem, not {n}")
    return _made(entry, n)


@lru_cache(maxsize=8)  # exact data can take a solve on a fine grid
def _made(entry: Entry, n: int) -> Problem:
    return entry.make(n)
