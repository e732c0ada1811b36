"""Inversion of measured data: from a file, a model and settings to a solution, intervals and a verdict.

    setups/       the user's choices (data, model, settings), as objects and as a JSON document
    case/         from measurements and a model to a `Case` that any method can solve
    run.py        the entry points: `invert`, `run_setup` and `resample`
    appraisal.py  from the solver's `Result` to an `Inversion`
    result.py     `Inversion`, which is what the caller gets
    verdict/      the checks that decide whether the solution can be trusted
    intervals/    90% intervals for the reported numbers, and the noise band around x
    series/       many measurements that are inverted alike, and `invert_files`
    tables.py     inversions as pandas tables

The command and the dashboard take the same three steps:

    loaded = load_data(content, name, ReadingChoice(...), kind)   # unless is_setup(content)
    setup = Setup.of(loaded.data, {"kind": kind, ...}, {...})     # or Setup.from_json(content)
    inversions = run_setup(setup, max_time)                       # an Inversion for each method

`kind` names an entry of `KINDS`, such as "decay". The choice of columns depends on it, so a file must be
loaded again when it changes.
"""

from rtr.inversion.intervals.band import Band, band_from
from rtr.inversion.result import Inversion
from rtr.inversion.run import invert, resample, run_setup
from rtr.inversion.setups.examples import EXAMPLES
from rtr.inversion.setups.loading import Loaded, is_setup, load_data
from rtr.inversion.setups.settings import ModelChoice, ReadingChoice, Settings
from rtr.inversion.setups.setup import Setup
from rtr.models.registry import KINDS
from rtr.reading.units import UnitQuestion

__all__ = [
    "EXAMPLES",
    "KINDS",
    "Band",
    "Inversion",
    "Loaded",
    "ModelChoice",
    "ReadingChoice",
    "Settings",
    "Setup",
    "UnitQuestion",
    "band_from",
    "invert",
    "is_setup",
    "load_data",
    "resample",
    "run_setup",
]
