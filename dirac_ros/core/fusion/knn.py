"""Direct Bayesian fusion with nearest-neighbour densities, as published.

Hanebeck, "Bayesian Fusion of Empirical Distributions Based on Local Density Reconstruction".
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from ..arrays import Floats
from ..cloud import Cloud
from ..limits import checked_count
from ..quaternions import rotate
from ..spaces import TURN

MAX_NEIGHBOURS = 1000
_NEIGHBOURS_PER_QUERY = 1_000_000  # bounds memory


def knn_posterior(
    clouds: Sequence[Cloud], exponents: ArrayLike, k: int = 1, m: int = 4, symmetric: bool = True
) -> Cloud:
    """Reweight the particles of clouds in one space to stand for the product of f_j ** exponents[j].

    The basic form uses the first cloud's particles. The symmetric form uses each cloud's particles where
    its own density is the largest. As in the paper, kernels are round: a radian counts as a metre.
    """
    k, m = checked_count("k", k, MAX_NEIGHBOURS), checked_count("m", m, MAX_NEIGHBOURS)
    powers = np.asarray(exponents, dtype=float)
    clouds = [cloud.merged() for cloud, power in zip(clouds, powers, strict=True) if power > 0]
    powers = powers[powers > 0]
    space = clouds[0].space
    points = np.concatenate([cloud.points for cloud in clouds])
    weights = np.concatenate([cloud.weights for cloud in clouds])
    owner = np.repeat(np.arange(len(clouds)), [len(cloud) for cloud in clouds])

    coordinates, periods = _search_coordinates(points, space)
    extent = np.ptp(coordinates, axis=0)
    if len(clouds) == 1 or not extent.any():
        return clouds[0]
    # A ball has no volume along an axis on which nothing varies.
    flat_axes = np.count_nonzero(extent[: -9 if space == "se3" else None] == 0)
    dimension = clouds[0].dimension - int(flat_axes)
    densities = [
        _LocalDensity(coordinates[owner == j], cloud.weights, periods, dimension, k, 1e-9 * extent.max())
        for j, cloud in enumerate(clouds)
    ]

    used = len(points) if symmetric else len(clouds[0])
    log_densities = np.array([density.log_at(coordinates[:used], m) for density in densities])
    own = log_densities[owner[:used], np.arange(used)]
    log_weights = np.log(weights[:used]) + np.einsum("j,jn->n", powers, log_densities) - own
    if symmetric:
        log_weights += _log_shares(log_densities, own)
    weights = np.exp(log_weights - log_weights.max())
    return Cloud(points[:used][weights > 0], weights[weights > 0], space)


def _log_shares(log_densities: Floats, own: Floats) -> Floats:
    """Give each place to the densest cloud there. Clouds that tie share it, or equal clouds would vanish."""
    threshold = log_densities.max(axis=0) - 1e-9
    densest = own >= threshold
    if not densest.any():
        return np.zeros(len(own))
    return np.where(densest, -np.log((log_densities >= threshold).sum(axis=0)), -np.inf)


def _search_coordinates(points: Floats, space: str) -> tuple[Floats, Floats | None]:
    """Coordinates in which a k-d tree finds true neighbours, and each one's period (0 for none)."""
    if space == "se2":
        # The second remainder catches a tiny negative yaw, which the first rounds up to a full turn.
        coordinates = np.column_stack([points[:, :2], points[:, 2] % TURN % TURN, points[:, 3:]])
        return coordinates, TURN * (np.arange(points.shape[1]) == 2)
    if space == "se3":
        # Rotation matrices have no sign; scaled so, their distance is 2 sin(angle / 2).
        columns = [rotate(points[:, 3:7], axis) for axis in np.eye(3) / np.sqrt(2)]
        return np.column_stack([points[:, :3], points[:, 7:], *columns]), None
    return points, None


class _LocalDensity:
    """A Gaussian kernel on each particle, as high as the k-nearest-neighbour density and of its mass."""

    def __init__(
        self, points: Floats, weights: Floats, periods: Floats | None, dimension: int, k: int, floor: float
    ) -> None:
        from scipy.spatial import cKDTree  # slow to import, and the defaults do without

        self._tree = cKDTree(points, boxsize=periods, balanced_tree=False)
        radius, mass = np.full(len(points), floor), weights.copy()  # A lone particle is a point mass.
        k = min(k, len(points) - 1)
        for rows in _batches(len(points), k + 1) if k else []:
            distances, neighbours = self._tree.query(points[rows], list(range(2, k + 2)))
            radius[rows], mass[rows] = np.maximum(distances[:, -1], floor), weights[neighbours].sum(axis=1)
        log_unit_ball = dimension / 2 * np.log(np.pi) - gammaln(dimension / 2 + 1)
        self._log_height = np.log(mass) - log_unit_ball - dimension * np.log(radius)
        self._log_width = (np.log(weights) - self._log_height) / dimension - np.log(TURN) / 2

    def log_at(self, points: Floats, m: int) -> Floats:
        """The logarithm of the sum of the m nearest kernels at each point."""
        m = min(m, self._tree.n)
        result = np.empty(len(points))
        for rows in _batches(len(points), m):
            distances, nearest = self._tree.query(points[rows], list(range(1, m + 1)))
            with np.errstate(divide="ignore"):
                log_scores = np.log(distances) - self._log_width[nearest]
            # Capped, since a particle of negligible weight has a kernel narrow enough to overflow.
            terms = self._log_height[nearest] - 0.5 * np.exp(2 * np.minimum(log_scores, 300.0))
            result[rows] = np.logaddexp.reduce(terms, axis=1)
        return result


def _batches(count: int, neighbours: int) -> list[slice]:
    size = _NEIGHBOURS_PER_QUERY // neighbours
    return [slice(start, start + size) for start in range(0, count, size)]
