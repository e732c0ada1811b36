"""The solver's warnings, and the shape of x that "bayes" favours, reworded as notes of an inversion."""

from rtr.inversion.verdict.evidence import Evidence
from rtr.methods.bayes.priors.family import Description
from rtr.solver.cautions import UnstableFit, WrongTotal


def solver_warnings(evidence: Evidence) -> list[str]:
    """Return the warnings of the solver that apply to measured data.

    Warnings that x may not be a curve are dropped, since a model's x is always one curve on a grid.
    """
    notes = []
    if any(isinstance(warning, UnstableFit) for warning in evidence.result.warnings):
        notes.append(
            f"The last steps changed the {evidence.words.x} out of all proportion, to follow something that "
            "the model can barely produce, such as a hum. Choose the method artr, which takes them back."
        )
    if any(isinstance(warning, WrongTotal) for warning in evidence.result.warnings):
        notes.append(
            f"The fit accounts for {evidence.fit.sum() / evidence.case.y.sum():.0%} of all counts. "
            f"Check for a background, and any limits on the {evidence.words.x}."
        )
    return notes


def favoured_shape(evidence: Evidence) -> list[str]:
    """Return a sentence on the shape that "bayes" found the data to favour, if there is one to name."""
    favoured = evidence.result.favoured
    if not isinstance(favoured, Description):
        return []
    return [f"The data favour {favoured.plain.format(x=evidence.words.x)}."]
