"""Everything that decides a comparison, as one frozen and validated value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from rtr import limits
from rtr.core.norms import DEFAULT_LENGTH_SCALE, NORMS
from rtr.methods import METHODS, PAPER_METHODS
from rtr.methods.base import PAPER_TAU, paper_q
from rtr.methods.rtr import RADIUS_RULES
from rtr.problems.paper import PROBLEMS
from rtr.problems.problem import Problem
from rtr.studies.fields import (
    Reader,
    as_text,
    formula,
    is_blank,
    number,
    one_of,
    read,
    some_of,
    switch,
    whole,
)

TYPED = "typed"
NOISE_MODES = {"delta": "δ", "sigma": "σ of each point (uneven noise)", "auto": "Nothing: estimate δ"}
MAX_SEED = 2**32 - 1
_ANY_NUMBER = number(-1e100, 1e100)


def _setting(default: Any, label: str, reader: Reader) -> Any:
    return field(default=default, metadata={"label": label, "reader": reader})


def _problem(value: Any) -> str | Problem:
    return value if isinstance(value, Problem) else one_of([*PROBLEMS, TYPED])(value)


@dataclass(frozen=True)
class Settings:
    """The field names are those of a link's query; docs/dashboard.md explains each.

    Values may be given as text. A blank one means the default; `q` and `tau` then follow the method.
    """

    problem: str | Problem = field(default="P2", metadata={"label": "The problem", "reader": _problem})
    start: int = _setting(0, "The start", whole(0, 3))
    methods: tuple[str, ...] = _setting(PAPER_METHODS, "The methods", some_of(METHODS))
    delta: float = _setting(1e-2, "δ", number(1e-12, 1e3, or_zero=True))
    exact: bool = _setting(False, "Exact data", switch)
    q: float | None = _setting(None, "q", number(0, 1, strict=True))
    tau: float | None = _setting(None, "τ", number(1, 1000, strict=True))
    n: int = _setting(64, "n", whole(4, limits.MAX_N))
    seed: int = _setting(0, "The seed", whole(0, MAX_SEED))
    max_iter: int = _setting(300, "The iteration limit", whole(1, limits.MAX_ITERATIONS))
    radius_rule: str = _setting("mu", "The radius rule", one_of(RADIUS_RULES))
    norm: str = _setting("default", "The norm", one_of(["default", *NORMS]))
    length_scale: float = _setting(DEFAULT_LENGTH_SCALE, "The length scale", number(1e-3, 10))
    lower: float | None = _setting(None, "The lower bound", _ANY_NUMBER)
    upper: float | None = _setting(None, "The upper bound", _ANY_NUMBER)
    noise: str = _setting("delta", "What the solver is told", one_of(NOISE_MODES))
    stated: float = _setting(1.0, "Stated over true noise", number(1e-3, 1e3))
    kernel: str = _setting("exp(-(t - s)^2 / w) * x^3", "The kernel", formula)
    truth: str = _setting("1 + sin(2*pi*s) / 2", "The true solution", formula)
    constants: str = _setting("w = 0.02", "The constants", formula)
    x0: str = _setting("", "The start's formula", formula)
    a: float = _setting(0.0, "The domain's left end", _ANY_NUMBER)
    b: float = _setting(1.0, "The domain's right end", _ANY_NUMBER)
    t_from: float | None = _setting(None, "The first t", _ANY_NUMBER)
    t_to: float | None = _setting(None, "The last t", _ANY_NUMBER)

    def __post_init__(self) -> None:
        for name in _FIELDS:
            object.__setattr__(self, name, read_setting(name, getattr(self, name)))
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"The lower bound {self.lower:g} lies above the upper bound {self.upper:g}")

    @property
    def noise_level(self) -> float:
        return 0.0 if self.exact else self.delta

    @property
    def fixed_q(self) -> float:
        """The q of the methods that keep it fixed."""
        return self.q or paper_q(self.tau or PAPER_TAU)

    @property
    def problem_name(self) -> str:
        return self.problem.name if isinstance(self.problem, Problem) else self.problem

    def norm_of(self, method: str) -> str:
        return METHODS[method].default_norm if self.norm == "default" else self.norm

    def seen_by(self, method: str) -> "Settings":
        """These settings for one method, with all that cannot change its run put back to the default."""
        kind, norm = METHODS[method], self.norm_of(method)
        ignored = [
            *([] if method == "rtr" else ["radius_rule"]),
            *([] if norm in ("h1", "h2") else ["length_scale"]),
            *([] if self.noise_level else ["seed", "noise", "stated"]),
            *(["stated"] if self.noise == "auto" else []),
            *([] if self.problem == TYPED else TYPED_FIELDS),
        ]
        return replace(
            self,
            methods=(method,),
            delta=self.noise_level,
            exact=False,
            q=self.fixed_q if kind.fixed_q else None,
            tau=self.tau,
            norm=norm,
            **{name: DEFAULTS[name] for name in ignored},
        )

    def as_text(self) -> dict[str, str]:
        """Each setting as a link would hold it."""
        return {name: as_text(getattr(self, name)) for name in _FIELDS}


TYPED_FIELDS = ("kernel", "truth", "constants", "x0", "a", "b", "t_from", "t_to")
_FIELDS = {item.name: item.metadata for item in fields(Settings)}
DEFAULTS: dict[str, Any] = {item.name: item.default for item in fields(Settings)}


def read_setting(name: str, value: Any) -> Any:
    reader = _FIELDS[name]["reader"]
    emptied_on_purpose = isinstance(value, str) and (reader is formula or name == "methods")
    if is_blank(value) and not emptied_on_purpose:
        return DEFAULTS[name]
    return read(_FIELDS[name]["label"], reader, value)


def lenient_settings(values: Mapping[str, Any]) -> tuple[Settings, dict[str, str]]:
    """Settings in which a bad value gives way to the default, and the complaint about each such value."""
    good, complaints = {}, {}
    for name in (name for name in _FIELDS if name in values):
        try:
            good[name] = read_setting(name, values[name])
        except ValueError as error:
            complaints[name] = f"{error}. Showing {as_text(DEFAULTS[name]) or 'the default'} instead."
    return Settings(**good), complaints
