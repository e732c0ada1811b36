"""One field of x, represented by its values at the nodes, with the scales that its priors take from them.

The pilot estimate is the solution by Adaptive RTR. All values are in the solver's variables, so the priors
of a field that is solved for by its logarithm are priors on log x.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from rtr.core.arrays import Array, consecutive_slices, norm2
from rtr.methods.bayes.regions import Region, dimension_of
from rtr.space.field import Field

#: The lower limit on `x_range`, as a fraction of the magnitude of x. It gives the priors a positive
#: amplitude when the pilot estimate is constant.
_MIN_RANGE = 0.05
#: The prior standard deviation of a plain number, as a multiple of its magnitude.
_NUMBER_WIDTH = 3.0


class NodalField:
    """A field's values at its nodes, which are listed region by region.

    `start`, `pilot` and `magnitudes` have an entry for each of the field's unknowns. `magnitudes` is |x|,
    expressed in the solver's variables. `total_change` is the distance from the start to the pilot estimate
    over all fields together, or 0 if there is only one. It scales a field whose own values are near 0.
    """

    def __init__(
        self,
        field: Field,
        regions: list[Region],
        start: Array,
        pilot: Array,
        magnitudes: Array,
        total_change: float,
    ) -> None:
        self.name, self.is_log, self.regions = field.name, field.is_log, regions
        #: The number of axes, which is 0 for plain numbers.
        self.dimension = dimension_of(field)
        #: The place of each region among the nodes.
        self.slices = consecutive_slices(region.nodes.size for region in regions)
        #: The number of each node among the field's unknowns.
        self.nodes = np.concatenate([region.nodes for region in regions])
        #: The caller's starting guess x₀ at the nodes.
        self.start = start[self.nodes]
        #: The pilot estimate at the nodes.
        self.pilot = pilot[self.nodes]
        spread = float(np.ptp(self.pilot))
        scale = max(norm2(magnitudes[self.nodes]) / math.sqrt(self.nodes.size), spread)
        if not self.dimension:  # a number may be estimated near 0 only because another field mimics it
            scale = _NUMBER_WIDTH * max(scale, 0.0 if field.is_log else total_change)
        #: The magnitude of x: the pilot estimate's rms or its max − min, whichever is larger. For a
        #: logarithm, a factor of e takes the place of the rms.
        self.x_scale = scale or total_change / math.sqrt(field.size)
        #: The pilot estimate's max − min, which is the unit of the priors' amplitudes.
        self.x_range = max(spread, _MIN_RANGE * self.x_scale) if self.dimension else self.x_scale

    def interpolation(self) -> sparse.csr_array:
        """Return the matrix that takes the values at the nodes to those of all the field's unknowns."""
        blocks = sparse.csr_array(sparse.block_diag([region.interpolation for region in self.regions]))
        return blocks[np.argsort(np.concatenate([region.unknowns for region in self.regions]))]

    def region_means(self, values: Array) -> Array:
        """Return at each node the mean of `values` over the nodes of its region."""
        return np.concatenate([np.full(values[part].size, values[part].mean()) for part in self.slices])

    def independent(self, root: Callable[[Region], Array]) -> Array:
        """Return the covariance root under which the regions are independent, and each has its `root`."""
        roots = [*map(root, self.regions)]
        return roots[0] if len(roots) == 1 else block_diag(*roots)
