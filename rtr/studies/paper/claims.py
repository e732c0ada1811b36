"""The claims of the paper's section 5, each tested on fresh runs.

RTR is the regularizing trust-region method, RLM the regularizing Levenberg–Marquardt method, and TR the
standard trust-region method. The paper's 32 tests are the rows of its Tables 1 and 2.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rtr.cases.run import Run
from rtr.studies.paper.experiments import PaperExperiments, run_experiments
from rtr.studies.paper.printed import PRINTED
from rtr.studies.paper.tables import paper_runs

#: The verdict on a claim that the runs confirm.
HOLDS = "holds"
#: The verdict on a claim about all cases that is true in at least half of them, but not in all.
PARTLY = "holds in part"
#: The verdict on a claim that the runs do not confirm.
FAILS = "not reproduced"
#: An error counts as clearly larger than another if it exceeds it by more than this factor.
_CLEAR_FACTOR = 2.0
#: The noise level δ at which the paper compares RTR with standard TR (Figure 6).
_TR_NOISE_LEVEL = 1e-2
#: One row of the table of claims: the claim, the verdict on it, and the evidence, each as text.
Claim = tuple[str, str, str]


def paper_claims(seed: int = 0) -> pd.DataFrame:
    """Return a row for each claim of the paper's section 5, tested on runs with the noise seed `seed`.

    The columns are `claim`, `verdict` ("holds", "holds in part" or "not reproduced") and `evidence`.
    """
    rtr_and_rlm = [paper_runs(test, seed, "rtr", "rlm") for test in PRINTED]
    rtr_and_tr = [paper_runs(test, seed, "rtr", "tr") for test in PRINTED if test[0] == _TR_NOISE_LEVEL]
    experiments = run_experiments(seed)
    claims = [
        *_rtr_claims([rtr for rtr, _ in rtr_and_rlm], experiments),
        *_rlm_claims(rtr_and_rlm, experiments),
        *_tr_claims(rtr_and_tr),
    ]
    return pd.DataFrame(claims, columns=["claim", "verdict", "evidence"])


def _verdict(count: int, total: int) -> str:
    """Return the verdict on a claim about all `total` cases that is true in `count` of them."""
    return HOLDS if count == total else PARTLY if 2 * count >= total else FAILS


def _error_ratio(run: Run, other: Run) -> float:
    """Return the ratio of the largest interior error (the paper's e_I) of `run` to that of `other`.

    The two end points are left out because all methods are inaccurate there, which hides their differences.
    """
    return float(run.measures["e_interior"] / other.measures["e_interior"])


def _rtr_claims(runs: list[Run], experiments: PaperExperiments) -> Iterator[Claim]:
    """Yield the claims about RTR alone, tested on its `runs` in the 32 tests and on Figures 1 and 2."""
    stopped = sum(run.result.converged for run in runs)
    yield (
        "RTR meets the discrepancy principle in every test.",
        _verdict(stopped, len(runs)),
        f"It does in {stopped} of {len(runs)} runs.",
    )
    without_rejection = sum(len(run.steps) == len(run.result.trials) for run in runs)
    yield (
        "In most runs RTR never rejects a step.",
        HOLDS if 2 * without_rejection > len(runs) else FAILS,
        f"{without_rejection} of {len(runs)} runs accept every step; the paper counts 20.",
    )
    run = experiments.history
    satisfied, total = sum(step.q >= (run.result.q or 0) for step in run.steps), len(run.steps)
    yield (
        "The q-condition holds at most iterations, though nothing enforces it.",
        HOLDS if 2 * satisfied > total else FAILS,
        f"It holds at {satisfied} of the {total} iterations in Figure 1.",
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


def _rlm_claims(pairs: list[list[Run]], experiments: PaperExperiments) -> Iterator[Claim]:
    """Yield the claims about RLM, tested on the `pairs` (RTR, RLM) of the 32 tests and on Figure 5."""
    ratios = [_error_ratio(rlm, rtr) for rtr, rlm in pairs if rtr.result.converged and rlm.result.converged]
    alike = sum(1 / _CLEAR_FACTOR <= ratio <= _CLEAR_FACTOR for ratio in ratios)
    yield (
        "Where both succeed, RTR and RLM are about equally accurate.",
        _verdict(alike, len(ratios)),
        f"Their interior errors are within a factor {_CLEAR_FACTOR:g} in {alike} of {len(ratios)} cases.",
    )
    failed = [not rlm.result.converged or _error_ratio(rlm, rtr) > _CLEAR_FACTOR for rtr, rlm in pairs]
    failed_in_paper = [row.rlm_e_total is None for row in PRINTED.values()]
    failed_in_both = sum(ours and theirs for ours, theirs in zip(failed, failed_in_paper, strict=True))
    yield (
        f"RLM fails to regularize in {sum(failed_in_paper)} of the {len(failed_in_paper)} tests.",
        _verdict(failed_in_both, sum(failed_in_paper)),
        f"It fails to stop, or ends over {_CLEAR_FACTOR:g} times as far off as RTR, "
        f"in {failed_in_both} of those {sum(failed_in_paper)} "
        f"and in {sum(failed) - failed_in_both} of the others.",
    )
    errors = [run.measures["error"] for run in experiments.by_q]
    spread = max(errors) / min(errors)
    yield (
        "RLM is highly sensitive to q.",
        HOLDS if spread > _CLEAR_FACTOR else FAILS,
        f"Over the four values of q in Figure 5, its largest error is {spread:.2f} times its smallest.",
    )


def _tr_claims(pairs: list[list[Run]]) -> Iterator[Claim]:
    """Yield the claims about standard TR (Figure 6), tested on `pairs` of runs (RTR, TR) at δ = 0.01."""
    for names, factor, claim in (
        (("P1", "P2"), _CLEAR_FACTOR, "At δ = 0.01, standard TR fits the noise on P1 and P2."),
        (("P3", "P4"), 1.0, "At δ = 0.01, standard TR is less accurate than RTR on P3 and P4."),
    ):
        ratios = [_error_ratio(tr, rtr) for rtr, tr in pairs if rtr.case.name in names]
        worse = sum(ratio > factor for ratio in ratios)
        how = f"over {factor:g} times" if factor > 1 else "above"
        yield (
            claim,
            _verdict(worse, len(ratios)),
            f"Its interior error is {how} RTR's in {worse} of {len(ratios)} runs; "
            f"the median ratio is {np.median(ratios):.2f}.",
        )
