"""The runs shown in the paper's Figures 1 to 6.

RTR is the regularizing trust-region method, RLM the regularizing Levenberg–Marquardt method, and TR the
standard trust-region method. P1 to P4 are the paper's test problems, and δ is the noise level.
"""

from dataclasses import dataclass

from rtr.cases.run import Run
from rtr.studies.paper.tables import paper_runs

#: The index of the start x₀ that Figures 2, 3, 4 and 6 use, by problem.
_STARTS = {"P1": 0, "P2": 0, "P3": 0, "P4": 1}
#: The noise levels δ of Figure 2, in ascending order.
_NOISE_LEVELS = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
#: The values of RLM's parameter q that Figure 5 compares.
_RLM_QS = (0.67, 0.70, 0.73, 0.87)


@dataclass(frozen=True)
class PaperExperiments:
    """The runs for all six figures, with one noise seed."""

    #: The run of Figure 1: RTR on P2 at δ = 1e-4, from x₀ = 0.
    history: Run
    #: The runs of Figure 2, by problem: RTR at each noise level, in ascending order of δ.
    by_noise: dict[str, list[Run]]
    #: The runs of Figures 3, 4 and 6, by problem and then by method: RTR, RLM and TR at δ = 1e-2.
    by_method: dict[str, dict[str, Run]]
    #: The runs of Figure 5: RLM on P4 at δ = 1e-2, from x₀ = 1.5, for each of four values of q.
    by_q: list[Run]


def run_experiments(seed: int) -> PaperExperiments:
    """Return the runs for Figures 1 to 6, with the noise drawn from `seed`."""
    return PaperExperiments(
        history=paper_runs((1e-4, "P2", 0), seed, "rtr")[0],
        by_noise={
            name: [paper_runs((delta, name, start), seed, "rtr")[0] for delta in _NOISE_LEVELS]
            for name, start in _STARTS.items()
        },
        by_method={
            name: {run.method: run for run in paper_runs((1e-2, name, start), seed, "rtr", "rlm", "tr")}
            for name, start in _STARTS.items()
        },
        by_q=[paper_runs((1e-2, "P4", 3), seed, "rlm", q=q)[0] for q in _RLM_QS],
    )
