"""The list of the verdict's checks, and the order in which they run.

A check returns a `Finding` or None. The first fatal finding becomes the verdict and the others become
warnings, so causes are listed before their effects. Below, r is the rms of y − F(x), and "variation" is the
rms of the data about their mean. "Scatter" is the error of predicting each value from its neighbours, and τ
is the factor of the discrepancy principle. The table has the main thresholds; each check's docstring has its
full test.

    Check                  Statistic                                    Reported   Fatal
    outliers               distance from the neighbours' prediction     5 σ        if they pull the fit
    wrong_sign             data of a sign that F cannot give / r        0.5        r > 2.5% of variation
    disagreeing_readings   scatter by position / in the order given     4          always
    constant_data          χ² of the data about their mean              no excess  always
    unfinished_solve       divergence, or a limit reached while r fell             always
    residuals_below_noise  scatter of the data / r                      4          always
    growing_noise          scatter at large y / scatter at small y      2          30, if small y are missed
    truncated_domain       share of x at an end of the domain           2%         50%, or with a misfit
    coarse_grid            change of F(x) under a finer quadrature      0.5%       2%
    correlated_noise       lag-1 autocorrelation of the residuals       0.3        never
    systematic_misfit      r / rms of AR(1) noise fitted to residuals   1.3 τ      2.5, r > 2.5% of variation
    missed_noise_level     the solver stopped above the noise level                always
    overwhelming_noise     r / range of the fit, if σ is estimated      0.4        always
    spoilt_end             a refit without one end has no misfit                   misses 2.5% of variation
    stalled_method         r / r of a reference method                  1.5        always
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rtr.inversion.verdict import data, domain, grid, misfit, noise, stops
from rtr.inversion.verdict.ends import Fit, spoilt_end
from rtr.inversion.verdict.evidence import Evidence, Finding, Verdict
from rtr.inversion.verdict.outliers import describe_outliers, find_outliers
from rtr.inversion.verdict.remarks import solver_warnings
from rtr.inversion.verdict.residuals import MISFIT_FACTOR, Residuals, analyse_residuals
from rtr.models.base.model import Model
from rtr.models.base.points import Points
from rtr.models.sampled.spikes import Outliers

#: A test of a finished inversion, which returns what it found, or None if the inversion passes.
Check = Callable[[Evidence, Residuals], Finding | None]

#: The checks that run first. After a fatal finding here, the residuals mean nothing and no more checks run.
_PRELIMINARY_CHECKS = (
    data.wrong_sign,
    noise.disagreeing_readings,
    data.constant_data,
    stops.unfinished_solve,
)
#: The checks of a finished fit to noisy data, with causes before their effects.
_FIT_CHECKS = (
    noise.growing_noise,
    domain.truncated_domain,
    grid.coarse_grid,
    noise.correlated_noise,
    misfit.systematic_misfit,
    stops.missed_noise_level,
    noise.overwhelming_noise,
)
#: The checks of a finished fit to data without noise.
_NOISE_FREE_CHECKS = (domain.truncated_domain, grid.coarse_grid)
#: The method that refits the data to test a remedy, such as leaving out the outliers.
_QUICK_METHOD = "artr"


# Extreme data and fits can overflow. Every check is written to report nothing if its statistic is NaN.
@np.errstate(all="ignore")
def judge(evidence: Evidence) -> Verdict:
    """Run the checks on a finished inversion. It counts as converged if no finding is fatal."""
    outliers, residuals, findings = _examine(evidence)
    findings = _with_spoilt_end(evidence, outliers, residuals, findings)
    cause = _first_fatal(findings)
    if cause:
        label, sentence = cause.label, f"{cause.fact} The answer cannot be trusted. {cause.advice}"
    else:
        label, sentence = stops.describe_success(evidence, residuals)
    has_misfit = residuals.is_systematic_above(MISFIT_FACTOR * residuals.ar1_rms)
    is_sigma_inflated = has_misfit or bool(outliers.found.any())
    warnings = [f"{finding.fact} {finding.advice}" for finding in findings if finding is not cause]
    return Verdict(
        converged=cause is None,
        label=label,
        sentence=sentence,
        warnings=(*warnings, *solver_warnings(evidence)),
        outliers=tuple(np.flatnonzero(outliers.found).tolist()),
        doubtful=cause is not None and is_sigma_inflated and not evidence.is_sigma_given,
        t_range=next((finding.t_range for finding in findings if finding.t_range), None),
    )


def _examine(evidence: Evidence) -> tuple[Outliers, Residuals, list[Finding]]:
    """Return the outliers, the statistics of the other residuals, and the findings of the listed checks."""
    outliers = find_outliers(evidence)
    residuals = analyse_residuals(evidence, ~outliers.found)
    outlier_finding = describe_outliers(evidence, outliers)
    findings = [outlier_finding] if outlier_finding else []
    findings += _run(_PRELIMINARY_CHECKS, evidence, residuals)
    if _first_fatal(findings) is None:
        findings += _check_fit(evidence, residuals)
    return outliers, residuals, findings


def _with_spoilt_end(
    evidence: Evidence, outliers: Outliers, residuals: Residuals, findings: list[Finding]
) -> list[Finding]:
    """Replace the findings by "One end does not fit", if leaving out one end of the data removes the misfit.

    The findings are kept if a milder remedy works: leaving out the outliers, or widening the domain. The new
    finding is fatal if one that it replaces was fatal, or if some residual is far beyond the noise.
    """
    if not _has_misfit(evidence, residuals, findings) or stops.is_unfinished(evidence.result):
        return findings
    is_large = misfit.has_large_excursion(evidence, residuals)
    # A misfit that passed all checks, under a σ that varies, lies where σ is large. It hardly affects x.
    has_weight = bool(findings) or not np.ptp(evidence.sigma)
    is_fatal = _first_fatal(findings) is not None or (is_large and has_weight)
    if not (is_fatal or is_large or residuals.is_systematic_above(MISFIT_FACTOR * residuals.ar1_rms)):
        return findings
    case, refit = evidence.case, partial(_refit, evidence)
    wrong_lines = np.resize(case.data.lines, len(case.y))[outliers.found]
    if wrong_lines.size and refit(case.given.take(~np.isin(case.given.lines, wrong_lines))) is not Fit.BAD:
        return findings
    if (wider := domain.wider_model(evidence, residuals)) and refit(case.given, model=wider) is Fit.GOOD:
        return findings
    end = spoilt_end(evidence, refit)
    return [replace(end, fatal=is_fatal)] if end else findings


def _refit(evidence: Evidence, points: Points, method: str = _QUICK_METHOD, **changes: Model) -> Fit:
    """Invert `points` with the user's settings, or with the `model` given as a keyword, and grade the fit."""
    if evidence.solve_other is None or evidence.is_past_deadline:
        return Fit.BAD
    try:
        other = evidence.solve_other(evidence.case.remake(points, **changes), method)
    except ValueError:  # The model refuses these points.
        return Fit.BAD
    outliers, residuals, findings = _examine(replace(other, reference_solve=None))
    # If the model itself leaves out the first point after a cut, the fault reaches beyond the cut.
    is_cut_short = points.t[0] > evidence.case.given.t[0] and points.lines[0] not in other.case.data.lines
    if not (is_cut_short or _first_fatal(findings) or _has_misfit(other, residuals, findings)):
        return Fit.GOOD
    is_plain = outliers.found.any() or residuals.size > MISFIT_FACTOR * residuals.ar1_rms
    return Fit.BAD if is_plain else Fit.MARGINAL


def _has_misfit(evidence: Evidence, residuals: Residuals, findings: list[Finding]) -> bool:
    """Whether a finding shows a misfit or, without any findings, an inflated estimate of σ hides one."""
    if findings:
        return any(finding.is_misfit for finding in findings)
    return misfit.is_absorbed_by_sigma(evidence) and not stops.is_noise_free(evidence, residuals)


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
