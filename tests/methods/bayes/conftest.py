import numpy as np
import pytest

import rtr


@pytest.fixture
def deblur():
    """Solves a Gaussian blur of the function `shape`, and returns the result with the true values."""

    def solve(shape, grid=None, noise=2e-3, seed=0, wrap=np.asarray, **options):
        s = np.linspace(0, 1, 64) if grid is None else grid
        matrix = np.exp(-(((np.linspace(0, 1, 80)[:, None] - s) / 0.07) ** 2)) * np.gradient(s) * 8
        truth = shape(s)
        arguments = {
            "forward": lambda x: matrix @ x,
            "y": matrix @ truth + rtr.add_noise(np.zeros(80), noise * np.sqrt(80), seed),
            "x0": np.full(s.size, 0.3),
            "jacobian": lambda x: wrap(matrix),
            "sigma": noise,
            "grid": s,
            "method": "bayes",
        }
        return rtr.solve(**(arguments | options)), truth

    return solve
