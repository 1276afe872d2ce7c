"""The papers' experiments, as numbers."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.cluster.vq import kmeans2

from dirac_ros import Cloud, GaussianMixture, approximate, fuse, sliced_wasserstein, wasserstein
from dirac_ros.core.reduction import paper_reduction

HOMOTOPY_MIXTURE = GaussianMixture([0.3, 0.7], [-0.5, 2.0], [1.0, 0.3**2])
# Each of the first paper's densities, with the sizes that it draws.
APPROXIMATIONS = {
    "Uniform": (stats.uniform(), (5, 10, 15)),
    "Standard normal": (stats.norm(), (3, 5, 10)),
    "Mixture": (HOMOTOPY_MIXTURE, (10, 20, 30, 40)),
}
FUSIONS = {
    "Two Gaussians": ([-1.0], [1.0], 1.0, 20),
    **{f"Mixtures, σ = {sigma}": ([-3.0, 1.0], [-1.0, 3.0], sigma, 200) for sigma in (0.8, 0.6, 0.4)},
}
FUSION_METHODS: dict[str, dict[str, Any]] = {
    "basic": {"density": "knn", "symmetric": False},
    "symmetric": {"density": "knn"},
    "default": {},
}
REDUCED_SIZE = 10
COMPARED = ("batch", "recursive", "cooper", "k-means")


@dataclass(frozen=True)
class Fusion:
    priors: tuple[GaussianMixture, GaussianMixture]
    posterior: GaussianMixture
    clouds: dict[str, Cloud]  # by method

    def cdf_gap(self, method: str) -> float:
        """The largest difference between the cloud's cdf and the true posterior's."""
        return float(stats.kstest(self.clouds[method].points[:, 0], self.posterior.cdf).statistic)


def run_fusion(name: str) -> Fusion:
    first, second, sigma, size = FUSIONS[name]
    priors = (_equal_mixture(first, sigma), _equal_mixture(second, sigma))
    a, b = (grid.ravel() for grid in np.meshgrid(first, second))
    posterior = GaussianMixture(
        np.exp(-((a - b) ** 2) / (4 * sigma**2)), (a + b) / 2, [sigma**2 / 2] * len(a)
    )
    inputs = [approximate(prior, size) for prior in priors]
    # The paper fuses whatever the overlap, so no conflict is declared here either.
    clouds = {
        method: fuse(inputs, size, min_agreement=0.0, **options).cloud
        for method, options in FUSION_METHODS.items()
    }
    return Fusion(priors, posterior, clouds)


def _equal_mixture(means: list[float], sigma: float) -> GaussianMixture:
    return GaussianMixture(np.ones(len(means)), means, np.full(len(means), sigma**2))


def reduction_inputs() -> dict[str, Cloud]:
    """The third paper's four examples. It gives their sizes; the shapes' parameters are ours."""
    random = np.random.RandomState(0)
    means = np.array([[-2.0, -1.5], [2.0, -1.0], [0.0, 2.0]])
    mixture = means[np.repeat([0, 1, 2], [320, 240, 240])] + 0.45 * random.standard_normal((800, 2))
    return {
        "Standard normal": approximate(stats.multivariate_normal([0, 0]), 200),
        "Correlated normal": approximate(stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]]), 200),
        "Uniform": Cloud(random.uniform(-1, 1, (1000, 2))),
        "Mixture": Cloud(mixture),
    }


@dataclass(frozen=True)
class Descent:
    """One method's distances to the input, (starts, iterations + 1), and its best final points."""

    exact: np.ndarray
    sliced: np.ndarray
    best: Cloud


def compare_starts(starts: int = 100, iterations: int = 25) -> tuple[Cloud, dict[str, Descent]]:
    """Reduce 1000 standard normal draws to 10 points, with every method from the same random starts."""
    random = np.random.RandomState(1)
    cloud = Cloud(random.standard_normal((1000, 2)))
    beginnings = [Cloud(points) for points in random.standard_normal((starts, REDUCED_SIZE, 2))]
    return cloud, {method: _descend(cloud, method, beginnings, iterations) for method in COMPARED}


def _descend(cloud: Cloud, method: str, beginnings: list[Cloud], iterations: int) -> Descent:
    distances = np.empty((2, len(beginnings), iterations + 1))
    finals = []
    for run, current in enumerate(beginnings):
        for iteration in range(iterations + 1):
            before, current = current, _iterate(cloud, method, current) if iteration else current
            if iteration and np.allclose(before.points, current.points, rtol=0, atol=1e-12):
                distances[:, run, iteration:] = distances[:, run, iteration - 1, None]
                break
            distances[:, run, iteration] = (
                wasserstein(cloud, current),
                sliced_wasserstein(cloud, current, directions=32),
            )
        finals.append(current)
    return Descent(distances[0], distances[1], finals[distances[0, :, -1].argmin()])


def _iterate(cloud: Cloud, method: str, current: Cloud) -> Cloud:
    if method != "k-means":
        return paper_reduction(cloud, REDUCED_SIZE, method, iterations=1, start=current)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # An empty cluster keeps its centre, which is fine.
        return Cloud(kmeans2(cloud.points.copy(), current.points.copy(), iter=1, minit="matrix")[0])
