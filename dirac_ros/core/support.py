"""Keeping new points where a cloud has particles. All arrays are whitened, as (axes, particles)."""

import numpy as np

from .arrays import Floats, Singles
from .even_points import even_uniform
from .kernels.neighbours import MOST_NEIGHBOURS, nearest, neighbourhoods
from .kernels.settling import confine, match_moments

_SHAPE_KNOWN = 48  # fewer particles than this say little about where their support ends
_SPREAD_NEIGHBOURS = 7


def split_heavy(white: Singles, weights: Floats, n: int, skip: int) -> tuple[Singles, Floats]:
    """Replace each particle that would fill several of `n` places by that many around it.

    Children step towards and away from their parent's neighbours, so they follow ridges.
    Calls with different `skip` give different children.
    """
    if weights.max() * n < 1.5:
        return white, weights
    children = (weights * n + 0.5).astype(np.intp)
    heavy, light = np.flatnonzero(children > 1), np.flatnonzero(children <= 1)
    children, axes, k = children[heavy], len(white), min(len(weights), _SPREAD_NEIGHBOURS)
    particles = _three_axes(white, 0)
    near = white.take(nearest(particles, particles.take(heavy, axis=1), k), axis=1)
    parents = white.take(heavy, axis=1)
    steps = near - parents[:, :, None]
    closest = np.linalg.norm(steps[:, :, 1], axis=0) if k > 1 else np.ones(len(heavy))
    jitter = 2 * even_uniform(int(children.sum()), axes + k, skip) - 1
    spread = parents.repeat(children, axis=1) + 0.05 * closest.repeat(children) * jitter[:, :axes].T
    spread += 0.25 * np.einsum("ank,nk->an", steps.repeat(children, axis=1), jitter[:, axes:])
    shares = np.concatenate([weights[light], (weights[heavy] / children).repeat(children)])
    return np.concatenate([white.take(light, axis=1), spread], axis=1).astype(np.float32, order="C"), shares


def settle(points: Floats, particles: Singles) -> bool:
    """Give `points` mean 0 and, if there are enough, unit covariance. Returns whether they were also confined.

    Hulls are taken three axes at a time, since in more they hold too little of the mass.
    """
    (axes, n), count = points.shape, particles.shape[1]
    keep_covariance = n > 2 * axes
    match_moments(points, np.ones(n, dtype=bool), keep_covariance, np.inf)
    if count < _SHAPE_KNOWN and (keep_covariance or n >= count or n == 1):
        return False
    # A lone point has no others to make up for a chance miss of a small hull.
    k = min(count, MOST_NEIGHBOURS) if n == 1 or count < _SHAPE_KNOWN else 4 * min(axes, 3)
    groups = [neighbourhoods(_three_axes(particles, first), _three_axes(points, first), k) for first in range(0, axes, 3)]
    confine(points, groups[0][None] if axes <= 3 else np.array(groups), keep_covariance)
    return True


def _three_axes(white: Singles | Floats, first: int) -> Singles:
    rows = np.zeros((3, white.shape[1]), np.float32)
    rows[: len(white) - first] = white[first : first + 3]
    return rows
