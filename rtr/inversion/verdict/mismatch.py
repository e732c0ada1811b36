"""Data that leave a model nothing to explain, or that it cannot give."""

import math
from collections.abc import Iterator

import numpy as np

from rtr.core.arrays import Array
from rtr.core.series import correlation, rms, typical
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import MATERIAL, Residuals

#: A fit has found a signal if it takes this many variances more off the sum of squares than the mean does,
#: beyond one for each direction that it may have fitted to noise.
_LEAST_GAIN, _DIRECTIONS = 10, 40


def constant_data(evidence: Evidence, residuals: Residuals) -> Finding | None:
    y, m = residuals.y, len(residuals.y)
    advice = "Check the choice of table and columns."
    if np.ptp(y) == 0:
        return Finding("Constant data", f"The data are constant: y is {y[0]:.6g}.", advice, grave=True)
    noise = 1.0 if evidence.is_sigma_given else min(residuals.size, residuals.signal)
    excess = np.square(np.divide(residuals.signal, noise)) - 1
    is_flat = (
        excess < 2 * math.sqrt(2 / m)
        if evidence.is_sigma_given
        else m * excess < _LEAST_GAIN + min(m / 2, _DIRECTIONS)
    )
    if not is_flat or correlation(y - y.mean()) > min(3 / math.sqrt(m), 0.5):
        return None
    fact = f"The data are constant but for their noise: y is {y.mean():.3g} ± {y.std():.2g}."
    return Finding("Constant data", fact, advice, grave=True)


def wrong_sign(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Data clearly on one side of zero, which account for the misfit, where no x tried takes the model."""
    y, scatter = residuals.y / residuals.sigma, typical(residuals.own_rough)
    if evidence.is_sigma_given:
        scatter = min(scatter, 1.0)
    for sign, found, possible in ((-1, "negative", "positive"), (1, "positive", "negative")):
        beyond = np.maximum(sign * y, 0)
        count = np.count_nonzero(beyond > 3 * scatter)
        is_cause = rms(beyond) > max(residuals.size / 2, 2 * scatter) and count >= max(3, len(y) / 20)
        if not is_cause or (sign * residuals.fit > 0).any() or not residuals.exceeds(2 * residuals.noise):
            continue
        if evidence.is_late or any((sign * fit > 0).any() for fit in _other_fits(evidence)):
            continue
        if rms(beyond) > 3 * rms(np.minimum(sign * y, 0)):
            which, advice = "The data are", "Change the sign of the data or of the kernel."
        else:
            which, advice = (
                f"{count:,} of the data are",
                "Fit a baseline, or choose a model that changes sign.",
            )
        fact = f"{which} {found}, and this model gives only {possible} values."
        return Finding("Wrong sign", fact, advice, grave=residuals.share > MATERIAL)
    return None


def _other_fits(evidence: Evidence) -> Iterator[Array]:
    x, (lower, upper) = evidence.result.x, evidence.case.bounds or (None, None)
    size = np.abs(x).max() or 1.0
    box = -np.inf if lower is None else lower, np.inf if upper is None else upper
    for level in (size, -size):
        yield evidence.case.forward(np.clip(np.full_like(x, level), *box))
