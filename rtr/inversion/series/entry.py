"""`invert_files`: inverts a series of measurements from Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache, partial
from typing import Any

from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.estimates import Estimates
from rtr.inversion.result import Inversion
from rtr.inversion.series.finding import Measurement
from rtr.inversion.series.result import Series
from rtr.inversion.series.running import FilePath, file_names, measurements_of, rows_of
from rtr.inversion.setups.recipe import Recipe
from rtr.inversion.setups.settings import INTERVAL_ENDS, SHORT_NAMES, ModelChoice, ReadingChoice, Settings
from rtr.inversion.setups.setup import Setup
from rtr.parallel.futures import cancelling, map_in_order

#: The declared name of the setting that each keyword of `invert_files` gives.
_SETTING_OF_KEYWORD = {
    name: name for settings in (ReadingChoice, ModelChoice, Settings) for name in settings.declared()
} | {short: name for name, short in SHORT_NAMES.items()}


def invert_files(
    paths: FilePath | Iterable[FilePath],
    model: str | None = None,
    *,
    executor: Executor | None = None,
    progress: Callable[[], object] | None = None,
    drop_outliers: bool = False,
    **settings: Any,
) -> Series:
    """Invert the measurements in several files alike, and return one table of their results.

    Each result is what that measurement gives alone. One that cannot be read or fitted gets a row with the
    cause, and None among the results.

    Parameters
    ----------
    paths : path or iterable of paths
        Files of measurements, or saved setups.
    model : str
        What was measured, as for the flag --model: "decay", "impedance", "light-scattering", ...
    executor : concurrent.futures.Executor, optional
        Where the inversions take place. The files are read in this process.
    progress : callable, optional
        Called without arguments after each measurement.
    drop_outliers : bool
        Whether to leave out the outliers that a verdict names, and solve again.
    **settings
        The other flags of `rtr invert`, as in `t_range=(0.1, None)` or `refractive_index=1.33`. With
        `table="all"`, every table or sweep of a file that has the same columns is a measurement. With
        `y="all"` or a list, each of those signal columns is one.
    """
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not files:
        raise ValueError("paths is empty: there is no file to invert.")
    if strangers := [path for path in files if not isinstance(path, str | os.PathLike)]:
        raise ValueError(f"paths must hold paths of files, not a {type(strangers[0]).__name__}.")
    if not isinstance(model, str | None):
        raise ValueError('model must be a name such as "decay". Give its settings as further keywords.')
    recipe = Recipe(_by_setting({"model": model} | settings), _keyword_for, drop_outliers)
    recipe.check()
    named = zip(files, file_names(files), strict=True)
    measurements = (each for path, name in named for each in measurements_of(path, name, recipe))
    rows, results = [], []
    with cancelling(executor.submit) if executor else nullcontext() as submit:
        for solved in map_in_order(partial(rows_of, recipe=recipe, detail=_detached), measurements, submit):
            rows += [row for row, _ in solved]
            results += [inversion for _, inversion in solved]
            if progress:
                progress()
    return Series(results, rows)


def _by_setting(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that are not None, under the declared names of their settings."""
    given = {}
    for keyword, value in keywords.items():
        if keyword not in _SETTING_OF_KEYWORD:
            guesses = get_close_matches(keyword, _SETTING_OF_KEYWORD, n=1)
            hint = f" Did you mean {guesses[0]}?" if guesses else " `rtr invert --help` lists them."
            raise ValueError(f"There is no setting called {keyword}.{hint}")
        name = _SETTING_OF_KEYWORD[keyword]
        if value is None:
            continue
        if name in INTERVAL_ENDS and keyword != name:
            try:
                given[name], given[INTERVAL_ENDS[name]] = value
            except (TypeError, ValueError):
                raise ValueError(f"{keyword} must be a pair (first, last), not {value!r:.40}.") from None
        elif isinstance(value, list | tuple | range):
            given[name] = ",".join(map(str, value))
        else:
            given[name] = value
    return given


def _keyword_for(name: str) -> str:
    return f"{SHORT_NAMES.get(name, name)}="


def _detached(_measurement: Measurement, setup: Setup, inversion: Inversion) -> Inversion:
    """Return the inversion with its intervals computed, and without its discretized operator.

    The operator is by far its largest part and cannot be pickled, so it is built again when it is needed.
    The solver's iterates and random draws are left out too.
    """
    return replace(
        inversion,
        estimates=partial(_unchanged, inversion.estimates()),
        get_case=partial(_case_of, replace(setup)),
        result=replace(inversion.result, iterates=None, draws=None),
    )


def _unchanged(estimates: Estimates) -> Estimates:
    """Return the argument. Unlike a lambda, a `partial` of this function can be pickled."""
    return estimates


@lru_cache(maxsize=1)
def _case_of(setup: Setup) -> MeasuredCase:
    """Return the setup's case. It is built on a copy, so that only the latest case stays in memory."""
    return replace(setup).case
