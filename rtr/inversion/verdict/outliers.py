"""The verdict's finding on outliers: which readings are wrong, and whether they invalidate the solution."""

import numpy as np

from rtr.core.arrays import Indices
from rtr.core.series import rms
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.stops import is_unfinished, reached_noise_level
from rtr.inversion.verdict.wording import in_y, t_unit
from rtr.models.sampled.outliers import find_bad_readings
from rtr.models.sampled.padding import is_missing_code
from rtr.models.sampled.spikes import Outliers
from rtr.reading.cells.rows import name_lines

#: Outliers invalidate a converged solve only if one is off by over this share of the other data's range.
_MIN_SHARE_OF_RANGE = 0.02
#: Outliers affect the solution if they add over this share to the χ² that noise alone would give.
_MAX_CHI_SQUARED_SHARE = 0.5
#: An outlier affects the solution if it has pulled the fit toward itself by this many standard deviations.
_MAX_PULL = 8.0
#: The largest number of outliers' positions that the message lists.
_MAX_LISTED = 6


def find_outliers(evidence: Evidence) -> Outliers:
    """Return the bad readings in the data of a solve. Each data column is searched by itself."""
    has_finished_fit = not is_unfinished(evidence.result)
    by_part = [
        find_bad_readings(
            evidence.case.points[part],
            evidence.case.y[part],
            evidence.sigma[part],
            evidence.fit[part] if has_finished_fit else None,
            evidence.is_sigma_given,
        )
        for part in evidence.parts
    ]
    return Outliers(*(np.concatenate(arrays) for arrays in zip(*by_part, strict=True)))


def describe_outliers(evidence: Evidence, outliers: Outliers) -> Finding | None:
    """Return a finding that says where the outliers are and quotes the worst, or None if there are none."""
    found, y = np.flatnonzero(outliers.found), evidence.case.y
    if not found.size:
        return None
    count, place = _locate(evidence, found)
    worst = found[np.argmax(np.abs(outliers.gap[found]))]
    if is_missing_code(y[worst]):
        value = f"{y[worst]:.8g}, which looks like a code for a missing reading"
    else:
        expected = in_y(evidence, y[worst] - outliers.gap[worst], 3)
        value = f"{in_y(evidence, y[worst], 6)}, where its neighbours suggest {expected}"
    if count == 1:
        fact = f"There is an outlier {place}: {value}."
        advice = "Correct it, or leave it out (--drop-outliers)."
    else:
        fact = f"There are outliers {place}; the worst is {value}."
        advice = "Correct them, or leave them out (--drop-outliers)."
    is_fatal = _invalidates_solution(evidence, outliers)
    return Finding("Outliers", fact, advice, fatal=is_fatal, is_misfit=is_fatal)


def _invalidates_solution(evidence: Evidence, outliers: Outliers) -> bool:
    """Whether the outliers make the solution untrustworthy.

    They must inflate χ² or pull the fit toward themselves. If the solve reached the noise level, one of them
    must also be off by over 2% of the range of the other data.
    """
    found, y = outliers.found, evidence.case.y
    gap, distance = outliers.gap[found], outliers.distance[found]
    share_followed_by_fit = 1 - (y - evidence.fit)[found] / gap
    pulls_fit = (distance * share_followed_by_fit).max() > _MAX_PULL
    inflates_chi_squared = rms(distance) > np.sqrt(_MAX_CHI_SQUARED_SHARE * len(y) / len(gap))
    is_large = np.abs(gap).max() > _MIN_SHARE_OF_RANGE * np.ptp(y[~found])
    return bool((is_large or not reached_noise_level(evidence)) and (inflates_chi_squared or pulls_fit))


def _locate(evidence: Evidence, found: Indices) -> tuple[int, str]:
    """Return how many lines or positions the data `found` lie on, and a phrase such as "on lines 3 and 7"."""
    if evidence.case.data.from_file:
        lines = np.unique(np.resize(evidence.case.data.lines, len(evidence.case.y))[found]).tolist()
        return len(lines), f"on {name_lines(lines)}"
    positions = np.unique(evidence.case.points[found])
    listed = [f"{t:.6g}" for t in positions[:_MAX_LISTED]]
    if len(positions) > _MAX_LISTED:
        listed.append("…")
    return len(positions), f"at t = {', '.join(listed)}{t_unit(evidence)}"
