"""Patch: a part of a cloud in its own whitened coordinates, where units and origin no longer matter."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Flags, Floats, Indices, Singles
from .kernels.moments import moments, semidefinite_factor, whiten
from .kernels.stratify import stratified_counts
from .spaces import Space


@dataclass(frozen=True)
class Patch:
    """Particles with `offsets = mean + basis @ white` in the chart at `origin`."""

    space: Space
    points: Floats
    weights: Floats  # sum to 1
    mass: float  # the share of the whole cloud
    effective: float  # effective sample size
    origin: Floats
    offsets: Floats  # (dimension, particles)
    mean: Floats
    factor: Floats  # lower Cholesky factor; an axis with no spread of its own has a zero column
    white: Singles  # (axes with spread, particles)

    @classmethod
    def of(cls, space: Space, points: Floats, masses: Floats) -> Patch:
        """Whiten `points`, whose `masses` are their weights in the whole cloud."""
        mass = float(masses.sum())
        weights = masses / mass
        origin = space.chart_origin(points, weights)
        offsets = space.to_chart_axes(points, origin)
        mean, covariance = moments(offsets, weights)
        factor = semidefinite_factor(covariance, space.resolution(origin))
        effective = 1 / float(np.einsum("n,n", weights, weights))
        return cls(space, points, weights, mass, effective, origin, offsets, mean, factor, whiten(offsets, mean, factor))

    @property
    def basis(self) -> Floats:
        """(dimension, axes with spread)."""
        if len(self.white) == len(self.factor):
            return self.factor
        return np.ascontiguousarray(self.factor[:, self.factor.diagonal() > 0])

    def part(self, chosen: Indices | Flags) -> Patch:
        """Some of the particles, whitened anew."""
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Patch.of(self.space, self.points.take(rows, axis=0), self.weights.take(rows) * self.mass)

    def choice(self, limit: int) -> tuple[Indices | slice, Floats]:
        """Rows and new weights of at most `limit` evenly chosen particles, none of them next to weightless."""
        if len(self.weights) <= limit and self.weights.min() * self.effective > 0.01:
            return slice(None), self.weights
        counts = stratified_counts(self.white, self.weights, limit)
        rows = np.flatnonzero(counts)
        return rows, counts[rows] / limit

    def thinned(self, limit: int) -> tuple[Singles, Floats]:
        """`white` and weights of the `choice`."""
        rows, weights = self.choice(limit)
        return self.white if isinstance(rows, slice) else self.white.take(rows, axis=1), weights

    def thinned_points(self, limit: int) -> tuple[Floats, Floats]:
        """`points` and weights of the `choice`."""
        rows, weights = self.choice(limit)
        return self.points if isinstance(rows, slice) else self.points.take(rows, axis=0), weights

    def to_offsets(self, white: Floats) -> Floats:
        """Chart offsets (n, dimension) for whitened coordinates (axes, n)."""
        return np.einsum("da,an->dn", self.basis, white).T + self.mean
