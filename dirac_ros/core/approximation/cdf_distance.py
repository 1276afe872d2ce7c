"""The distance G between a density and a Dirac mixture, and the number of points that it calls for."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..cloud import Cloud
from ..even_points import optimal_levels
from ..limits import MAX_PARTICLES
from . import tuning
from .scalar_density import ScalarDensity, as_scalar_density
from .scalar_numerics import adaptive_panels


def cdf_distance(density: Any, cloud: Cloud) -> float:
    """Return G, the integral of (F(x) - F_cloud(x))^2 over x, for a density and a cloud in one dimension.

    G has the unit of x, and is infinite for tails as heavy as the Levy distribution's.
    From Schrempf, Brunn and Hanebeck, "Density Approximation Based on Dirac Mixtures with Regard to
    Nonlinear Estimation and Filtering", equation 3.

    >>> from scipy.stats import uniform
    >>> round(1 / cdf_distance(uniform(), Cloud([[0.25], [0.75]])))
    48
    """
    if not isinstance(cloud, Cloud) or cloud.dimension != 1:
        raise ValueError("the distance G needs a Cloud in one dimension")
    order = np.argsort(cloud.points[:, 0])
    return _distance(as_scalar_density(density), cloud.points[order, 0], cloud.weights[order])


def size_for_tolerance(density: ScalarDensity, tolerance: float) -> int:
    """Return the smallest n whose optimal approximation has G <= tolerance, given that G falls with n."""

    def distance(n: int) -> float:
        return _distance(density, density.quantile(optimal_levels(n)), np.full(n, 1 / n))

    too_few, enough = 0, 1
    while (reached := distance(enough)) > tolerance * (1 + 1e-9):
        if np.isinf(reached):
            raise ValueError("the density's tails are so heavy that G is infinite; give n instead")
        # G falls no faster than 1 / n^2, so a hopeless tolerance shows long before the limit.
        if enough >= 64 and enough * np.sqrt(reached / tolerance) > MAX_PARTICLES:
            raise ValueError(f"a tolerance of {tolerance:g} needs more than {MAX_PARTICLES} points")
        too_few, enough = enough, min(2 * enough, MAX_PARTICLES)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if distance(middle) > tolerance * (1 + 1e-9):
            too_few = middle
        else:
            enough = middle
    return enough


def _distance(density: ScalarDensity, positions: np.ndarray, weights: np.ndarray) -> float:
    lower, upper = density.quantile([0.25, 0.75])
    scale = max(upper - lower, np.ptp(positions) / len(positions), 1e-12 * abs(upper), 1e-100)
    left = _tail_edges(density, min(positions[0], lower), -scale, 0.0)
    right = _tail_edges(density, max(positions[-1], upper), scale, 1.0)
    if left is None or right is None:
        return np.inf
    edges = np.unique(np.concatenate([left, positions, right]))
    steps = np.r_[0.0, np.cumsum(weights)[:-1], 1.0][np.searchsorted(positions, edges[:-1], side="right")]
    _, areas = adaptive_panels(lambda x, interval: (density.cdf(x) - steps[interval]) ** 2, edges, 1e-11)
    return float(areas.sum())


def _tail_edges(density: ScalarDensity, start: float, step: float, limit: float) -> np.ndarray | None:
    """Step outward, doubling, until the tail adds nothing to G; None if it never stops adding."""
    edges = [start]
    for reach in step * 2.0 ** np.arange(tuning.TAIL_DOUBLINGS):
        edges.append(start + reach)
        missing = abs(float(density.cdf(edges[-1])) - limit)
        if missing**2 * reach / step < 1e-16:
            return np.array(edges)
    return None
