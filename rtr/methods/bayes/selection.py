"""Which families of priors enter the average, at what prior odds, and which one the data favour.

The families are: smooth functions, jumps, peaks, and non-negative distributions that are zero (or on another
bound) in places. A family's evidence is the marginal likelihood of the data under it.

Jumps and peaks are *parametric* families: they fix the shape of x up to a few numbers. Their posteriors are
narrow even where the data say little, so they are far off if x only resembles that shape. Evidence does not
guard against this, because it compares the families only in what the data can see. So unless a parametric
family leads decisively, a nonparametric one keeps a share of the average.
"""

import math
from typing import NamedTuple

from rtr.methods.bayes.family_fit import FamilyFit, fit_family, fit_jump_family, log_evidence_of
from rtr.methods.bayes.nodal_problem import NodalProblem, NotFiniteError
from rtr.methods.bayes.priors.family import extended
from rtr.methods.bayes.priors.features import FeatureFamily
from rtr.methods.bayes.priors.from_norm import NormFamily
from rtr.methods.bayes.priors.nonnegative import NonNegativeFamily, find_baseline
from rtr.methods.bayes.priors.several_fields import SeveralFieldsFamily
from rtr.methods.bayes.priors.shapes import jump_shapes, peak_shapes
from rtr.methods.bayes.priors.smooth import SmoothFamily
from rtr.objective.residual import Point
from rtr.space.norms import Metric

#: The prior odds of the family with jumps against the smooth family.
_ODDS_OF_JUMPS = 0.6
#: The prior odds of the family with jumps if the non-negative family has more evidence than the smooth one.
#: x is then probably a distribution, and distributions rarely have jumps.
_ODDS_OF_JUMPS_IN_DISTRIBUTION = 0.02
#: The prior odds of the family with peaks against the smooth family.
_ODDS_OF_PEAKS = 1 / 3
#: The lead in log evidence over all other families that is needed to tell the user that x has jumps.
_LEAD_TO_REPORT_JUMPS = math.log(2)
#: The lead in log evidence over all other families at which a parametric family is trusted alone. The other
#: parametric family counts too: if jumps and peaks both do well, the data show a feature but not its shape.
_DECISIVE_LEAD = 10.0
#: The least posterior odds of the best nonparametric family against a parametric one that leads by less.
_LEAST_NONPARAMETRIC_ODDS = 0.5


class FamilySelection(NamedTuple):
    """The families of priors to average over."""

    #: The fit of each family, whose log evidence is adjusted to be the log of its weight in the average.
    fits: list[FamilyFit]
    #: The description, for the user, of the kind of x that the data favour.
    favoured: str
    #: The non-negative family if it has displaced all the other families, and otherwise None.
    nonnegative: NonNegativeFamily | None = None


def select_families(problem: NodalProblem, pilot: Point) -> FamilySelection:
    """Fit the families that apply, starting at the solution `pilot`.

    Only the smooth family applies unless x is a single curve without gaps.
    """
    jacobian = problem.jacobian(pilot)
    linear = problem.linearize(problem.pilot, pilot, jacobian)
    if len(problem.fields) > 1:
        return _sole_selection(fit_family(problem, SeveralFieldsFamily(problem), linear))
    smooth_family = SmoothFamily(problem, problem.fields[0])
    if not problem.is_curve:
        return _sole_selection(fit_family(problem, smooth_family, linear))

    axis = problem.axis
    jumps = fit_jump_family(problem, FeatureFamily(problem, jump_shapes(axis)), linear, jacobian)
    smooth = fit_family(problem, smooth_family, linear, rival=log_evidence_of(jumps))
    baseline = find_baseline(problem)
    nonnegative_family = NonNegativeFamily(problem, baseline) if baseline else None
    nonnegative = fit_family(problem, nonnegative_family, linear) if nonnegative_family else None

    is_distribution = log_evidence_of(nonnegative) > log_evidence_of(smooth)
    if jumps:
        jumps = jumps.with_odds(_ODDS_OF_JUMPS_IN_DISTRIBUTION if is_distribution else _ODDS_OF_JUMPS)
    if is_distribution and log_evidence_of(nonnegative) > log_evidence_of(jumps):
        # The other families have a free constant offset, which would put mass where the data say nothing.
        return _sole_selection(nonnegative)._replace(nonnegative=nonnegative_family)

    rival = max(log_evidence_of(smooth), log_evidence_of(jumps))
    peaks = fit_family(problem, FeatureFamily(problem, peak_shapes(axis)), linear, rival)
    if peaks:
        peaks = peaks.with_odds(_ODDS_OF_PEAKS)
    return _hedged_selection([smooth, nonnegative], jumps, peaks)


def select_norm_family(problem: NodalProblem, pilot: Point, metric: Metric) -> FamilySelection:
    """Fit only the family that the norm `metric` defines, starting at the solution `pilot`."""
    linear = problem.linearize(problem.pilot, pilot, problem.jacobian(pilot))
    return _sole_selection(fit_family(problem, NormFamily(problem, metric), linear))


def _hedged_selection(
    nonparametric: list[FamilyFit | None], jumps: FamilyFit | None, peaks: FamilyFit | None
) -> FamilySelection:
    """Return the selection from these families, hedged against a parametric one that leads only narrowly.

    The best nonparametric family then keeps a share of the weight, and the description admits the doubt.
    """
    fits = _finite([*nonparametric, jumps, peaks])
    described = max(fits, key=lambda fit: fit.log_evidence - (_LEAD_TO_REPORT_JUMPS if fit is jumps else 0))
    favoured = described.priors.description
    fallback = max(nonparametric, key=log_evidence_of)
    *others, first = sorted(fit.log_evidence for fit in fits)
    if not fallback or not others or first - others[-1] >= _DECISIVE_LEAD:
        return FamilySelection(fits, favoured)
    if described is jumps or described is peaks:
        favoured = extended(favoured, ", though a smooth curve fits too")
    least = first + math.log(_LEAST_NONPARAMETRIC_ODDS)
    raised = fallback._replace(log_evidence=max(fallback.log_evidence, least))
    return FamilySelection([raised if fit is fallback else fit for fit in fits], favoured)


def _sole_selection(fit: FamilyFit | None) -> FamilySelection:
    """Return the selection that consists of this one family."""
    (only,) = _finite([fit])
    return FamilySelection([only], only.priors.description)


def _finite(candidates: list[FamilyFit | None]) -> list[FamilyFit]:
    """Return the fitted families that have a finite evidence, or raise `NotFiniteError` if there are none."""
    fits = [fit for fit in candidates if fit and math.isfinite(fit.log_evidence)]
    if not fits:
        raise NotFiniteError
    return fits
