"""Wasserstein distances between clouds. For poses, a radian counts as much as a metre."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..cloud import Cloud, require_cloud
from ..directions import unit_directions
from ..limits import checked_count
from ..spaces import Space, get_space, wrap_angle
from .transport import MAX_DIRECTIONS, monotone_plan, require_few_pairs, transport_plan


def wasserstein(a: Cloud, b: Cloud) -> float:
    """Return the exact 2-Wasserstein distance: the root of the least mean squared move that turns a into b.

    Angles go the short way round. Beyond one dimension this solves a linear program, far quicker with
    POT installed, and refuses more than 25 million pairs of distinct particles.

    >>> wasserstein(Cloud([[0, 0], [1, 0]]), Cloud([[4, 4], [3, 4]]))
    5.0
    """
    a, b = _comparable(a, b)
    if a.dimension == 1 and not a.angles:
        return float(np.sqrt(_squared_on_a_line(a.points[:, 0], a.weights, b.points[:, 0], b.weights)))
    require_few_pairs(len(a), len(b), "sliced_wasserstein")
    costs = _squared_distances(a.points, b.points, get_space(a.space))
    return float(np.sqrt((transport_plan(a.weights, b.weights, costs) * costs).sum()))


def sliced_wasserstein(a: Cloud, b: Cloud, *, directions: int = 128) -> float:
    """Return the root of the mean squared 2-Wasserstein distance between projections of a and b.

    The directions are fixed. Poses are projected in one chart, whose seam lies where the clouds have
    least mass. From Prossel and Hanebeck, "Dirac Mixture Reduction Using Wasserstein Distances on
    Projected Cumulative Distributions", equation 12.

    >>> sliced_wasserstein(Cloud([0, 1]), Cloud([3, 2]))
    2.0
    """
    a, b = _comparable(a, b)
    count = checked_count("directions", directions, MAX_DIRECTIONS)
    space = get_space(a.space)
    # Sorted rows make the chart, and so the distance, the same for (a, b) and (b, a).
    pooled = np.concatenate([a.points, b.points])
    order = np.lexsort(pooled.T[::-1])
    origin = space.chart_origin(pooled[order], np.concatenate([a.weights, b.weights])[order] / 2)
    first, second = space.to_chart(a.points, origin), space.to_chart(b.points, origin)
    squares = [
        _squared_on_a_line(first @ direction, a.weights, second @ direction, b.weights)
        for direction in unit_directions(a.dimension, count if a.dimension > 1 else 1)
    ]
    return float(np.sqrt(np.mean(squares)))


def _squared_distances(first: Floats, second: Floats, space: Space) -> Floats:
    """The table of squared distances between two sets of points, with angles in radians."""
    from scipy.spatial.distance import cdist  # slow to import, and the defaults do without

    plain = space.plain
    linear = [column for column in plain.linear_columns(first.shape[1]) if column not in space.angles]
    squares = cdist(first[:, linear], second[:, linear], "sqeuclidean")
    for column in (*space.angles, 2) if plain.circular else space.angles:
        squares += wrap_angle(first[:, column, None] - second[:, column]) ** 2
    if plain.name == "se3":
        chords = np.minimum(cdist(first[:, 3:7], second[:, 3:7]), cdist(first[:, 3:7], -second[:, 3:7]))
        squares += (4 * np.arcsin(chords / 2)) ** 2
    return squares


def _squared_on_a_line(x: Floats, x_weights: Floats, y: Floats, y_weights: Floats) -> float:
    x_order, y_order = np.argsort(x), np.argsort(y)
    rows, columns, masses = monotone_plan(x_weights[x_order], y_weights[y_order])
    return float((masses * (x[x_order][rows] - y[y_order][columns]) ** 2).sum())


def _comparable(a: Cloud, b: Cloud) -> tuple[Cloud, Cloud]:
    a, b = require_cloud("a", a), require_cloud("b", b)
    if (a.space, a.dimension) != (b.space, b.dimension):
        raise ValueError(f"the clouds must have the same space and dimension, but are {a} and {b}")
    return a.merged(), b.merged()
