"""The claims of the paper's section 5, each judged from fresh runs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rtr.cases.run import Run
from rtr.studies.paper.experiments import Experiments, run_experiments
from rtr.studies.paper.printed import PRINTED
from rtr.studies.paper.tables import paper_runs

HOLDS, PARTLY, FAILS = "holds", "holds in part", "not reproduced"
#: One error counts as far worse than another beyond this factor.
_FAR = 2.0
Claim = tuple[str, str, str]


def paper_claims(seed: int = 0) -> pd.DataFrame:
    """One row for each claim: `claim`, `verdict` and the `evidence` for it."""
    cases = {case: paper_runs(case, seed, "rtr", "rlm") for case in PRINTED}
    experiments = run_experiments(seed)
    claims = [
        *_about_rtr([runs[0] for runs in cases.values()], experiments),
        *_about_rlm(list(cases.values()), experiments),
        *_about_tr([paper_runs(case, seed, "rtr", "tr") for case in PRINTED if case[0] == 1e-2]),
    ]
    return pd.DataFrame(claims, columns=["claim", "verdict", "evidence"])


def _verdict(count: int, total: int) -> str:
    """For a claim about all cases."""
    return HOLDS if count == total else PARTLY if 2 * count >= total else FAILS


def _worse(run: Run, other: Run) -> float:
    """By the paper's e_I, which the lag at the interval's ends, common to all methods, does not blur."""
    return float(run.measures["e_interior"] / other.measures["e_interior"])


def _about_rtr(runs: list[Run], experiments: Experiments) -> Iterator[Claim]:
    stopped = sum(run.result.converged for run in runs)
    yield (
        "RTR meets the discrepancy principle in every test.",
        _verdict(stopped, len(runs)),
        f"It does in {stopped} of {len(runs)} runs.",
    )
    clean = sum(len(run.steps) == len(run.result.trials) for run in runs)
    yield (
        "In most runs RTR never rejects a step.",
        HOLDS if 2 * clean > len(runs) else FAILS,
        f"{clean} of {len(runs)} runs accept every step; the paper counts 20.",
    )
    run = experiments.history
    kept, total = sum(step.q >= (run.result.q or 0) for step in run.steps), len(run.steps)
    yield (
        "The q-condition holds at most iterations, though nothing enforces it.",
        HOLDS if 2 * kept > total else FAILS,
        f"It holds at {kept} of the {total} iterations in Figure 1.",
    )
    falls = int((np.diff(run.errors) < 0).sum())
    yield (
        "RTR's error falls at every iteration.",
        _verdict(falls, total),
        f"It falls at {falls} of the {total} iterations in Figure 1.",
    )
    changes = np.diff([[run.measures["error"] for run in row] for row in experiments.by_noise.values()])
    falls = int((changes > 0).sum())
    yield (
        "RTR's final error falls with the noise level.",
        _verdict(falls, changes.size),
        f"It falls at {falls} of the {changes.size} tenfold reductions of δ in Figure 2.",
    )


def _about_rlm(pairs: list[list[Run]], experiments: Experiments) -> Iterator[Claim]:
    both = [_worse(rlm, rtr) for rtr, rlm in pairs if rtr.result.converged and rlm.result.converged]
    alike = sum(1 / _FAR <= ratio <= _FAR for ratio in both)
    yield (
        "Where both succeed, RTR and RLM are about equally accurate.",
        _verdict(alike, len(both)),
        f"Their interior errors are within a factor {_FAR:g} in {alike} of {len(both)} cases.",
    )
    failed = [not rlm.result.converged or _worse(rlm, rtr) > _FAR for rtr, rlm in pairs]
    marked = [row.rlm_e_total is None for row in PRINTED.values()]
    again = sum(ours and theirs for ours, theirs in zip(failed, marked, strict=True))
    yield (
        f"RLM fails to regularize in {sum(marked)} of the {len(marked)} tests.",
        _verdict(again, sum(marked)),
        f"It fails to stop, or ends over {_FAR:g} times as far off as RTR, in {again} of those "
        f"{sum(marked)} and in {sum(failed) - again} of the others.",
    )
    errors = [run.measures["error"] for run in experiments.by_q]
    spread = max(errors) / min(errors)
    yield (
        "RLM is highly sensitive to q.",
        HOLDS if spread > _FAR else FAILS,
        f"Over the four values of q in Figure 5, its largest error is {spread:.2f} times its smallest.",
    )


def _about_tr(pairs: list[list[Run]]) -> Iterator[Claim]:
    for names, factor, claim in (
        (("P1", "P2"), _FAR, "At δ = 0.01, standard TR fits the noise on P1 and P2."),
        (("P3", "P4"), 1.0, "At δ = 0.01, standard TR is less accurate than RTR on P3 and P4."),
    ):
        ratios = [_worse(tr, rtr) for rtr, tr in pairs if rtr.case.name in names]
        worse = sum(ratio > factor for ratio in ratios)
        how = f"over {factor:g} times" if factor > 1 else "above"
        yield (
            claim,
            _verdict(worse, len(ratios)),
            f"Its interior error is {how} RTR's in {worse} of {len(ratios)} runs; "
            f"the median ratio is {np.median(ratios):.2f}.",
        )
