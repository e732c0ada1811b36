"""The registry of methods, which `solve`, the command and the dashboard all read."""

from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.base import Method
from rtr.methods.bayes import Bayes
from rtr.methods.irgnm import IterativelyRegularizedGaussNewton
from rtr.methods.landweber import Landweber
from rtr.methods.rlm import RegularizingLevenbergMarquardt
from rtr.methods.rtr import RegularizingTrustRegion
from rtr.methods.tr import TrustRegion

METHODS: dict[str, type[Method]] = {
    "rtr": RegularizingTrustRegion,
    "rlm": RegularizingLevenbergMarquardt,
    "tr": TrustRegion,
    "artr": AdaptiveTrustRegion,
    "irgnm": IterativelyRegularizedGaussNewton,
    "landweber": Landweber,
    "bayes": Bayes,
}
PAPER_METHODS = ("rtr", "rlm", "tr")
