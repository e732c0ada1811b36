"""The method "bayes": Bayesian model averaging over Gaussian priors, with a credible band for x.

1. Adaptive RTR gives the noise level σ and a *pilot estimate* of x, which sets the scales of the priors
   (`method.py`). So the method is an empirical Bayes method, and has no settings.
2. x is represented by its values c at no more than about a thousand nodes, chosen in each connected region of
   each field (`regions.py`, `nodal_field.py`). The data misfit is linearized: χ²(c) ≈ ‖Ac − z‖² + const
   (`nodal_problem.py`).
3. Each prior Mₖ is Gaussian. For a linear model, its posterior p(c | y, Mₖ) and its marginal likelihood
   or *evidence* p(y | Mₖ) = ∫ p(y | c) p(c | Mₖ) dc then have closed forms (`gaussian.py`).
4. The priors come in *families*: smooth functions, jumps, peaks, and non-negative distributions,
   or the one that the caller's norm matrix defines (`priors/`).
   For a nonlinear F, each family is linearized again at the maximum a posteriori (MAP)
   estimate of its best prior, and its evidence is corrected by the Laplace approximation (`laplace.py`,
   `family_fit.py`). `selection.py` says which families compete, at what prior odds, and how the average is
   hedged against an x that lies in none of them.
5. The posteriors are averaged: p(c | y) = Σₖ p(c | y, Mₖ) p(Mₖ | y), with p(Mₖ | y) ∝ p(y | Mₖ) p(Mₖ)
   (`averaging.py`).
6. The result is the mean of that mixture, adjusted to meet the discrepancy principle. The band is the
   mixture's pointwise central 90% interval, cut at the bounds (`estimate.py`). At a jump, the average
   of x over a grid cell is replaced by its value at the grid point (`sharpening.py`).

The band assumes that F is right and that the noise is normal. A wrong kernel or too coarse a grid gives a
narrow band around a wrong x. The band holds the true x at about 90% of the points on average, but it misses
what the data cannot see: a feature whose effect is below the noise, unresolved peaks, or a second, distant
solution. For a smooth x it tends to be wider than it need be. x itself improves much on the pilot estimate
only if the true x lies in one of the families.

References: MacKay (1992), "Bayesian interpolation", for the evidence; Hoeting, Madigan, Raftery and Volinsky
(1999), "Bayesian model averaging: a tutorial"; Rasmussen and Williams (2006), "Gaussian Processes for Machine
Learning".
"""

from rtr.methods.bayes.method import Bayes

__all__ = ["Bayes"]
