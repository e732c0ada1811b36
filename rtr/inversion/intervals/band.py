"""How far noise alone moves a solution."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.space.box import Box

DEFAULT_SAMPLES = 40
MIN_SAMPLES, MAX_SAMPLES = 5, 1000
_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Band:
    """The spread of `count` re-solves, drawn around the solution. `failed` more did not converge."""

    lower: Array = field(repr=False)
    upper: Array = field(repr=False)
    count: int
    failed: int

    @property
    def label(self) -> str:
        failed = f"; {self.failed} more did not converge" if self.failed else ""
        return (
            f"Effect of noise alone, not the total error: the middle {_COVERAGE:.0%} of "
            f"{self.count} solves with resampled noise{failed}."
        )


def band_from(x: Any, samples: Sequence[Any], box: Box | None = None) -> Band:
    """The band around `x` from the solutions of re-solves, with None for each that did not converge.

    Re-solving smooths an already smooth x once more, which shifts all samples alike. That shift is not an
    effect of noise, so their spread is measured from their own median.
    """
    x = checks.finite_vector("x", x)
    solved = [checks.finite_vector("A sample", sample) for sample in samples if sample is not None]
    if any(sample.shape != x.shape for sample in solved):
        raise ValueError(f"Each sample of a band must have {len(x)} values, like x.")
    if len(solved) < MIN_SAMPLES:
        raise ValueError(
            f"A band takes {MIN_SAMPLES} solves that converge, but only {len(solved)} of {len(samples)} did."
        )
    low, middle, high = np.quantile(solved, [(1 - _COVERAGE) / 2, 0.5, (1 + _COVERAGE) / 2], axis=0)
    lower, upper = x + (low - middle), x + (high - middle)
    if box is not None:
        lower, upper = box.clip(lower), box.clip(upper)
    return Band(lower, upper, len(solved), len(samples) - len(solved))
