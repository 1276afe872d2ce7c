"""Planar modes that face every way, whose heading no chart can hold without a seam."""

import numpy as np

from .arrays import Floats
from .patch import Patch
from .spaces import TURN, wrap_angle


def heading_is_uniform(mode: Patch, tolerance: float = 0.0) -> bool:
    """Rayleigh's test on the first harmonics of the heading, alone and against position.

    Correlations up to `tolerance` pass even where they are significant.
    """
    if not mode.space.circular or mode.factor[2, 2] < 1.2:
        return False
    rows, weights = mode.choice(4096)
    turn = np.exp(1j * mode.offsets[2, rows])
    position = mode.white[:-1, rows]
    features = np.vstack([np.ones(len(turn)), position, *(position * axis for axis in position)]) * weights
    squares = np.square(features)
    limits = 9 * squares.sum(axis=1) + tolerance**2 * (squares / weights).sum(axis=1)
    harmonic = np.ones_like(turn)
    for _ in range(4):
        harmonic = harmonic * turn
        if (np.abs(np.einsum("fn,n->f", features, harmonic)) ** 2 > limits).any():
            return False
    return True


def spread_headings(points: Floats, mode: Patch) -> None:
    """Give `points` the mode's quantiles of heading, in their order. Otherwise a gap grows at the seam."""
    order = np.argsort(mode.offsets[2])
    weights = mode.weights[order]
    levels, headings = np.cumsum(weights) - weights / 2, mode.offsets[2, order]
    levels = np.concatenate([levels[-1:] - 1, levels, levels[:1] + 1])
    headings = np.concatenate([headings[-1:] - TURN, headings, headings[:1] + TURN])
    quantiles = np.interp((np.arange(len(points)) + 0.5) / len(points), levels, headings)
    ranks = np.argsort(wrap_angle(points[:, 2] - mode.origin[2]), kind="stable")
    points[ranks, 2] = wrap_angle(mode.origin[2] + quantiles)
