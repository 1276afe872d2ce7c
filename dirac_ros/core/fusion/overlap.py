"""Keeping a product where all of its inputs have particles. Fitted Gaussians alone would blur their edges."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Flags, Floats
from ..density import DensityModel
from ..modes import SUPPORT_CROWD
from . import tuning
from .adaptive import Posterior


class Overlap:
    """The places that every one of `models` supports, leaving out those with a minor exponent."""

    def __init__(self, models: Sequence[DensityModel], exponents: Floats) -> None:
        least = tuning.BOUNDING_EXPONENT * exponents.max()
        self._models = [model for model, exponent in zip(models, exponents, strict=True) if exponent >= least]

    def contains(self, points: Floats, crowd: int = SUPPORT_CROWD) -> Flags:
        """Which rows of `points` lie within it."""
        inside = np.ones(len(points), dtype=bool)
        for model in self._models:
            inside &= model.footprint.reach_of_points(points, crowd).shares == 1
        return inside

    def part_of(self, posterior: Posterior) -> Posterior | None:
        """The points of `posterior` within it, or None if they have next to none of the mass."""
        rows = np.flatnonzero(posterior.weights > 1e-6 / len(posterior.weights))
        rows = rows[self.contains(posterior.points[rows])]
        mass = posterior.weights[rows].sum()
        if mass < tuning.LEAST_OVERLAP:
            return None
        return Posterior(posterior.points[rows], posterior.weights[rows] / mass, posterior.effective)

    def sharpen(self, points: Floats) -> Flags:
        """Move `points` that lie just past an input's edge back over it. Returns which are then within."""
        moved, inside = points.copy(), np.ones(len(points), dtype=bool)
        for model in self._models:
            if len(model.density.mixture.means) == 1 or model.density.truncated:  # these blur no edge
                inside &= model.footprint.reach_of_points(points, SUPPORT_CROWD).shares == 1
                continue
            nearest, shares, _ = model.footprint.reach_of_points(points, tuning.EDGE_CROWD)
            rows = np.flatnonzero(shares < 1)
            inside[rows] &= model.footprint.reach_of_points(points[rows], SUPPORT_CROWD).shares == 1
            # Many points about one particle are a result finer than this input can outline.
            rows = rows[np.bincount(nearest)[nearest[rows]] <= tuning.MOST_SHARING]
            anchors = model.particles.points[nearest[rows], :2]
            moved[rows, :2] = anchors + shares[rows, None] * (points[rows, :2] - anchors)
        rows = np.flatnonzero((moved[:, :2] != points[:, :2]).any(axis=1))
        if len(rows):
            rows = rows[self.contains(moved[rows], tuning.EDGE_CROWD)]
            points[rows], inside[rows] = moved[rows], True
        return inside

    def bring_in(self, points: Floats, inside: Flags, supported: Floats) -> None:
        """Put each of `points` that is not `inside` next to the nearest of the `supported` rows."""
        rows, centre, scale = np.flatnonzero(~inside), supported[0], np.ptp(supported, axis=0)
        scale[scale == 0] = np.inf
        nearest = supported[KDTree((supported - centre) / scale).query((points[rows] - centre) / scale)[1]]
        points[rows, 2:] = nearest[:, 2:]
        points[rows, :2] = nearest[:, :2] + tuning.STAND_OFF * (points[rows, :2] - nearest[:, :2])
        still_out = ~self.contains(points[rows])
        points[rows[still_out]] = nearest[still_out]
