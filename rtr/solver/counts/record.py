"""One `Result` for a solve that consists of several runs, each of which has a record of its own."""

from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.result import Result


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
        pilot_iterations=earlier.pilot_iterations + later.pilot_iterations,
        nfev=earlier.nfev + later.nfev,
        njev=earlier.njev + later.njev,
        iterates=iterates,
        residual_norms=np.append(earlier.residual_norms, later.residual_norms[1:]),
        trials=(*earlier.trials, *renumbered),
    )


def as_pilot(result: Result) -> Result:
    """Return the result of a pilot run, with its steps counted as such and noted as "pilot"."""
    trials = (trial._replace(note=", ".join(filter(None, ["pilot", trial.note]))) for trial in result.trials)
    return replace(result, trials=tuple(trials), pilot_iterations=result.iterations)


def comparable_norms(result: Result) -> Array:
    """Return the residual norms that have the same weights σ as the last one: those after any pilot runs."""
    first = min(result.pilot_iterations + 1, result.iterations) if result.pilot_iterations else 0
    return result.residual_norms[first:]
