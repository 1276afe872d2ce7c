"""Modes with sharp edges, which Gaussians would blur: one Gaussian, however wide, cut off by walls."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.special import ndtri

from ..arrays import Floats, Singles
from ..even_points import even_normal
from ..modes import WhitenedCloud
from .kernels import gaussians
from .kernels.hull import hull_faces
from .kernels.truncation import beyond_walls, fit_log_quadratic

_GROUP = 3  # axes that share walls; hulls in more leave out too much of the mass
_LEAST_MISSING = 3.5  # particles that a Gaussian would have beyond a face, for the face to be a wall
_CORNER_PRICE = 1.3  # nats; each corner of the hull is a parameter fitted to one particle
_PROBES = 2048
_PROBE_SIGMA = 1.3
_LEAST_PRECISION = 0.01


@dataclass(frozen=True)
class WalledMode:
    """A Gaussian in the chart at `origin`, whose log falls by as much as a point is beyond the walls."""

    gain: float  # penalised log likelihood over a plain Gaussian's
    origin: Floats
    log_scale: float
    mean: Floats
    covariance: Floats
    centre: Floats
    walls: tuple[tuple[Floats, Floats], ...]  # a whitening of `offsets - centre`, and the walls in it

    def log_density(self, offsets: Floats, floor: Floats) -> Floats:
        """At `offsets` (dimension, n), with the variances `floor` added."""
        total = self.log_scale + _log_gaussian(offsets, self.mean, self.covariance + np.diag(floor))
        for whitening, walls in self.walls:
            total -= beyond_walls(offsets, self.centre, whitening, walls)
        return total


@dataclass(frozen=True)
class _GroupFit:
    gain: float  # penalised log likelihood over the standard normal's
    log_total: float  # of the Gaussian's mass within the walls
    mean: Floats
    covariance: Floats
    walls: Floats


def ends_abruptly(white: Singles, effective: float) -> bool:
    """Whether some axis stops so soon that a Gaussian is most unlikely."""
    return bool(np.minimum(white.max(axis=1), -white.min(axis=1)).min() < -ndtri(min(10 / effective, 0.5)))


def fit_walls(mode: WhitenedCloud, basis: Floats, white: Singles) -> WalledMode | None:
    """The walled fit of `white` (axes, n), if it beats a plain Gaussian.

    Groups of three axes, such as a position and a rotation, are taken to be independent.
    """
    axes, effective = len(white), min(mode.effective, white.shape[1])
    groups = [slice(first, first + _GROUP) for first in range(0, axes, _GROUP)]
    fits = [(group, fit) for group in groups if (fit := _fit_group(white[group], effective))]
    if not fits:
        return None
    mean, covariance, whitening = np.zeros(axes), np.eye(axes), _whitening(basis)
    for group, fit in fits:
        mean[group], covariance[group, group] = fit.mean, fit.covariance
    return WalledMode(
        sum(fit.gain for _, fit in fits),
        mode.origin,
        float(np.log(mode.mass) - sum(fit.log_total for _, fit in fits)),
        mode.mean + basis @ mean,
        basis @ covariance @ basis.T,
        mode.mean,
        tuple((whitening[group], fit.walls) for group, fit in fits),
    )


def _fit_group(white: Singles, effective: float) -> _GroupFit | None:
    axes = len(white)
    normals, limits, corners = _hull(white)
    sharp = limits < -ndtri(min(_LEAST_MISSING / effective, 0.5))
    if not sharp.any():
        return None
    # A hull leaves out about as much mass as its corners hold, so the walls are that soft.
    softness = corners / (axes * effective)
    walls = np.column_stack([normals, np.zeros((len(limits), _GROUP - axes)), limits])[sharp] / softness
    probes, log_volumes = _probes(axes)
    log_volumes = log_volumes - beyond_walls(probes, np.zeros(axes), np.eye(axes), walls)
    pull, precision = fit_log_quadratic(probes, log_volumes)
    if not np.isfinite(precision).all():
        return None
    values, vectors = np.linalg.eigh(precision)
    values = np.maximum(values, _LEAST_PRECISION)
    covariance = vectors / values @ vectors.T
    mean = covariance @ pull
    at_probes = _log_gaussian(probes, mean, covariance) + log_volumes
    log_total = at_probes.max() + np.log(np.exp(at_probes - at_probes.max()).sum())
    # The particles have mean 0 and unit covariance, which gives their likelihood in closed form.
    likelihood = 0.5 * (np.log(values).sum() - values.sum() - mean @ pull + axes) - log_total
    gain = effective * likelihood - _CORNER_PRICE * corners
    return _GroupFit(gain, log_total, mean, covariance, walls) if gain > 0 else None


@lru_cache
def _probes(axes: int) -> tuple[Floats, Floats]:
    """Points (axes, n) to integrate with, and the log of the volume that each stands for."""
    probes = np.ascontiguousarray(_PROBE_SIGMA * even_normal(axes)[:_PROBES].T)
    return probes, -_log_gaussian(probes, np.zeros(axes), _PROBE_SIGMA**2 * np.eye(axes)) - np.log(_PROBES)


def _log_gaussian(offsets: Floats, mean: Floats, covariance: Floats) -> Floats:
    return gaussians.log_density(offsets, np.zeros(1), mean[None], covariance[None], False)


def _hull(white: Singles) -> tuple[Floats, Floats, int]:
    """Outward unit normals, their distances from the origin, and the number of corners."""
    if len(white) == 1:
        return np.array([[1.0], [-1.0]]), np.array([white.max(), -white.min()], dtype=float), 2
    if len(white) == 3:
        faces = hull_faces(white)
        return faces[:, :3], faces[:, 3], len(faces) // 2 + 2
    try:
        hull = ConvexHull(white.T)
    except QhullError:  # the particles that carry weight lie on a line
        return np.empty((0, len(white))), np.empty(0), 0
    return hull.equations[:, :-1], -hull.equations[:, -1], len(hull.vertices)


def _whitening(basis: Floats) -> Floats:
    """A left inverse of `basis` that reads only the axes with spread of their own."""
    own_axes = (basis != 0).argmax(axis=0)
    whitening = np.zeros(basis.T.shape)
    whitening[:, own_axes] = np.linalg.inv(basis[own_axes])
    return whitening
