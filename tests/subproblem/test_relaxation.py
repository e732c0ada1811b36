"""The default norm of "artr" is relaxed for images with fine detail. The fixed norm H² is the reference."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.sparse.linalg import LinearOperator

import rtr


def coordinates(n):
    """North and east at the pixels of an n × n image."""
    return np.indices((n, n)) / (n - 1)


def deblur(truth, noise, seen=True, stated_share=1.0, **options):
    """The result, its error, and the products with J and Jᵀ, for data at the pixels `seen`."""
    seen, products = np.broadcast_to(seen, truth.shape), []
    along_axis = gaussian_filter1d(np.eye(len(truth)), 1.5, mode="constant")

    def blur(x):
        products.append(1)
        return along_axis @ x.reshape(truth.shape) @ along_axis

    def adjoint(u):
        image = np.zeros(truth.shape)
        image[seen] = u.ravel()
        return blur(image).ravel()

    operator = LinearOperator((seen.sum(), seen.size), lambda x: blur(x)[seen], adjoint, dtype=float)
    exact = blur(truth)[seen]
    delta = noise * np.linalg.norm(exact)
    y = rtr.add_noise(exact, delta, 0)
    result = rtr.solve(operator, y, 0 * truth, delta=stated_share * delta, method="artr", **options)
    return result, np.linalg.norm(result.x - truth) / np.linalg.norm(truth), len(products)


def test_fine_detail_takes_far_fewer_products_for_the_same_error():
    north, east = coordinates(48)
    disc = np.hypot(north - 0.4, east - 0.5) < 0.3
    detailed = gaussian_filter(np.random.default_rng(1).random(disc.shape), 1) + disc
    result, error, products = deblur(detailed, 0.01)
    _, fixed_error, fixed_products = deblur(detailed, 0.01, norm="h2")
    assert result.converged
    assert products < min(800, fixed_products / 2)
    assert error == pytest.approx(fixed_error, rel=0.03)


def test_a_gap_in_the_data_is_still_filled_smoothly():
    north, east = coordinates(40)
    bump = np.exp(-((north - 0.4) ** 2 + (east - 0.45) ** 2) / 0.01)
    seen = np.hypot(north - 0.35, east - 0.4) > 0.12
    _, error, products = deblur(bump, 0.001, seen)
    _, fixed_error, fixed_products = deblur(bump, 0.001, seen, length_scale=0.15)
    assert products < 0.7 * fixed_products
    assert error < 1.1 * fixed_error


def test_a_noise_level_that_is_too_low_is_not_taken_for_detail():
    north, east = coordinates(48)
    result, error, _ = deblur(1 + np.sin(5 * north) * np.cos(4 * east), 0.01, stated_share=0.5)
    assert result.status is rtr.Status.NOISE_FLOOR
    assert error < 0.01
