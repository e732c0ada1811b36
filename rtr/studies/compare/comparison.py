"""`rtr.compare`: several methods on the same noisy data, as on the Compare page, but from Python."""

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from rtr.cases.run import FIELD_ERROR_PREFIX, Run
from rtr.problems.problem import Problem
from rtr.result import Result
from rtr.studies.compare.case import reject_noise_level_for_counts, settings_from_keywords
from rtr.studies.compare.outcome import outcome
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import DEFAULTS, View, reject_unknown_settings
from rtr.studies.compare.tables import summary_frame

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

#: The columns of the table that are shown when a comparison is printed, or displayed in a notebook.
_DISPLAYED_COLUMNS = ["outcome", "iterations", "nfev", "residual_norm", "relative_error", "coverage"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The results of several methods on the same data, as `compare` returns them."""

    _runs: list[Run]
    _view: View

    @property
    def results(self) -> dict[str, Result]:
        """Each method's `Result`, by the method's name."""
        return {run.method: run.result for run in self._runs}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A table with a row for each method: its status, cost and errors (NaN without a true solution)."""
        return summary_frame(self._runs)

    def figure(self) -> "Figure":
        """Return a plotly figure with a column for each method: solution, q-condition, error and residual."""
        from rtr.figures.notebook import comparison_figure

        return comparison_figure(self._runs, self._view)

    def __repr__(self) -> str:
        table = self._displayed_table().to_string(float_format="{:.3g}".format, na_rep="")
        return f"{outcome(self._runs)}\n{table}"

    def _repr_html_(self) -> str:
        table = self._displayed_table().to_html(float_format="{:.3g}".format, na_rep="", index_names=False)
        return f"<p>{escape(outcome(self._runs))}</p>{table}"

    def _displayed_table(self) -> pd.DataFrame:
        of_fields = [name for name in self.table if name.startswith(FIELD_ERROR_PREFIX)]
        shown = self.table.set_index("method")[[*_DISPLAYED_COLUMNS, *of_fields]]
        return shown.dropna(axis="columns", how="all")


def compare(problem: str | Problem = "P2", **settings: Any) -> Comparison:
    """Solve one problem with several methods.

    Parameters
    ----------
    problem : a name such as "P2", or a Problem
    **settings
        Any setting of a dashboard link: methods, delta, q, start, seed, norm, past, overlay, ...
        `methods` may also hold subclasses of `Method`, which are named by their class in lower case.
        `length_scale` may also be one for each axis or field, as in `solve`.

    Examples
    --------
    >>> import rtr
    >>> list(rtr.compare("P2", delta=1e-3, methods=["rtr", "artr"]).results)
    ['rtr', 'artr']
    """
    reject_unknown_settings(settings, [*DEFAULTS, *View.declared()])
    view = View(**settings)
    chosen = settings_from_keywords(problem, settings)
    reject_noise_level_for_counts(chosen)
    runs = run_methods(chosen, past=view.past, remember=False)
    return Comparison(runs, view)
