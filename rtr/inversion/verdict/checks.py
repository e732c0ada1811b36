"""The list of the verdict's checks, and the order in which they run.

A check returns a `Finding` or None. The first fatal finding becomes the verdict and the others become
warnings, so causes are listed before their effects. Below, r is the rms of y − F(x), and "variation" is the
rms of the data about their mean. "Scatter" is the error of predicting each value from its neighbours, and τ
is the factor of the discrepancy principle. The table has the main thresholds; each check's docstring has its
full test.

    Check                  Statistic                                    Reported   Fatal
    outliers               distance from the neighbours' prediction     5 σ        if they pull the fit
    wrong_sign             data of a sign that F cannot give / r        0.5        r > 2.5% of variation
    constant_data          χ² of the data about their mean              no excess  always
    unfinished_solve       divergence, or a limit reached while r fell             always
    residuals_below_noise  scatter of the data / r                      4          always
    growing_noise          scatter at large y / scatter at small y      2          30, if small y are missed
    truncated_domain       share of x at an end of the domain           2%         50%, or with a misfit
    coarse_grid            change of F(x) under a finer quadrature      0.5%       2%
    correlated_noise       lag-1 autocorrelation of the residuals       0.3        never
    systematic_misfit      r / rms of AR(1) noise fitted to residuals   1.3 τ      2.5, r > 2.5% of variation
    missed_noise_level     the solver stopped above the noise level                always
    stalled_method         r / r of a reference method                  1.5        always
"""

from collections.abc import Callable, Sequence

import numpy as np

from rtr.inversion.verdict import data, grid, misfit, noise, stops
from rtr.inversion.verdict.evidence import Evidence, Finding, Verdict
from rtr.inversion.verdict.outliers import describe_outliers, find_outliers
from rtr.inversion.verdict.residuals import MISFIT_FACTOR, Residuals, analyse_residuals

#: A test of a finished inversion, which returns what it found, or None if the inversion passes.
Check = Callable[[Evidence, Residuals], Finding | None]

#: The checks that run first. After a fatal finding here, the residuals mean nothing and no more checks run.
_PRELIMINARY_CHECKS = (data.wrong_sign, data.constant_data, stops.unfinished_solve)
#: The checks of a finished fit to noisy data, with causes before their effects.
_FIT_CHECKS = (
    noise.growing_noise,
    grid.truncated_domain,
    grid.coarse_grid,
    noise.correlated_noise,
    misfit.systematic_misfit,
    stops.missed_noise_level,
)
#: The checks of a finished fit to data without noise.
_NOISE_FREE_CHECKS = (grid.truncated_domain, grid.coarse_grid)


# Extreme data and fits can overflow. Every check is written to report nothing if its statistic is NaN.
@np.errstate(all="ignore")
def judge(evidence: Evidence) -> Verdict:
    """Run the checks on a finished inversion. It counts as converged if no finding is fatal."""
    outliers = find_outliers(evidence)
    residuals = analyse_residuals(evidence, ~outliers.found)
    outlier_finding = describe_outliers(evidence, outliers)
    findings = [outlier_finding] if outlier_finding else []
    findings += _run(_PRELIMINARY_CHECKS, evidence, residuals)
    if _first_fatal(findings) is None:
        findings += _check_fit(evidence, residuals)

    cause = _first_fatal(findings)
    if cause:
        label, sentence = cause.label, f"{cause.fact} The answer cannot be trusted. {cause.advice}"
    else:
        label, sentence = stops.describe_success(evidence, residuals)
    has_misfit = residuals.is_systematic_above(MISFIT_FACTOR * residuals.ar1_rms)
    is_sigma_inflated = has_misfit or bool(outliers.found.any())
    return Verdict(
        converged=cause is None,
        label=label,
        sentence=sentence,
        warnings=tuple(f"{finding.fact} {finding.advice}" for finding in findings if finding is not cause),
        outliers=tuple(np.flatnonzero(outliers.found).tolist()),
        doubtful=cause is not None and is_sigma_inflated and not evidence.is_sigma_given,
    )


def _check_fit(evidence: Evidence, residuals: Residuals) -> list[Finding]:
    """Return the findings about a finished fit to usable data.

    If the noise was fitted, or another method fits much better, that finding is returned alone: the other
    checks would blame the model or the data for it.
    """
    if overfit := noise.residuals_below_noise(evidence, residuals):
        return [overfit]
    if stops.is_noise_free(evidence, residuals):
        return _run(_NOISE_FREE_CHECKS, evidence, residuals)
    findings = _run(_FIT_CHECKS, evidence, residuals)
    # This check costs a second solve, so it runs only to explain a failure.
    if _first_fatal(findings) and (stalled := stops.stalled_method(evidence)):
        return [stalled]
    return findings


def _run(checks: Sequence[Check], evidence: Evidence, residuals: Residuals) -> list[Finding]:
    return [finding for check in checks if (finding := check(evidence, residuals))]


def _first_fatal(findings: list[Finding]) -> Finding | None:
    return next((finding for finding in findings if finding.fatal), None)
