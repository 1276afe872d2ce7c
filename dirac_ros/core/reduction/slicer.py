"""Slicer: the directions and step sizes of the default sliced Wasserstein iteration."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Singles
from ..directions import unit_directions
from ..kernels.primitives import LANES
from . import tuning
from .kernels.slicing import slice_means, sliced_rounds


class Slicer:
    """Rounds take turns over small sets of directions, which converges faster than using all in each."""

    def __init__(self, axes: int, directions: int, rounds: int) -> None:
        sets = 1 if axes == 1 else -(-directions // LANES)
        if axes == 2:
            grouped = unit_directions(2, sets * LANES).reshape(LANES, sets, 2).transpose(1, 0, 2)
        else:
            grouped = np.array([unit_directions(axes, LANES, variant) for variant in range(sets)])
        self._directions = grouped.astype(np.float32, order="C")
        self._gains = np.linalg.pinv(grouped).astype(np.float32, order="C")
        self._steps = np.ones(1) if axes == 1 else np.linspace(*tuning.OVERSHOOT, rounds)

    def targets(self, white: Singles, weights: Floats, n: int) -> Singles:
        """(n, directions): the means of `n` equal slices of the particles along each direction."""
        buckets = 16384 if len(white) == 1 else min(384, 128 + n)
        return slice_means(white, weights, self._directions.reshape(-1, len(white)), n, buckets)

    def improve(self, start: Singles, targets: Singles) -> Floats:
        """The points (axes, n) that the rounds reach from `start`."""
        points = start.copy()
        sliced_rounds(points, self._directions, self._gains, targets, self._steps)
        return points.astype(float)


@lru_cache(maxsize=64)
def slicer_for(axes: int, thorough: bool, directions: int | None = None, rounds: int | None = None) -> Slicer:
    """A shared slicer. Few points are cheap to place and gain most from being `thorough`."""
    thorough = thorough or axes > 3
    usual_directions, usual_rounds = tuning.THOROUGH_SLICING if thorough else tuning.QUICK_SLICING
    return Slicer(axes, directions or usual_directions, rounds or usual_rounds)
