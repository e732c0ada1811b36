"""One `Result` for a solve that consists of several runs, each of which has a record of its own."""

from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.result import Result, Status

#: The word that begins `Trial.note` for the steps of a pilot run, which only finds the counts' variance.
_PILOT_NOTE = "pilot"


def joined(earlier: Result | None, later: Result) -> Result:
    """Return `later`, with the steps and evaluations of `earlier` before its own.

    The start of `later` is not listed again, so there is still one iterate for each accepted step, and the
    last iterate is x. If `later` converged without a step, the steps of `earlier` are marked as rejected.
    """
    if earlier is None:
        return later
    if later.iterations == 0 and later.converged:
        undone = tuple(trial._replace(accepted=False) for trial in earlier.trials)
        earlier = replace(later, nfev=earlier.nfev, njev=earlier.njev, trials=undone)
    elif later.iterations == 0:
        later = replace(later, x=earlier.x, residual_norm=earlier.residual_norm)
    iterates = None
    if earlier.iterates is not None and later.iterates is not None:
        iterates = np.concatenate([earlier.iterates, later.iterates[1:]])
    renumbered = (trial._replace(iteration=earlier.iterations + trial.iteration) for trial in later.trials)
    return replace(
        later,
        iterations=earlier.iterations + later.iterations,
        nfev=earlier.nfev + later.nfev,
        njev=earlier.njev + later.njev,
        iterates=iterates,
        residual_norms=np.append(earlier.residual_norms, later.residual_norms[1:]),
        trials=(*earlier.trials, *renumbered),
    )


def as_pilot(result: Result) -> Result:
    """Return the result with "pilot" in the note of each trial step."""
    trials = (
        trial._replace(note=", ".join(filter(None, [_PILOT_NOTE, trial.note]))) for trial in result.trials
    )
    return replace(result, trials=tuple(trials))


def comparable_norms(result: Result) -> Array:
    """Return the residual norms that share the weights of the last one: those after any pilot runs."""
    pilot_steps = sum(trial.accepted and trial.note.startswith(_PILOT_NOTE) for trial in result.trials)
    return result.residual_norms[min(pilot_steps + 1, result.iterations) if pilot_steps else 0 :]


def ended_by(result: Result, status: Status) -> Result:
    """Return the result with this status and its message, in place of its own."""
    return replace(result, status=status, message=status.explanation, warnings=())
