"""The discrepancy principle, and each departure from it as a named rule.

Morozov's discrepancy principle stops at the first iterate whose residual r has ‖r‖ ≤ τδ, where δ is the norm
of the noise and τ > 1. With a stated δ, the methods "rtr", "rlm" and "tr" stop by this test alone.

The departures concern an estimated δ and the adaptive methods, whose steps depend on δ:

1. `looks_like_noise`: an estimated δ stops a run only if the residual is not smooth.
2. `should_continue_below_threshold`: go on although ‖r‖ ≤ τδ, while the fit is significantly biased.
3. `is_stuck_at_noise`: where no step helps, a residual near the estimated δ counts as noise.
4. `exceeds_sigma_by_chance`: noise a little above what σ predicts is no failure.

Three more have modules of their own:

5. `understated.is_understated`: a stated δ that only fitting noise could reach is overruled.
6. `take_back.RecentIterates`: last steps that only amplified the noise, or a hum, are undone.
7. `revision`: an adaptive method's last step goes to the noise floor, not just to τδ.

`Target` applies them all. The residual has m entries, so the noise variance of one entry is δ²/m.
"""

import math

from rtr.core.arrays import Array, norm2
from rtr.core.series import lag1_correlation
from rtr.stopping.estimate import NoiseEstimate
from rtr.stopping.noise import NoiseAssumptions, tight_tau


def meets_discrepancy_principle(residual_norm: float, delta: float, tau: float) -> bool:
    """Whether ‖r‖ ≤ τδ."""
    return residual_norm <= tau * delta


#: A residual whose neighbouring entries have a correlation above this is a misfit of the model, not noise.
_MOST_CORRELATION = 0.8


def looks_like_noise(residual: Array, delta: float = math.inf) -> bool:
    """Whether the residual varies enough from entry to entry to be noise, judged by its lag-1 correlation.

    If `delta` is given, the residual need only contain noise of that norm, beside a smooth rest. Without
    this test, an estimate of δ would absorb any misfit of the model and call it a success.
    """
    noise_share = min(delta / norm2(residual), 1.0) ** 2
    return lag1_correlation(residual) < 1 - (1 - _MOST_CORRELATION) * noise_share


#: A run continues below τδ only if ‖r‖² − goal² exceeds this many noise variances, where the goal is the
#: residual norm at which it should end. A bias of 2.4 standard errors in one direction gives that excess.
_SIGNIFICANT_VARIANCES = 6.0
#: A run continues below τδ only if its last step lowered ‖r‖² by over this fraction of ‖r‖² − goal², where
#: the goal is the residual norm at which it should end.
_WORTHWHILE_GAIN = 0.2


def should_continue_below_threshold(
    residual_norm: float, previous_norm: float, goal: float, variance: float
) -> bool:
    """Whether to continue although ‖r‖ ≤ τδ: ‖r‖ significantly exceeds `goal`, and is still falling fast.

    With many data points, even a tight τ lets a residual pass that is biased by several standard errors.
    `previous_norm` is ‖r‖ one step earlier, and `variance` is the noise variance of one entry of r.
    """
    excess = residual_norm**2 - goal**2
    gain = previous_norm**2 - residual_norm**2
    return excess > _SIGNIFICANT_VARIANCES * variance and gain > _WORTHWHILE_GAIN * excess


#: The ratio ‖r‖/δ, for an estimated δ, up to which a residual that no step can reduce counts as noise.
_STUCK_NEAR_ESTIMATE = 1.5


def is_stuck_at_noise(residual: Array, estimate: NoiseEstimate) -> bool:
    """Whether a residual that no step can reduce is just noise: not smooth, and near the estimated δ.

    A nonlinear or bounded fit cannot always reach what the linear model behind the estimate promises.
    """
    is_near = norm2(residual) <= _STUCK_NEAR_ESTIMATE * estimate.level
    return estimate.reliable and is_near and looks_like_noise(residual)


def exceeds_sigma_by_chance(delta: float, assumptions: NoiseAssumptions) -> bool:
    """Whether the caller stated standard deviations σ, and the estimate `delta` exceeds √m at most by chance.

    √m is the expected norm of the noise once each entry is divided by its σ.
    """
    m = assumptions.size
    return assumptions.is_from_sigma and delta <= tight_tau(m) * math.sqrt(m)
