"""Whether an inversion can be trusted, and if not, the real cause."""

from rtr.inversion.verdict.evidence import Evidence, Verdict
from rtr.inversion.verdict.words import is_doubtful, pattern_note, verdict

__all__ = ["Evidence", "Verdict", "judge"]


def judge(evidence: Evidence) -> Verdict:
    result, estimated = evidence.result, evidence.case.sigma is None
    residuals = (evidence.case.y - evidence.fit) / evidence.sigma
    doubtful = is_doubtful(result, residuals, estimated)
    return Verdict(
        converged=result.converged and not doubtful,
        label="Poor fit" if doubtful else result.status.label,
        sentence=verdict(result, evidence.sigma, residuals, estimated),
        warnings=() if result.status == "small_residual" else pattern_note(residuals),
        doubtful=doubtful,
    )
