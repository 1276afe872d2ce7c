"""compose and invert: clouds of poses, chained and reversed."""

import numpy as np

from ..arrays import Floats, ranks
from ..cloud import Cloud, derived, require_cloud, require_plain
from ..even_points import even_uniform, optimal_levels
from ..limits import MAX_PARTICLES, checked_count
from ..reduction import reduce
from ..rows import working_rows
from ..spaces import get_space
from . import tuning

_CURVE_BITS = 12  # in all axes together: about a cell for each pair


def compose(observer: Cloud, relative: Cloud, n: int = 500) -> Cloud:
    """`n` equally weighted poses of a thing that lies at `relative` in the frame of `observer`.

    The two clouds are taken as independent. Their particles are paired evenly, composed and reduced, so
    modes and curved shapes survive, and equal input gives equal bits. Euclidean clouds are added.

    >>> facing_north = Cloud([[1, 0, np.pi / 2]], space="se2")
    >>> ahead = Cloud([[2, 0, 0], [4, 0, 0]], space="se2")
    >>> compose(facing_north, ahead, n=2).mean().round(2).tolist()
    [1.0, 3.0, 1.57]
    """
    require_plain(require_cloud("observer", observer), "compose")
    require_cloud("relative", relative)
    n = checked_count("n", n)
    if (observer.space, observer.dimension) != (relative.space, relative.dimension):
        raise ValueError(f"observer and relative must be in one space, but are {observer} and {relative}")
    count = min(max(tuning.PAIRS, tuning.PAIRS_PER_POINT * n), MAX_PARTICLES)
    points = get_space(observer.space).compose(*paired_rows(observer, relative, count))
    return reduce(Cloud(points, space=observer.space), n)


def invert(cloud: Cloud) -> Cloud:
    """Each pose's inverse, with its weight: from where B is as A sees it, where A is as B sees it.

    >>> invert(Cloud([[2, 0, np.pi / 2]], space="se2")).points.round(2).tolist()
    [[-0.0, 2.0, -1.57]]
    """
    require_plain(require_cloud("cloud", cloud), "invert")
    return Cloud(get_space(cloud.space).inverse(cloud.points), cloud.weights, cloud.space)


def paired_rows(first: Cloud, second: Cloud, count: int = tuning.PAIRS) -> tuple[Floats, Floats]:
    """`count` rows of each cloud, which together are an even sample of all pairs.

    Each cloud is strung along a space-filling curve, and a golden-ratio lattice picks a place on both.
    """
    levels = optimal_levels(count)
    return _rows_at(first, levels), _rows_at(second, levels[ranks(even_uniform(count, 1)[:, 0])])


def _rows_at(cloud: Cloud, levels: Floats) -> Floats:
    points, masses = derived(cloud, _along_curve)
    return points.take(masses.searchsorted(levels), axis=0, mode="clip")


def _along_curve(cloud: Cloud) -> tuple[Floats, Floats]:
    """The particles in the Z-order of their ranks, which no unit changes, and their cumulative mass."""
    points, weights = working_rows(cloud.points, cloud.weights)
    space = get_space(cloud.space)
    offsets = space.to_chart_axes(points, space.chart_origin(points, weights))[:_CURVE_BITS]
    bits = _CURVE_BITS // len(offsets)
    cells = (ranks(offsets) << bits) // len(points)
    spread = sum((np.arange(1 << bits) >> bit & 1) << bit * len(offsets) for bit in range(bits))
    keys = (np.take(spread, cells) << np.arange(len(offsets))[::-1, None]).sum(axis=0)
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    return points.take(order, axis=0), weights.take(order).cumsum()
