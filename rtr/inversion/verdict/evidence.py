"""What a verdict is made from, and what it holds."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """A finished solve of a measurement. The data are `case.y` at `case.points`, sorted within each part.

    `sigma` has one value for each datum, and was estimated if `case.sigma` is None or `estimated` is set.
    `lines` has each datum's line in its file, if it came from one. `density` is the non-negative
    distribution that x stands for (x itself, or exp(x)), if it stands for one. `finer` computes the fit
    again with a finer quadrature, unless the model integrates exactly. `rival` solves again with a method
    that seldom stops short, unless that was the one used. `deadline` is a reading of `time.monotonic`,
    after which the model is not evaluated any more.
    """

    case: Case
    result: Result
    fit: Array
    sigma: Array
    lines: Array | None = None
    density: Array | None = None
    finer: Callable[[], Array] | None = None
    rival: Callable[[], Result] | None = None
    deadline: float = math.inf
    estimated: bool = False

    @property
    def is_sigma_given(self) -> bool:
        return self.case.sigma is not None and not self.estimated

    @property
    def is_late(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def parts(self) -> list[slice]:
        count = max(len(self.case.labels.parts), 1)
        length = len(self.case.y) // count
        return [slice(k * length, (k + 1) * length) for k in range(count)]

    @property
    def t(self) -> Array:
        """The position of each datum, also where the parts share theirs."""
        return np.resize(self.case.points, len(self.case.y))


@dataclass(frozen=True)
class Finding:
    """What was found, and what to do about it. If it is `grave`, the answer cannot be trusted.

    A `symptom` has some other cause, and what would be harmless without it is then the likely one.
    """

    label: str
    fact: str
    advice: str
    grave: bool = False
    symptom: bool = False


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The one judgement that the sentence, the JSON, the exit code and the page all report.

    `label` is the outcome in two or three words. `warnings` are further findings, and `outliers` index
    the data. `doubtful` says that an estimated σ measures misfit rather than noise.
    """

    converged: bool
    label: str
    sentence: str
    warnings: tuple[str, ...] = ()
    outliers: tuple[int, ...] = ()
    doubtful: bool = False
