"""Whether an inversion can be trusted, and if not, the real cause."""

from dataclasses import replace

import numpy as np

from rtr.inversion.verdict import grid, mismatch, noise, stops
from rtr.inversion.verdict.evidence import Evidence, Finding, Verdict
from rtr.inversion.verdict.outliers import describe_outliers, find_outliers
from rtr.inversion.verdict.residuals import MISFIT, Residuals, examine

__all__ = ["Evidence", "Verdict", "judge"]


def judge(evidence: Evidence) -> Verdict:
    """The first grave finding is the sentence, and the answer has converged if there is none."""
    # Wild data and fits overflow here and there. Every test is written to stay silent on a NaN.
    with np.errstate(all="ignore"):
        outliers = find_outliers(evidence)
        residuals = examine(evidence, ~outliers.found)
        findings = _findings(evidence, residuals, describe_outliers(evidence, outliers))
        cause = next((finding for finding in findings if finding.grave), None)
        if cause:
            label, sentence = cause.label, f"{cause.fact} The answer cannot be trusted. {cause.advice}"
        elif stops.is_noise_free(evidence, residuals):
            label, sentence = stops.close_fit(evidence, residuals)
        else:
            label, sentence = stops.success(evidence)
        is_misfit = residuals.exceeds(MISFIT * residuals.noise) or bool(outliers.found.any())
    return Verdict(
        converged=cause is None,
        label=label,
        sentence=sentence,
        warnings=tuple(f"{finding.fact} {finding.advice}" for finding in findings if finding is not cause),
        outliers=tuple(np.flatnonzero(outliers.found).tolist()),
        doubtful=cause is not None and is_misfit and not evidence.is_sigma_given,
    )


def _findings(evidence: Evidence, residuals: Residuals, outliers: Finding | None) -> list[Finding]:
    """Causes before their symptoms. Faulty data or an unfinished run leave nothing else to be judged."""
    is_noise_free = stops.is_noise_free(evidence, residuals)
    stop = None if is_noise_free or stops.has_arrived(evidence) else stops.shortfall(evidence)
    is_unfinished = stop is not None and stops.was_under_way(evidence.result)
    faults = _present(
        outliers, mismatch.wrong_sign(evidence, residuals), mismatch.constant_data(evidence, residuals)
    )
    if is_unfinished or any(fault.grave for fault in faults):
        return _present(*faults, stop if is_unfinished else None)

    coarse, edge = grid.coarse_grid(evidence, residuals), grid.edge_pile(evidence, residuals)
    overfit = noise.fitted_noise(evidence, residuals)
    if is_noise_free:
        return _present(*faults, coarse, overfit, edge)
    growth, waves = noise.growing_noise(evidence, residuals), noise.waves(evidence, residuals)
    pattern = waves or noise.correlated_noise(evidence, residuals)
    is_misfit = waves is not None and waves.grave
    # What would be harmless beside a good fit is the likely reason for one that has failed.
    if edge and is_misfit:
        edge = replace(edge, grave=True)
    if growth and stop and not waves:
        growth = replace(growth, grave=True)
    return _present(*faults, coarse, overfit, growth, edge, pattern, None if is_misfit else stop)


def _present(*findings: Finding | None) -> list[Finding]:
    return [finding for finding in findings if finding]
