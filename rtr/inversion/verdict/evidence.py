"""What a verdict is made from, and what it holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """A finished solve of a measurement. The data are `case.y` at `case.points`, sorted within each part.

    `sigma` has one value for each datum, and was estimated if `case.sigma` is None. `lines` has each
    datum's line in its file, if it came from one. `density` is the non-negative distribution that x
    stands for (x itself, or exp(x)), if it stands for one. `finer` computes the fit again with a finer
    quadrature, unless the model integrates exactly. `deadline` is a reading of `time.monotonic`.
    """

    case: Case
    result: Result
    fit: Array
    sigma: Array
    lines: Array | None = None
    density: Array | None = None
    finer: Callable[[], Array] | None = None
    deadline: float = math.inf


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
