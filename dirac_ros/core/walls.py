"""Modes with sharp edges, which Gaussians would blur: one Gaussian, however wide, cut off by walls."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.special import ndtri

from .arrays import Floats, Singles
from .even_points import even_normal
from .kernels import gaussians
from .kernels.truncation import beyond_walls, fit_log_quadratic
from .patch import Patch

MOST_AXES = 3  # hulls in more leave out too much of the mass
_LEAST_MISSING = 3.5  # particles that a Gaussian would have beyond a face, for the face to be a wall
_CORNER_PRICE = 1.3  # nats; each corner of the hull is a parameter fitted to one particle
_PROBES = 4096
_PROBE_SIGMA = 1.3
_LEAST_PRECISION = 0.01


@dataclass(frozen=True)
class WalledMode:
    """A Gaussian in the chart at `origin`, whose log falls by as much as a point is beyond the `walls`."""

    origin: Floats
    log_scale: float
    mean: Floats
    covariance: Floats
    centre: Floats
    whitening: Floats  # the walls are given for `whitening @ (offsets - centre)`
    walls: Floats

    def log_density(self, offsets: Floats, floor: Floats) -> Floats:
        """At `offsets` (dimension, n), with the variances `floor` added."""
        covariance = self.covariance + np.diag(floor)
        inside = gaussians.log_density(
            offsets, np.array([self.log_scale]), self.mean[None], covariance[None], False
        )
        return inside - beyond_walls(
            np.einsum("ad,dn->an", self.whitening, offsets - self.centre[:, None]), self.walls
        )


def fit_walls(mode: Patch, basis: Floats, white: Singles, weights: Floats, rival: float) -> WalledMode | None:
    """The walled fit of `white` (axes, n), if its penalised gain in log likelihood is above `rival`."""
    axes, effective = len(white), min(mode.effective, len(weights))
    normals, limits, corners = _hull(white)
    sharp = limits < -ndtri(min(_LEAST_MISSING / effective, 0.5))
    if not sharp.any():
        return None
    # A hull leaves out about as much mass as its corners hold, so the walls are that soft.
    softness = corners / (axes * effective)
    walls = np.column_stack([normals, np.zeros((len(limits), MOST_AXES - axes)), limits])[sharp] / softness
    probes = np.ascontiguousarray(_PROBE_SIGMA * even_normal(axes)[:_PROBES].T)
    log_volumes = 0.5 * np.einsum("an,an->n", probes, probes) / _PROBE_SIGMA**2 - beyond_walls(probes, walls)
    log_volumes += axes * np.log(_PROBE_SIGMA * np.sqrt(2 * np.pi)) - np.log(_PROBES)
    pull, precision = fit_log_quadratic(probes, log_volumes)
    if not np.isfinite(precision).all():
        return None
    values, vectors = np.linalg.eigh(precision)
    covariance = vectors / np.maximum(values, _LEAST_PRECISION) @ vectors.T
    mean = covariance @ pull
    at_probes = gaussians.log_density(probes, np.zeros(1), mean[None], covariance[None], False) + log_volumes
    log_total = at_probes.max() + np.log(np.exp(at_probes - at_probes.max()).sum())
    at_particles = gaussians.log_density(
        white.astype(float), np.zeros(1), mean[None], covariance[None], False
    )
    gain = np.einsum("n,n", weights, at_particles) - log_total + 0.5 * axes * np.log(2 * np.pi * np.e)
    if not gain * effective - _CORNER_PRICE * corners > rival:
        return None
    return WalledMode(
        mode.origin,
        float(np.log(mode.mass) - log_total),
        mode.mean + basis @ mean,
        basis @ covariance @ basis.T,
        mode.mean,
        _whitening(basis),
        walls,
    )


def _hull(white: Singles) -> tuple[Floats, Floats, int]:
    """Outward unit normals, their distances from the origin, and the number of corners."""
    if len(white) == 1:
        return np.array([[1.0], [-1.0]]), np.array([white.max(), -white.min()], dtype=float), 2
    try:
        hull = ConvexHull(white.T)
    except QhullError:  # the particles that carry weight lie in a plane
        return np.empty((0, len(white))), np.empty(0), 0
    return hull.equations[:, :-1], -hull.equations[:, -1], len(hull.vertices)


def _whitening(basis: Floats) -> Floats:
    """A left inverse of `basis` that reads only the axes with spread of their own."""
    own_axes = (basis != 0).argmax(axis=0)
    whitening = np.zeros(basis.T.shape)
    whitening[:, own_axes] = np.linalg.inv(basis[own_axes])
    return whitening
