"""What a fit leaves over, split into noise, which may be correlated, and waves that noise cannot explain."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from rtr.core.arrays import Array, Mask
from rtr.core.series import CUBIC, correlation, even_axis, resolution, rms, surprise, typical
from rtr.inversion.verdict.evidence import Evidence

#: Fewer values than this show nothing about the nature of their noise.
LEAST_POINTS = 16
#: Residuals this many times what noise explains are a misfit. It spoils the answer above the next share of
#: the data's variation.
MISFIT, MATERIAL = 2.5, 0.025
#: A fit that stops early leaves slow waves, so up to this many of the slowest say nothing about the noise.
_SLOW_WAVES = 24
#: Noise must change sides this often to be told from a misfit, and is never taken to be more correlated.
_LEAST_SWINGS, _MOST_CORRELATION = 15, 0.97


@dataclass(frozen=True, eq=False, kw_only=True)
class Residuals:
    """The data `y`, their `sigma` and the residuals `scaled` by it, all without the outliers.

    `rough` is the part of each scaled residual that its neighbours do not predict, and `own_rough` that
    of each datum. `signal` is the rms of the data about their mean, in σ. `memory` is the correlation
    of neighbouring values of the noise, and `noise` the rms that such noise would have, in σ.
    `rounding` is the scatter that the last digit of y alone causes.
    """

    y: Array
    fit: Array
    sigma: Array
    scaled: Array
    rough: Array
    own_rough: Array
    signal: float
    memory: float
    noise: float
    rounding: float

    @property
    def size(self) -> float:
        return rms(self.scaled)

    @property
    def least(self) -> float:
        """The size that rounding alone gives them."""
        return rms(self.rounding / self.sigma)

    @property
    def share(self) -> float:
        """Of the data's variation."""
        return self.size / self.signal if self.signal else math.inf

    def exceeds(self, level: float) -> bool:
        """Whether they are larger than `level`, and run in waves beyond all chance."""
        return self.size > level and correlation(self.scaled) > max(0.3, 3 / math.sqrt(len(self.y)))


def examine(evidence: Evidence, kept: Mask) -> Residuals:
    # Readings at one position come sorted by value, which would look like correlation.
    m = len(kept)
    order = np.lexsort(
        (np.random.default_rng(0).random(m), evidence.t, np.arange(m) // evidence.parts[0].stop)
    )
    y, fit, sigma, kept = evidence.case.y[order], evidence.fit[order], evidence.sigma[order], kept[order]
    rough, own_rough = [], []
    for part in evidence.parts:
        axis, sound = even_axis(evidence.t[part]), kept[part]
        rough.append(surprise(axis, (y - fit)[part], sigma[part], sound, CUBIC).scaled[sound])
        own_rough.append(surprise(axis, y[part], sigma[part], sound, CUBIC).scaled[sound])
    y, fit, sigma = y[kept], fit[kept], sigma[kept]
    scaled = (y - fit) / sigma
    memory, noise = _autoregression(scaled)
    rounding = resolution(y) / math.sqrt(12)
    return Residuals(
        y=y,
        fit=fit,
        sigma=sigma,
        scaled=scaled,
        rough=np.concatenate(rough),
        own_rough=np.concatenate(own_rough),
        signal=rms((y - np.average(y, weights=(sigma.min() / sigma) ** 2)) / sigma),
        memory=min(memory, correlation(scaled)),
        noise=max(noise, rms(rounding / sigma)),
        rounding=rounding,
    )


def _autoregression(scaled: Array) -> tuple[float, float]:
    """The correlation and rms of the first-order noise that best explains all but the slowest waves.

    This is Whittle's likelihood on the cosine transform.
    """
    m, size = len(scaled), rms(scaled)
    if m < LEAST_POINTS or size == 0:
        return 0.0, size
    slow = min(m // 6, _SLOW_WAVES)
    # A short stretch of misfit would spread over all frequencies.
    reach = 4 * typical(scaled) or size
    power = dct(np.clip(scaled, -reach, reach) / size, norm="ortho")[slow:] ** 2
    cosines = np.cos(np.pi * np.arange(slow, m) / m)

    def whitening(memory: float) -> Array:
        return (1 - 2 * memory * cosines + memory**2) / (1 - memory**2)

    def cost(memory: float) -> float:
        return float(np.log(np.mean(power * whitening(memory))) - np.mean(np.log(whitening(memory))))

    memory = float(min(np.linspace(0, _MOST_CORRELATION, 50), key=cost))
    credible = min(memory, max(1 - _LEAST_SWINGS / m, 0.0))
    return memory, size * math.sqrt(np.mean(power * whitening(credible)))
