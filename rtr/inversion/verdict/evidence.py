"""The input of the verdict's checks (`Evidence`), and their output (`Finding` and `Verdict`)."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from rtr.core.arrays import Array
from rtr.inversion.case.measured import MeasuredCase
from rtr.models.base.words import Words
from rtr.result import Result

#: The first and the last position t to use. None leaves that end open.
TRange = tuple[float | None, float | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """A finished solve of measured data, with all that the checks need to know about it.

    The data are `case.y` at the positions `case.points`, sorted by position within each data column.
    """

    case: MeasuredCase
    result: Result
    #: The data F(x) that the solution predicts.
    fit: Array
    #: The standard deviation of each datum, whether given by the user or estimated.
    sigma: Array
    #: The non-negative distribution that x represents (x itself, or exp(x)), or None if it represents none.
    density: Array | None = None
    #: Returns F(x) computed with a finer quadrature. None if the model integrates exactly.
    refined_fit: Callable[[], Array] | None = None
    #: Solves the case again with a method that seldom stalls. None if such a method gave `result`.
    reference_solve: Callable[[], Result] | None = None
    #: Solves another case by the named method, and returns its evidence. If None, no remedy is tried out.
    solve_other: Callable[[MeasuredCase, str], "Evidence"] | None = None
    #: The value of `time.monotonic()` after which the checks must not evaluate the model any more.
    deadline: float = math.inf

    @property
    def is_sigma_given(self) -> bool:
        return self.case.sigma is not None and not self.case.data.estimated

    @property
    def words(self) -> Words:
        return self.case.model.words

    @property
    def is_past_deadline(self) -> bool:
        return time.monotonic() >= self.deadline

    @property
    def parts(self) -> list[slice]:
        """The slice of y that each data column occupies, such as the real and the imaginary part."""
        count = max(len(self.case.labels.parts), 1)
        length = len(self.case.y) // count
        return [slice(k * length, (k + 1) * length) for k in range(count)]


@dataclass(frozen=True)
class Finding:
    """A problem that a check found: a short `label`, the `fact` as a sentence, and `advice` for the user."""

    label: str
    fact: str
    #: A flag of the command stands in brackets after the plain words, so that the dashboard can omit it.
    advice: str
    #: Whether this finding makes the solution untrustworthy. Otherwise it is reported as a warning.
    fatal: bool = False
    #: Whether the finding means that the fit misses a part of the data.
    is_misfit: bool = False
    #: The range of t that the advice says to use, if it names one.
    t_range: TRange | None = None


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The judgement of an inversion, which the printed report, the JSON, the exit code and the page share."""

    #: Whether the solution can be trusted, which is so if no check found a fatal problem.
    converged: bool
    #: The outcome in a few words, such as "Poor fit".
    label: str
    #: The outcome in full sentences, with advice in case of a failure.
    sentence: str
    #: The findings other than the one that `sentence` reports, each with its advice.
    warnings: tuple[str, ...] = ()
    #: The indices in y of the readings that were found to be outliers.
    outliers: tuple[int, ...] = ()
    #: Whether σ was estimated, and the estimate measures misfit or outliers rather than noise.
    doubtful: bool = False
    #: If the model fits all but one end of the data, the `t_range` that it fits. An open end is None.
    t_range: TRange | None = None
