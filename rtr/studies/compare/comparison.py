"""`rtr.compare`: the Compare page, from Python."""

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from rtr.cases.run import Run
from rtr.problems.problem import Problem
from rtr.result import Result
from rtr.studies.compare.outcome import outcome
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import DEFAULTS, CompareSettings, View
from rtr.studies.compare.tables import summary_frame

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_SHORT = ["outcome", "iterations", "nfev", "residual_norm", "relative_error", "coverage"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Several methods on the same data."""

    _runs: list[Run]
    _view: View

    @property
    def results(self) -> dict[str, Result]:
        """By method."""
        return {run.method: run.result for run in self._runs}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each method. What needs a true solution is NaN without one."""
        return summary_frame(self._runs)

    def figure(self) -> "Figure":
        """The solutions, qₖ, and the error and residual, with a column for each method."""
        from rtr.figures.notebook import comparison_figure

        return comparison_figure(self._runs, self._view)

    def __repr__(self) -> str:
        return f"{outcome(self._runs)}\n{self._short().to_string(float_format='{:.3g}'.format, na_rep='')}"

    def _repr_html_(self) -> str:
        table = self._short().to_html(float_format="{:.3g}".format, na_rep="", index_names=False)
        return f"<p>{escape(outcome(self._runs))}</p>{table}"

    def _short(self) -> pd.DataFrame:
        return self.table.set_index("method")[_SHORT].dropna(axis="columns", how="all")


def compare(problem: str | Problem = "P2", **settings: Any) -> Comparison:
    """Solve one problem with several methods.

    Parameters
    ----------
    problem : a name such as "P2", or a Problem
    **settings
        Any setting of a dashboard link: methods, delta, q, start, seed, norm, past, overlay, ...

    Examples
    --------
    >>> import rtr
    >>> list(rtr.compare("P2", delta=1e-3, methods=["rtr", "artr"]).results)
    ['rtr', 'artr']
    """
    known = [*DEFAULTS, *View.declared()]
    if unknown := sorted(set(settings) - set(known)):
        raise ValueError(f"unknown setting {unknown[0]!r}; the settings are {', '.join(known)}")
    view = View(**settings)
    return Comparison(run_methods(CompareSettings(problem, **settings), past=view.past, remember=False), view)
