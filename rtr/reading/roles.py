"""Which columns probably hold t, y and σ, judged by their names and their values."""

import re

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.numerals import is_missing
from rtr.reading.table import Table

_WORDS = {
    "sigma": "sigma σ sd std stdev stddev err error errors uncertainty unc dy yerr noise fehler erreur",
    "index": "# index idx id no nr num number n i row point station sample echo record obs unnamed",
    "position": "t x time tau lag delay distance dist position pos offset zeit abstand entfernung temps",
    "signal": "y g signal anomaly anomalie gravity bouguer amplitude intensity value data mgal schwere",
}
#: With a unit, in an accountant's brackets, or with the sign behind.
_MEANT_AS_NUMBER = re.compile(r"[-+−(]?[\d.,]+(?:[eE][-+]?\d+)?(?:[-)%]| [^\d\s]{1,6})?")


def role(name: str) -> str:
    """What the name says a column is for: one of the keys of `_WORDS`, or nothing."""
    words = re.findall(r"[^\W\d_]+|#", re.sub(r"[(\[].*", "", name).casefold())
    return next(
        (kind for kind in ("sigma", "position", "signal", "index") if set(words) & set(_WORDS[kind].split())),
        "",
    )


def default_columns(table: Table, t: int | None, y: int | None, sigma: int | None) -> tuple[int, int]:
    """Fill in whichever of the indices t and y is None."""
    wanted = (t is None) + (y is None)
    columns = {k: column[np.isfinite(column)] for k, column in enumerate(table.values.T)}
    roles = [role(name) for name in table.names]
    free = [k for k in columns if k not in (t, y, sigma) and _holds_numbers(table, k)]
    if len(free) < wanted:
        raise ValueError("The table has too few columns of numbers: it takes one for t, one for y.")

    def prefer(kept: list[int]) -> list[int]:
        return kept if len(kept) >= wanted else free

    free = prefer([k for k in free if roles[k] != "sigma"])
    free = prefer([k for k in free if roles[k] in ("position", "signal") or not _is_setting(columns[k])])
    free = prefer([k for k in free if roles[k] != "index" or (columns[k] != np.round(columns[k])).any()])
    while len(free) > wanted and roles[free[0]] != "position" and _counts_rows(columns[free[0]]):
        if t is None and len(free) > 2 and _looks_like_y_and_sigma(columns[free[1]], columns[free[2]]):
            break
        free = free[1:]
    if t is None:
        named = [k for k in free if roles[k] == "position"]
        plausible = _is_sorted(columns[free[0]]) and roles[free[0]] != "signal"
        t = named[0] if named and not plausible else free[0]
    if y is None:
        others = [k for k in free if k != t]
        y = min(others, key=lambda k: (roles[k] != "signal", k < t, k))
    return t, y


def _holds_numbers(table: Table, column: int) -> bool:
    """Whether most of its cells are meant as numbers. If they are faulty, choosing it reports that."""
    cells = table.cells[column]
    count = np.isfinite(table.values[:, column]).sum()
    if 2 * count >= len(cells):
        return True
    filled = [cell for cell in cells if cell]
    meant = sum(bool(_MEANT_AS_NUMBER.fullmatch(cell)) for cell in filled)
    if role(table.names[column]) == "signal" and all(map(is_missing, filled[: len(filled) // 2])):
        return True
    return len(filled) > 1 and 2 * max(count, meant) >= len(filled)


def _is_setting(values: Array) -> bool:
    """Constant, or changing only a few times: a channel, a gain, an electrode spacing."""
    return len(values) > 2 and int(np.count_nonzero(values[1:] != values[:-1])) <= min(len(values) // 8, 4)


def _counts_rows(values: Array) -> bool:
    """Whole numbers that go up in ones, allowing for rows that were sorted or deleted."""
    if len(values) < 2 or (values != np.round(values)).any() or np.abs(values).max() > 1e9:
        return False
    steps = np.diff(np.unique(values))
    return len(steps) >= len(values) / 2 - 1 and 0 < 0.7 * len(steps) <= int(np.count_nonzero(steps == 1))


def _looks_like_y_and_sigma(second: Array, third: Array) -> bool:
    """After a column that counts 1, 2, 3: measurements and their errors, rather than positions and data."""
    if len(second) < 2 or len(third) < 2 or (second[1:] >= second[:-1]).all():
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(np.unique(second))
        is_grid = len(steps) > 0 and np.ptp(steps) <= 0.01 * steps.mean()
        is_small = np.median(third) < 0.2 * np.median(np.abs(second))
        return bool(not is_grid and is_small and 0 < third.max() < 10 * third.min())


def _is_sorted(values: Array) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())
