import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter

import rtr
from rtr.problems.catalogue import CATALOGUE, GALLERY
from rtr.problems.gallery.gravity import GravitySurvey
from rtr.problems.gallery.groundwater import Aquifer
from rtr.problems.gallery.impedance_tomography import Tank

NAMES = [name for name, entry in CATALOGUE.items() if entry.group == GALLERY]
WITH_EDGES = ["deblurring", "impedance_tomography"]


def at_default_size(name):
    return CATALOGUE[name].make(CATALOGUE[name].n)


@pytest.mark.parametrize("n", [4, 11])
@pytest.mark.parametrize("name", NAMES)
def test_the_jacobian_matches_differences(name, n):
    problem = CATALOGUE[name].make(n)
    x, step = np.random.default_rng(0).uniform(0.5, 1.5, (2, *problem.starts[0].shape))
    change = (problem.forward(x + 1e-6 * step) - problem.forward(x - 1e-6 * step)) / 2e-6
    assert_allclose(problem.jacobian(x) @ step.ravel(), change, atol=1e-6 * np.abs(change).max())


@pytest.mark.parametrize("name", ["groundwater", "gravity", "deblurring"])
def test_an_images_data_come_from_another_grid_and_differ_by_less_than_the_noise(name):
    problem = at_default_size(name)
    gap = np.linalg.norm(problem.forward(problem.solutions[0]) - problem.y)
    assert problem.delta / 100 < gap < problem.delta / 2


@pytest.mark.parametrize("name", [name for name in NAMES if name not in WITH_EDGES])
def test_rtr_comes_close_and_closer_than_standard_tr(name):
    problem = at_default_size(name)
    truth, y = problem.solutions[0], rtr.add_noise(problem.y, problem.delta)
    errors = {}
    for method in ("rtr", "tr"):
        options = {"delta": problem.delta, "jacobian": problem.jacobian, "method": method}
        result = rtr.solve(problem.forward, y, problem.starts[0], **options)
        assert result.converged
        errors[method] = np.linalg.norm(result.x - truth) / np.linalg.norm(truth)
    assert errors["rtr"] < min(0.2, errors["tr"])


@pytest.mark.parametrize(("name", "gain"), [("deblurring", 3), ("impedance_tomography", 1.2)])
def test_edges_comes_closer_than_adaptive_rtr_to_a_solution_with_edges(name, gain):
    problem = at_default_size(name)
    y = rtr.add_noise(problem.y, problem.delta)
    options = {"delta": problem.delta, "jacobian": problem.jacobian, "grid": problem.grid, "log": problem.log}
    errors = {}
    for method in ("artr", "edges"):
        result = rtr.solve(problem.forward, y, problem.starts[0], method=method, **options)
        assert result.converged
        errors[method] = np.linalg.norm(result.x - problem.solutions[0])
    assert gain * errors["edges"] < errors["artr"]


def test_a_uniform_aquifer_matches_its_sine_series():
    waves = np.pi * np.arange(1, 60)
    # The modes at a well and at a sensor, each smoothed by its patch of width 0.04.
    modes = 2 * np.sin(waves / 2) * np.sin(waves / 3) * np.exp(-((0.04 * waves) ** 2))
    head = (np.outer(modes, modes) / np.add.outer(waves**2, waves**2)).sum()
    assert Aquifer(48).forward(np.full((48, 48), np.log(2)))[4, 18] == pytest.approx(head / 2, rel=2e-3)


def test_a_thin_sheet_attracts_by_its_solid_angle():
    gaps = np.array([20, 0]) - 0.5  # from the first station to the edges, at a height of 1.5
    corners = np.arctan(np.outer(gaps, gaps) / (1.5 * np.sqrt(np.add.outer(gaps**2, gaps**2) + 1.5**2)))
    angle = corners[0, 0] - 2 * corners[0, 1] + corners[1, 1]
    strength = 6.674e-11 * -300 * 1e3 / 1e-5
    assert GravitySurvey(64).forward(np.full(64**2, 1e-4))[0] == pytest.approx(
        strength * 1e-4 * angle, rel=5e-3
    )


def test_a_concentric_inclusion_changes_the_voltages_as_its_fourier_series_says():
    tank, contrast = Tank(48), 1.2
    radius = 12.5 / 24  # midway between two rings of nodes
    voltages = tank.forward(np.where(np.hypot(*tank.nodes.T) < radius, contrast, 1.0))
    # A current cos kθ gives the voltage (1 + a)/(k(1 − a)) cos kθ. An electrode's width is 0.08.
    k, angles = np.arange(1, 9), 2 * np.pi * np.arange(16) / 16
    a = (1 - contrast) / (1 + contrast) * radius ** (2 * k)
    modes = 2 * a / (k * (1 - a)) * np.exp(-((0.08 * k) ** 2)) / np.pi
    assert_allclose(voltages[0], np.cos(np.outer(angles, k)) @ modes, atol=0.01 * np.abs(voltages).max())


def test_the_deblurring_problem_blurs_as_scipys_gaussian_filter_does():
    image = np.random.default_rng(0).random((32, 32))
    finer = gaussian_filter(np.kron(image, np.ones((9, 9))), 0.05 * 32 * 9, mode="constant")
    assert_allclose(at_default_size("deblurring").forward(image), finer[4::9, 4::9].ravel(), atol=1e-3)
