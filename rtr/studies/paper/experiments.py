"""The runs behind the paper's six figures."""

from dataclasses import dataclass

from rtr.cases.run import Run
from rtr.studies.paper.tables import paper_runs

#: The start that the paper's figures use for each problem.
_STARTS = {"P1": 0, "P2": 0, "P3": 0, "P4": 1}
_NOISE_LEVELS = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
_RLM_QS = (0.67, 0.70, 0.73, 0.87)


@dataclass(frozen=True)
class Experiments:
    #: RTR on P2 at δ = 1e-4.
    history: Run
    #: By problem: RTR at each noise level.
    by_noise: dict[str, list[Run]]
    #: By problem, then method: the run at δ = 1e-2.
    by_method: dict[str, dict[str, Run]]
    #: RLM on P4 from its last start, for each q.
    by_q: list[Run]


def run_experiments(seed: int) -> Experiments:
    return Experiments(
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
