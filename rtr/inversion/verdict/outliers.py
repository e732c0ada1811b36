"""Single readings that are wrong.

They are judged by their neighbours, not by σ or the fit, both of which they may have spoilt. Suspects are
set aside together, so that they cannot hide each other, and then let back in if the rest predict them.
"""

import re
from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, maximum_filter1d, median_filter
from scipy.special import stdtrit

from rtr.core.arrays import Array, Mask
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.series import (
    CUBIC,
    LEVEL,
    MEDIAN_SIZE,
    PARABOLA,
    Stencil,
    even_axis,
    rms,
    running_rms,
    surprise,
    typical,
)
from rtr.inversion.verdict.stops import has_arrived, was_under_way
from rtr.reading.rows import name_lines

#: The chance that one search of normal noise finds anything, and the least distance in σ that counts.
_FALSE_ALARM, _LEAST_DISTANCE = 0.002, 5.0
_SUSPECT, _ROUNDS, _LEAST_KEPT = 3.5, 4, 7
#: No reading is taken to be more exact than this share of the data's range, unless σ says so.
_FINEST = 1e-5
#: Outliers spoil the answer if they are off by this share of the range, and either add the next share
#: to the sum of squares or have pulled the fit this many σ.
_MATERIAL, _INFLATION, _PULL = 0.02, 0.5, 8.0
_SENTINEL = re.compile(r"-?9{2,}(\.9+|\.25)?(e\+\d+)?|-?9\.9+e\+\d+|-?3276[78]|65535|-?1e\+[23]\d")
#: A jump is abrupt if it is this many times the steps beside it.
_ABRUPT = 8.0
_NAMED = 6


class _Series(NamedTuple):
    """One part of the data. No scatter counts as less than `floor`, in units of `sigma`."""

    axis: Array
    sigma: Array
    floor: Array


class Outliers(NamedTuple):
    """`gap` is how far each datum lies from its sound neighbours, and `distance` is that over their noise."""

    found: Mask
    gap: Array
    distance: Array


def find_outliers(evidence: Evidence) -> Outliers:
    parts = [_in_part(evidence, part) for part in evidence.parts]
    return Outliers(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _in_part(evidence: Evidence, part: slice) -> Outliers:
    y, sigma = evidence.case.y[part], evidence.sigma[part]
    found = _sentinels(y)
    if np.count_nonzero(~found) <= _LEAST_KEPT:
        return Outliers(found, y - np.median(y[~found]), np.where(found, np.inf, 0.0))
    # Counts and coarsely rounded readings scatter by one step, even where most are equal.
    levels = np.unique(y)
    step = np.diff(levels).min() if 2 < len(levels) < len(y) / 2 else 0.0
    least = max(step, _FINEST * np.ptp(np.quantile(y[~found], [0.1, 0.9])), 1e-12 * typical(y[~found]))
    floor = np.full(len(y), 0.8) if evidence.is_sigma_given else least / sigma
    series = _Series(even_axis(evidence.t[part]), sigma, floor)

    gap, distance = surprise(series.axis, y, sigma, ~found, CUBIC).gap, np.where(found, np.inf, 0.0)
    # Where the data bend sharply, only the residuals show a spike.
    views = [(y, CUBIC), (y, PARABOLA)]
    if not was_under_way(evidence.result):
        views += [(y - evidence.fit[part], CUBIC), (y - evidence.fit[part], LEVEL)]
    for values, stencil in views:
        more = _search(series, values, found, stencil)
        if not (new := more.found & ~found).any():
            continue
        # It must be the data's own, not the fit's or a stiff polynomial's.
        own = surprise(series.axis, y, sigma, ~more.found, CUBIC).gap
        new &= own * np.sign(more.gap) > np.abs(more.gap) / 2
        if values is y:
            new &= _without_features(more.found, more.gap, y)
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


def _without_features(spikes: Mask, gap: Array, y: Array) -> Mask:
    """A run of values, or one at an end, may be a narrow peak or a fast decay. A fault sets in at once."""
    abrupt, pool = spikes.copy(), np.flatnonzero(~spikes)
    for (run,) in find_objects(label(spikes)[0]):
        if run.stop - run.start > 1 or run.start == 0 or run.stop == len(y):
            rank = int(np.searchsorted(pool, run.start))
            steps = np.r_[np.diff(y[pool[max(rank - 3, 0) : rank]]), np.diff(y[pool[rank : rank + 3]])]
            abrupt[run] = np.abs(gap[run]).min() > _ABRUPT * np.abs(steps).max(initial=0.0)
    return abrupt


def _search(series: _Series, values: Array, known: Mask, stencil: Stencil) -> Outliers:
    m = len(values)
    window = min(max(21, m // 25), 201)
    limit = max(_LEAST_DISTANCE, -stdtrit(0.7 * min(window, m), _FALSE_ALARM / (2 * m)))
    aside = _with(known, _bursts(values / series.sigma, window))
    for _ in range(_ROUNDS):
        scaled = np.abs(surprise(series.axis, values, series.sigma, ~aside, stencil).scaled)
        scaled[aside] = 0
        level = np.maximum(_running_typical(scaled, ~aside, window), series.floor)
        worst = (scaled > _SUSPECT * level) & (scaled == maximum_filter1d(scaled, 7))
        # In a short series one spike raises every level, so its worst value is always suspect.
        worst[np.argmax(scaled)] |= not (aside & ~known).any()
        if not worst.any():
            break
        aside = _with(aside, worst)
    for _ in range(2 * _ROUNDS):
        gap, scaled = surprise(series.axis, values, series.sigma, ~aside, stencil)
        level = np.maximum(_level(scaled, ~aside, window), series.floor)
        cleared = aside & ~known & ~(np.abs(scaled) > limit * level)
        if not cleared.any():
            break
        aside = aside & ~cleared
    return Outliers(aside, gap, np.abs(gap) / (level * series.sigma))


def _with(aside: Mask, more: Mask) -> Mask:
    """Both, as long as enough is left to judge them by."""
    both = aside | more
    return both if np.count_nonzero(~both) >= max(_LEAST_KEPT, np.count_nonzero(~aside) / 2) else aside


def _bursts(values: Array, window: int) -> Mask:
    """Far from a running median, which a few wrong values in a row do not move."""
    off = np.abs(values - median_filter(values, min(window, len(values) // 2) | 1, mode="mirror"))
    steps = np.abs(np.gradient(values))
    return np.asarray(off > 2 * _SUSPECT * median_filter(steps, window | 1, mode="mirror"))


def _running_typical(sizes: Array, kept: Mask, window: int) -> Array:
    return _spread(median_filter(sizes[kept], window | 1, mode="mirror") / MEDIAN_SIZE, kept)


def _level(scaled: Array, kept: Mask, window: int) -> Array:
    """The noise around each value. A kink or a step also surprises the values beside it; a spike does not."""
    sound = scaled[kept]
    beside = maximum_filter1d(np.abs(sound), 3) / 2
    return np.maximum(_spread(np.maximum(running_rms(sound, window), beside), kept), typical(sound) / 2)


def _spread(values: Array, kept: Mask) -> Array:
    return np.interp(np.arange(len(kept)), np.flatnonzero(kept), values)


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
