"""Inverting measured data: from a file, a model and settings to a solution that explains itself.

The command and the page take the same three steps:

    loaded = load_data(content, name, ReadingChoice(...), kind)   # unless is_setup(content)
    setup = Setup.of(loaded.data, {"kind": kind, ...}, {...})     # or Setup.from_json(content)
    inversions = run_setup(setup, max_time)                       # an Inversion for each method

`ReadingChoice`, `ModelChoice` and `Settings` declare every choice with its label, hint and help.
`KINDS[kind]` has a model's `title` and `formula`, the names of its `main` and `further` settings in
`ModelChoice`, and in `second` what a second data column holds for it. All of `Settings` applies to
every model, the range of t (`t_from`, `t_to`) and the lines to `leave_out` among them. The choice of
columns depends on the kind, so a file is loaded again when that changes.

Without `methods`, a setup takes its model's: "bayes" for a distribution, and else "artr".

`setup.case` is the `Case`, which any method can solve. Its `labels` name the axes, and its `model` has
the `equation` as fitted and `log_t`. An `Inversion` has `summary`, `parameters` and `peaks` (together
`quantities`, each a `Quantity` with `label` and `text`), `judgement`, `left_out`, `nyquist`, and
`outliers` for `setup.leaving_out`. `resample` and `band_from` make a noise band one solve at a time.
"""

from rtr.inversion.intervals.band import Band, band_from
from rtr.inversion.result import Inversion
from rtr.inversion.run import invert, resample, run_setup
from rtr.inversion.setups.examples import EXAMPLES
from rtr.inversion.setups.loading import Loaded, is_setup, load_data
from rtr.inversion.setups.settings import ModelChoice, ReadingChoice, Settings
from rtr.inversion.setups.setup import Setup
from rtr.models.registry import KINDS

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
    "band_from",
    "invert",
    "is_setup",
    "load_data",
    "resample",
    "run_setup",
]
