"""The error measure of the accuracy and speed benchmarks."""

import numpy as np

from dirac_ros.core.arrays import Floats

_LEVELS = np.linspace(0, 1, 2001)[1::2]


class Reference:
    """Weighted points taken as the truth."""

    def __init__(self, points: Floats, weights: Floats | None = None) -> None:
        values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(points.T, aweights=weights)))
        directions = np.random.default_rng(2006).normal(size=(points.shape[1], 64))
        self._projection = vectors / np.sqrt(values) @ (directions / np.linalg.norm(directions, axis=0))
        self._quantiles = self._quantiles_of(points, weights)

    def error(self, points: Floats, weights: Floats | None = None) -> float:
        """The 1-Wasserstein distance averaged over 64 directions, in standard deviations of the truth."""
        return float(np.abs(self._quantiles_of(points, weights) - self._quantiles).mean())

    def _quantiles_of(self, points: Floats, weights: Floats | None) -> Floats:
        masses = np.ones(len(points)) if weights is None else weights
        rows = []
        for along in (points @ self._projection).T:
            order = along.argsort()
            below = masses[order].cumsum()
            rows.append(along[order[below.searchsorted(_LEVELS * below[-1])]])
        return np.array(rows)


def systematic_resample(points: Floats, weights: Floats, n: int, rng: np.random.Generator) -> Floats:
    """The resampling step of most particle filters."""
    below = weights.cumsum()
    return points[below.searchsorted((np.arange(n) + rng.random()) / n * below[-1])]
