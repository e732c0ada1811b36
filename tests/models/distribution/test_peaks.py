"""Which maxima of a distribution count as peaks."""

import numpy as np
import pytest

from rtr.models.base.report import Solution
from rtr.models.distribution.peaks import humps


@pytest.mark.parametrize(
    ("x", "count"),
    [
        ([0, 10, 6, 8, 0], 2),
        ([0, 10, 7, 8, 0], 1),
        ([10, 5, 0, 5, 8], 2),
        ([0, 10, 0, 0.1, 0], 2),
        ([0, 0, 0, 0, 0], 0),
    ],
    ids=["deep dip", "shallow dip", "at the ends", "tiny share", "nothing"],
)
def test_a_hump_needs_a_clear_dip(x, count):
    assert len(humps(Solution(np.geomspace(1, 16, 5), np.array(x, dtype=float), {}))) == count
