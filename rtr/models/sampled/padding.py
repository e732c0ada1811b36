"""Entries of a series that are not measurements: codes for a missing reading, and runs of a fill value."""

import re

import numpy as np
from scipy.ndimage import binary_opening

from rtr.core.arrays import Array, Mask
from rtr.core.series import resolution
from rtr.models.sampled.spikes import MIN_KEPT, abrupt_runs

#: Numbers that commonly stand for a missing reading, as printed with 8 digits: −999, 9999.9, −999.25,
#: 9.9e+37, the limits of 16-bit integers, and ±1e+20 to ±1e+39.
_MISSING_CODE = re.compile(r"-?9{2,}(\.9+|\.25)?(e\+\d+)?|-?9\.9+e\+\d+|-?3276[78]|65535|-?1e\+[23]\d")
#: A code for a missing reading must lie outside the range of the other values by this many times the largest
#: step between neighbouring ones.
_CODE_MARGIN = 3
#: The fewest ordinary values against which a code for a missing reading can be judged.
_MIN_ORDINARY_VALUES = 3
#: The fewest consecutive fill values that count as padding.
_MIN_RUN = 2


def is_missing_code(value: float) -> bool:
    """Whether `value` is a number that instruments commonly write for a missing reading, such as −999."""
    return _MISSING_CODE.fullmatch(f"{value:.8g}") is not None


def find_missing_codes(y: Array) -> Mask:
    """Return a mask of the values like −999 that lie well outside all the others, however many they are."""
    codes = [extreme for extreme in (y.min(), y.max()) if is_missing_code(extreme)]
    others = y[~np.isin(y, codes)]
    if len(others) < _MIN_ORDINARY_VALUES:
        return np.zeros(len(y), dtype=bool)
    margin = _CODE_MARGIN * np.abs(np.diff(others)).max()
    return np.isin(y, [code for code in codes if not others.min() - margin <= code <= others.max() + margin])


def find_padding(y: Array, fill: float, min_jump: float) -> Mask:
    """Return a mask of the runs of the exact value `fill` that break abruptly into the readings y.

    The jump to `fill` must be over `min_jump` times the steps between the readings beside the run, and as
    many times their quantization step. So a signal that really decays to `fill` is not marked.
    """
    runs = binary_opening(y == fill, np.ones(_MIN_RUN))
    readings = np.flatnonzero(~runs)
    if not runs.any() or len(readings) <= MIN_KEPT:
        return np.zeros(len(y), dtype=bool)
    # The nearer of the readings on its two sides counts, so that a spike beside a run does not mark the run.
    following = np.searchsorted(readings, np.arange(len(y)))
    beside = y[readings.take([following - 1, following], mode="clip")]
    jumps = np.abs(beside - fill).min(axis=0)
    # The median spacing of quantized levels, since one reading with more digits would make the least tiny.
    quantum = float(np.median(np.diff(np.unique(y[readings])))) if resolution(y[readings]) else 0.0
    return abrupt_runs(runs, jumps, y, min_jump, min_step=quantum)
