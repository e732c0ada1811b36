"""The noise band: the pointwise spread of x over repeated solves with fresh noise (parametric bootstrap)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.space.box import Box

#: The default number of bootstrap solves for a band.
DEFAULT_SAMPLES = 40
#: The fewest converged bootstrap solves from which a band is computed.
MIN_SAMPLES = 5
#: The most bootstrap solves that may be requested for a band.
MAX_SAMPLES = 1000
#: The fraction of the bootstrap solutions that the band spans at each grid point.
_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Band:
    """Pointwise limits around x, from `count` converged bootstrap solves. `failed` more did not converge."""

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
    """Return the 90% band around `x` from bootstrap solutions, given with None for each failed solve.

    The bootstrap regularizes an already regularized x once more, which biases all samples alike. That bias is
    not an effect of noise, so the quantiles are measured from the samples' median and then added to x.
    The band is clipped to the bounds `box`.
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
