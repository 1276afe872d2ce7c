"""Keeping a product where all of its inputs have particles. Fitted Gaussians alone would blur their edges."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Floats
from ..density import DensityModel
from ..modes import SUPPORT_CROWD
from . import tuning
from .adaptive import Posterior, is_average


class Overlap:
    """The places that every one of `models` supports, leaving out those with a minor exponent.

    An average is as wide as its inputs, so a fading one is left out too: its last particles would trim it.
    """

    def __init__(self, models: Sequence[DensityModel], exponents: Floats) -> None:
        powers = exponents.tolist()
        least = tuning.BOUNDING_EXPONENT * max(powers)
        self._models = [model for model, power in zip(models, powers, strict=True) if power >= least]
        if is_average(exponents):
            self._models = [model for model in self._models if not model.fades]
        self.has_edges = any(model.has_edges for model in self._models)

    def contains(self, points: Floats, crowd: int = SUPPORT_CROWD) -> Flags:
        """Which rows of `points` lie within it."""
        inside = self._models[0].footprint.contains(points, crowd)
        for model in self._models[1:]:
            inside[inside] = model.footprint.contains(points.compress(inside, axis=0), crowd)
        return inside

    def restrict(self, posterior: Posterior) -> tuple[Posterior, Floats] | None:
        """`posterior` within it, and some points that lie there; or None if next to none of the mass does.

        If only a few of its points stray, it comes back whole.
        """
        if not self._models:
            return posterior, posterior.points
        sample = posterior.sample(tuning.STRAY_SAMPLE)
        inside = self.contains(sample)
        if np.count_nonzero(inside) >= (1 - tuning.MOST_STRAYS) * len(sample):
            return posterior, sample.compress(inside, axis=0)
        rows = np.flatnonzero(posterior.weights > 0.1 * tuning.LEAST_OVERLAP / len(posterior.weights))
        rows = rows[self.contains(posterior.points.take(rows, axis=0))]
        points, weights = posterior.points.take(rows, axis=0), posterior.weights[rows]
        if (mass := weights.sum()) < tuning.LEAST_OVERLAP:
            return None
        return Posterior(points, weights / mass, posterior.effective), points

    def bring_in(self, points: Floats, supported: Floats) -> None:
        """Put each of `points` that is outside next to the nearest of the others, or of the `supported`."""
        if not self._models:
            return
        inside = self._sharpen(points)
        rows = (~inside).nonzero()[0]
        if not len(rows):
            return
        supported, strays = np.concatenate([points.compress(inside, axis=0), supported]), points[rows]
        nearest = supported[self._models[0].footprint.nearest_of(supported, strays)]
        beside = nearest.copy()
        beside[:, :2] += tuning.STAND_OFF * (strays - nearest)[:, :2]
        points[rows] = np.where(self.contains(beside)[:, None], beside, nearest)

    def _sharpen(self, points: Floats) -> Flags:
        """Move `points` that lie just past an edge back over it. Returns which are then within."""
        if not any(model.blurs_edges for model in self._models):
            return self.contains(points)
        moved, inside = points.copy(), np.ones(len(points), dtype=bool)
        for model in self._models:
            if not model.blurs_edges:
                inside &= model.footprint.contains(points, SUPPORT_CROWD)
                continue
            nearest, shares, _ = model.footprint.reach_of_points(points, tuning.EDGE_CROWD)
            rows = (shares < 1).nonzero()[0]
            inside[rows] &= model.footprint.contains(points[rows], SUPPORT_CROWD)
            # Many points about one particle are a result finer than this input can outline.
            rows = rows[np.bincount(nearest)[nearest[rows]] <= tuning.MOST_SHARING]
            anchors = model.particles.points[nearest[rows], :2]
            moved[rows, :2] = anchors + shares[rows, None] * (points[rows, :2] - anchors)
        rows = (moved != points).any(axis=1).nonzero()[0]
        if len(rows):
            rows = rows[self.contains(moved[rows], tuning.EDGE_CROWD)]
            points[rows], inside[rows] = moved[rows], True
        return inside
