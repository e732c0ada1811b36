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

    if overfit := noise.fitted_noise(evidence, residuals):
        return [*faults, overfit]
    if is_noise_free:
        edge = grid.edge_pile(evidence, residuals, is_misfit=False)
        return _present(*faults, edge, grid.coarse_grid(evidence, residuals))
    found = _in_the_fit(evidence, residuals, stop)
    if any(finding.grave for finding in found) and (outdone := stops.outdone(evidence)):
        return [*faults, outdone]
    return faults + found


def _in_the_fit(evidence: Evidence, residuals: Residuals, stop: Finding | None) -> list[Finding]:
    coarse = grid.coarse_grid(evidence, residuals)
    waves, growth = noise.waves(evidence, residuals), noise.growing_noise(evidence, residuals)
    is_misfit = waves is not None and waves.grave
    is_stuck_in_waves = waves is not None and stop is not None
    edge = grid.edge_pile(evidence, residuals, is_misfit or is_stuck_in_waves)
    if is_misfit:
        return _present(growth, edge, coarse, waves)
    correlated = None if waves else noise.correlated_noise(evidence, residuals)
    if any(finding.symptom for finding in _present(coarse, stop)):
        growth, correlated = (finding and replace(finding, grave=True) for finding in (growth, correlated))
    causes = [growth, edge, correlated, coarse]
    if coarse and not coarse.symptom:
        causes = [edge, coarse, growth, correlated]
    return _present(*causes, waves, stop)


def _present(*findings: Finding | None) -> list[Finding]:
    return [finding for finding in findings if finding]
