"""Single readings that are wrong.

They are judged by their neighbours, not by σ or the fit, both of which they may have spoilt.
"""

import re

import numpy as np
from scipy.ndimage import binary_opening, find_objects, label

from rtr.core.arrays import Array, Mask
from rtr.core.series import CUBIC, LEVEL, PARABOLA, even_axis, is_noisier, resolution, rms, surprise, typical
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.stops import has_arrived, was_under_way
from rtr.models.sampled.spikes import LEAST_KEPT, Outliers, Series, search
from rtr.reading.cells.rows import name_lines

#: No reading is taken to be more exact than this share of the data's range, unless σ says so.
_FINEST = 1e-5
#: Outliers spoil the answer if they are off by this share of the range, and either add the next share
#: to the sum of squares or have pulled the fit this many σ.
_MATERIAL, _INFLATION, _PULL = 0.02, 0.5, 8.0
_SENTINEL = re.compile(r"-?9{2,}(\.9+|\.25)?(e\+\d+)?|-?9\.9+e\+\d+|-?3276[78]|65535|-?1e\+[23]\d")
#: A jump is abrupt if it is this many times the steps beside it: in the data, and in the residuals.
_ABRUPT, _ABRUPT_RESIDUAL = 8.0, 3.0
#: A spike in the residuals must stand out of the data too, by this many times their noise.
_OWN = 3.0
_NAMED = 6


def find_outliers(evidence: Evidence) -> Outliers:
    parts = [_in_part(evidence, part) for part in evidence.parts]
    return Outliers(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _in_part(evidence: Evidence, part: slice) -> Outliers:
    y, sigma = evidence.case.y[part], evidence.sigma[part]
    found = _sentinels(y) | _padding(y)
    if np.count_nonzero(~found) <= LEAST_KEPT:
        return Outliers(found, y - np.median(y[~found]), np.where(found, np.inf, 0.0))
    # Counts and coarsely rounded readings scatter by one step, even where most are equal.
    least = max(
        resolution(y), _FINEST * np.ptp(np.quantile(y[~found], [0.1, 0.9])), 1e-12 * typical(y[~found])
    )
    floor = np.full(len(y), 0.8) if evidence.is_sigma_given else least / sigma
    series = Series(even_axis(evidence.t[part]), sigma, floor)

    gap, rough = surprise(series.axis, y, sigma, ~found, CUBIC)
    distance, residual = np.where(found, np.inf, 0.0), y - evidence.fit[part]
    views = [(y, PARABOLA), (y, CUBIC)]
    # Where the data bend sharply, only the residuals show a spike, given a fit that ends at the noise.
    if not (was_under_way(evidence.result) or is_noisier(rough, 3 * typical(residual / sigma))):
        views += [(residual, LEVEL), (residual, CUBIC)]
    for values, stencil in views:
        more = search(series, values, found, stencil)
        if not (new := more.found & ~found).any():
            continue
        # It must be the data's own, not the fit's or a stiff polynomial's.
        own = surprise(series.axis, y, sigma, ~more.found, CUBIC)
        new &= own.gap * np.sign(more.gap) > np.abs(more.gap) / 2
        new &= _without_features(more.found, more.gap, values, _ABRUPT if values is y else _ABRUPT_RESIDUAL)
        if values is residual:
            new &= np.abs(more.gap) > sigma
            new &= np.abs(own.scaled * sigma) * more.distance > _OWN * np.abs(more.gap)
        gap, distance = np.where(new, more.gap, gap), np.where(new, more.distance, distance)
        found = found | new
    return Outliers(found, gap, distance)


def _sentinels(y: Array) -> Mask:
    """Values like −999 that lie well outside all the others, however many of them there are."""
    ends = [end for end in (y.min(), y.max()) if _SENTINEL.fullmatch(f"{end:.8g}")]
    others = y[~np.isin(y, ends)]
    if len(others) < 3:
        return np.zeros(len(y), dtype=bool)
    margin = 3 * np.abs(np.diff(others)).max()
    return np.isin(y, [end for end in ends if not others.min() - margin <= end <= others.max() + margin])


def _padding(y: Array) -> Mask:
    """Runs of exact zeros that break into readings of another size."""
    zeros = binary_opening(y == 0, np.ones(3))
    others = np.flatnonzero(~zeros)
    if not zeros.any() or len(others) <= LEAST_KEPT or resolution(y[others]):
        return np.zeros(len(y), dtype=bool)
    return _without_features(zeros, np.interp(np.arange(len(y)), others, y[others]), y, _ABRUPT)


def _without_features(spikes: Mask, gap: Array, y: Array, factor: float) -> Mask:
    """A run of values, or one near an end, may be a narrow peak or a fast decay. A fault sets in at once."""
    abrupt, pool = spikes.copy(), np.flatnonzero(~spikes)
    for (run,) in find_objects(label(spikes)[0]):
        if run.stop - run.start > 1 or run.start < 2 or run.stop > len(y) - 2:
            rank = int(np.searchsorted(pool, run.start))
            steps = np.r_[np.diff(y[pool[max(rank - 3, 0) : rank]]), np.diff(y[pool[rank : rank + 3]])]
            abrupt[run] = np.abs(gap[run]).min() > factor * np.abs(steps).max(initial=0.0)
    return abrupt


def describe_outliers(evidence: Evidence, outliers: Outliers) -> Finding | None:
    found, y = np.flatnonzero(outliers.found), evidence.case.y
    if not found.size:
        return None
    gap, distance = outliers.gap[found], outliers.distance[found]
    worst = found[np.argmax(np.abs(gap))]
    pull = distance * (1 - (y - evidence.fit)[found] / gap)
    is_inflated = rms(distance) > np.sqrt(_INFLATION * len(y) / found.size)
    is_material = np.abs(gap).max() > _MATERIAL * np.ptp(y[~outliers.found])
    is_grave = (is_material or not has_arrived(evidence)) and (is_inflated or pull.max() > _PULL)

    if evidence.lines is None:
        positions = np.unique(evidence.t[found])
        listed = ", ".join(f"{t:.6g}" for t in positions[:_NAMED]) + (
            ", …" if len(positions) > _NAMED else ""
        )
        count, place = len(positions), f"at t = {listed}"
    else:
        lines = np.unique(np.resize(evidence.lines, len(y))[found]).astype(int).tolist()
        count, place = len(lines), f"on {name_lines(lines)}"
    value = f"{y[worst]:.6g}, where its neighbours suggest {y[worst] - outliers.gap[worst]:.3g}"
    if _SENTINEL.fullmatch(f"{y[worst]:.8g}"):
        value = f"{y[worst]:.8g}, which looks like a code for a missing reading"
    if count == 1:
        fact, advice = f"There is an outlier {place}: {value}.", "Correct it, or leave it out."
    else:
        fact, advice = (
            f"There are outliers {place}; the worst is {value}.",
            "Correct them, or leave them out.",
        )
    return Finding("Outliers", fact, advice, grave=bool(is_grave))
