import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from dirac_ros.core.approximation.approximate import approximate
from dirac_ros.core.approximation.cdf_distance import cdf_distance
from dirac_ros.core.approximation.gaussian_mixture import GaussianMixture
from dirac_ros.core.approximation.homotopy import homotopy
from dirac_ros.core.approximation.scalar_density import ScalarDensity
from dirac_ros.core.cloud import Cloud

PAPER_MIXTURE = GaussianMixture([0.3, 0.7], [-0.5, 2.0], [1.0, 0.3**2])
DISTRIBUTIONS = {
    "normal": stats.norm(3, 2),
    "narrow": stats.norm(0, 1e-6),
    "offset": stats.norm(500, 0.5),
    "uniform": stats.uniform(-1.3, 4.1),
    "exponential": stats.expon(),
    "cauchy": stats.cauchy(),
    "pole": stats.gamma(0.5),
    "lognormal": stats.lognorm(1.5),
}


def levels(n):
    return (2 * np.arange(1, n + 1) - 1) / (2 * n)


@pytest.mark.parametrize("n", [1, 5, 10, 15, 200])
def test_uniform_has_the_papers_points_moments_and_distance(n):
    cloud = approximate(stats.uniform(), n)
    assert cloud.points[:, 0] == pytest.approx(levels(n))
    assert cloud.weights == pytest.approx(1 / n)
    assert cloud.points.mean() == pytest.approx(0.5)
    assert cloud.points.var() == pytest.approx((n**2 - 1) / (12 * n**2))
    assert cdf_distance(stats.uniform(), cloud) == pytest.approx(1 / (12 * n**2), rel=1e-9)


@pytest.mark.parametrize("n", [3, 5, 10])
@pytest.mark.parametrize("density", [stats.norm(), stats.norm, stats.multivariate_normal([0.0], [[1.0]])])
def test_normal_has_the_papers_closed_form(density, n):
    expected = np.sqrt(2) * special.erfinv((2 * np.arange(1, n + 1) - 1 - n) / n)
    assert approximate(density, n).points[:, 0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("form", ["distribution", "cdf", "pdf"])
def test_every_form_of_a_density_gives_the_optimal_points(name, form):
    distribution = DISTRIBUTIONS[name]
    points = approximate(getattr(distribution, form, distribution), 25).points[:, 0]
    assert distribution.cdf(points) == pytest.approx(levels(25), abs=1e-6)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_scipys_newer_distributions():
    points = approximate(stats.Normal(mu=1.0, sigma=2.0), 9).points[:, 0]
    assert points == pytest.approx(stats.norm(1, 2).ppf(levels(9)))


@pytest.mark.parametrize(
    ("density", "truth"),
    [
        (lambda x: 1 / (1 + math.exp(-x)), stats.logistic()),
        (lambda x: math.exp(-x * x / 2), stats.norm()),
        (lambda x: 1 if 2 < x < 5 else 0, stats.uniform(2, 3)),
        (ScalarDensity(pdf=lambda x: 7, support=(2, 5)), stats.uniform(2, 3)),
        (ScalarDensity(cdf=math.sqrt, support=(0, 1)), stats.powerlaw(0.5)),
        (ScalarDensity(pdf=stats.norm(5e6).pdf, support=(4.9999e6, 5.0001e6)), stats.norm(5e6)),
    ],
)
def test_functions_as_people_write_them(density, truth):
    assert truth.cdf(approximate(density, 8).points[:, 0]) == pytest.approx(levels(8), abs=1e-7)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 12), st.integers(0, 2**32 - 1))
def test_no_nearby_placement_has_a_smaller_distance(n, seed):
    best = approximate(PAPER_MIXTURE, n)
    moved = Cloud(best.points + np.random.default_rng(seed).normal(0, 0.05, (n, 1)))
    assert cdf_distance(PAPER_MIXTURE, best) < cdf_distance(PAPER_MIXTURE, moved)


@pytest.mark.parametrize("distribution", [stats.norm(), stats.cauchy(), stats.expon()])
def test_distance_of_a_weighted_cloud_matches_quadrature(distribution):
    pieces = [(-np.inf, -1, 0.0), (-1, 0, 0.2), (0, 0.5, 0.2), (0.5, 4, 0.7), (4, np.inf, 1.0)]
    expected = sum(
        integrate.quad(lambda x, step=step: (distribution.cdf(x) - step) ** 2, low, high)[0]
        for low, high, step in pieces
    )
    cloud = Cloud([[4.0], [-1.0], [0.5]], [0.3, 0.2, 0.5])
    assert cdf_distance(distribution, cloud) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("density", [stats.uniform(), stats.norm(), stats.vonmises(2), PAPER_MIXTURE])
@pytest.mark.parametrize("tolerance", [1e-2, 3e-4])
def test_a_tolerance_gives_the_fewest_points_that_meet_it(density, tolerance):
    cloud = approximate(density, tolerance=tolerance)
    one_fewer = approximate(density, len(cloud) - 1)
    assert cdf_distance(density, cloud) <= tolerance < cdf_distance(density, one_fewer)


@pytest.mark.parametrize("n", [10, 15, 40])
def test_homotopy_is_optimal_all_along_its_trace(n):
    result = homotopy(PAPER_MIXTURE, n)
    gamma = result.gammas[:, None]
    blend = (1 - gamma) * np.clip(result.trace, 0, 1) + gamma * PAPER_MIXTURE.cdf(result.trace)
    assert result.gammas[[0, -1]].tolist() == [0, 1]
    assert np.abs(blend - levels(n)).max() < 1e-12
    assert result.cloud.points == pytest.approx(approximate(PAPER_MIXTURE, n).points, abs=1e-9)


def test_homotopy_crosses_a_gap_with_only_a_cdf():
    far = stats.uniform(1000, 1)
    result = homotopy(far.cdf, 6, start=stats.norm(), steps=7)
    assert result.trace[0] == pytest.approx(stats.norm.ppf(levels(6)))
    assert result.trace[-1] == pytest.approx(far.ppf(levels(6)), abs=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: approximate(stats.norm(), 0), "n "),
        (lambda: approximate(stats.norm(), 2.5), "n "),
        (lambda: approximate(stats.norm(), 10**12), "n "),
        (lambda: approximate(stats.norm(), 5, tolerance=0.1), "not both"),
        (lambda: approximate(stats.norm(), tolerance=-1), "positive"),
        (lambda: approximate(stats.norm(), tolerance=1e-30), "more than"),
        (lambda: approximate(stats.levy(), tolerance=0.1), "infinite"),
        (lambda: approximate(stats.norm(), 5, space="se2"), "multivariate"),
        (lambda: approximate(stats.norm(0, -1), 5), "invalid"),
        (lambda: approximate(stats.norm([0, 1]), 5), "array"),
        (lambda: approximate(stats.gamma, 5), "shape parameters"),
        (lambda: approximate(stats.poisson(3), 5), "discrete"),
        (lambda: approximate(stats.multivariate_t([0, 0]), 5), "one dimension"),
        (lambda: approximate("normal", 5), "not str"),
        (lambda: approximate(lambda x: x, 5), "from 0 to 1"),
        (lambda: approximate(lambda x: 0.1, 5), "finite integral"),
        (lambda: approximate(lambda x: 0.0, 5), "no mass"),
        (lambda: approximate(lambda x: x * np.exp(-x * x), 5), "negative"),
        (lambda: ScalarDensity(cdf=lambda x: x + np.sin(4 * np.pi * x), support=(0, 1)), "never fall"),
        (lambda: ScalarDensity(pdf=abs, support=(1, 0)), "support"),
        (lambda: ScalarDensity(), "cdf or a pdf"),
        (lambda: cdf_distance(stats.norm(), Cloud([[0.0, 0.0]])), "one dimension"),
        (lambda: homotopy(stats.norm(), 5, steps=0), "steps"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
