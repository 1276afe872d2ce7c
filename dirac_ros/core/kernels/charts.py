"""Charts of Euclidean space and SE(2). With `circular`, the last column is a heading."""

import math

import numpy as np

from ..arrays import Floats
from .jit import kernel

_TURN = 2 * math.pi
_SECTORS = 64


@kernel
def write_offsets(points: Floats, origin: Floats, circular: bool, offsets: Floats) -> None:
    """Fill `offsets` (columns, n) with `points` (n, columns) minus `origin`."""
    count, columns = points.shape
    for c in range(columns):
        start = origin[c]
        for i in range(count):
            offsets[c, i] = points[i, c] - start
        if circular and c == columns - 1:
            for i in range(count):
                offsets[c, i] -= _TURN * np.rint(offsets[c, i] * (1 / _TURN))


@kernel
def seamless_heading(points: Floats, weights: Floats) -> float:
    """The heading opposite the emptiest part of the circle, within a turn of 0."""
    mass = np.zeros(_SECTORS)
    # Sectors count from one particle, so that turning the whole cloud changes nothing.
    start = points[0, 2] - 2 * _TURN
    for i in range(len(points)):
        mass[np.uint32((points[i, 2] - start) * (_SECTORS / _TURN) + 0.5) % np.uint32(_SECTORS)] += weights[i]
    crowding = np.zeros(_SECTORS)
    for source in range(_SECTORS):
        if mass[source] > 0:
            for sector in range(_SECTORS):
                steps = 1.0 + min(abs(sector - source), _SECTORS - abs(sector - source))
                crowding[sector] += mass[source] / (steps * steps * steps)
    emptiest = 0
    for sector in range(_SECTORS):
        if crowding[sector] < crowding[emptiest] * (1 - 1e-9):
            emptiest = sector
    return points[0, 2] + (emptiest - _SECTORS // 2) * _TURN / _SECTORS
