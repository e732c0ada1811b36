"""The iterative methods, one file each, and their registry, which `solve`, the command and the page read.

- `base`: what the loop asks of a method.
- `rtr`, `rlm`, `tr`: the three methods of Bellavia, Morini and Riccietti's paper. `radii` serves two of them.
- `irgnm`, `landweber`, `newton_cg`: three classical methods, as baselines.
- `artr`, `bayes`, `edges`: our own.
"""

from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.base import Method
from rtr.methods.bayes import Bayes
from rtr.methods.edges import Edges
from rtr.methods.irgnm import IterativelyRegularizedGaussNewton
from rtr.methods.landweber import Landweber
from rtr.methods.newton_cg import NewtonConjugateGradients
from rtr.methods.rlm import RegularizingLevenbergMarquardt
from rtr.methods.rtr import RegularizingTrustRegion
from rtr.methods.tr import TrustRegion

#: Each method's class, under the name that `solve(method=...)` takes.
METHODS: dict[str, type[Method]] = {
    "rtr": RegularizingTrustRegion,
    "rlm": RegularizingLevenbergMarquardt,
    "tr": TrustRegion,
    "artr": AdaptiveTrustRegion,
    "irgnm": IterativelyRegularizedGaussNewton,
    "landweber": Landweber,
    "bayes": Bayes,
    "newton-cg": NewtonConjugateGradients,
    "edges": Edges,
}
#: The names of the methods that the paper compares.
PAPER_METHODS = ("rtr", "rlm", "tr")
