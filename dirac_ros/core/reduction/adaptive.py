"""The default reduction: sliced Wasserstein for each mode, keeping its mass, moments and support."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..arrays import Floats
from ..even_points import even_uniform, share_out
from ..kernels.stratify import stratified_counts
from ..modes import WhitenedCloud, heading_is_uniform, split_modes, spread_headings
from ..threads import map_in_threads
from .slicer import Slicer, slicer_for
from .support import settle, split_heavy

_BLOCK = 1024  # output points that are placed together; keeps the cost linear in n
_FEW = 256  # output points, up to which the slicer is thorough
_OUTLINE = 2048  # particles that are enough to outline the support


@dataclass(frozen=True)
class _Block:
    patch: WhitenedCloud
    n: int


def adaptive_reduction(
    whole: WhitenedCloud, n: int, directions: int | None = None, rounds: int | None = None
) -> Floats:
    """`n` rows of points that stand for `whole`."""
    modes = split_modes(whole)
    counts = share_out(np.array([mode.mass for mode in modes]), n).tolist()
    blocks = [
        block for mode, count in zip(modes, counts, strict=True) if count for block in _blocks(mode, count)
    ]

    def place(number: int) -> Floats:
        block = blocks[number]
        if len(block.patch.white):
            return _place(block, number, slicer_for(len(block.patch.white), n <= _FEW, directions, rounds))
        # One particle alone has no spread to share among its copies, so it borrows a trace of the cloud's.
        jitter = even_uniform(block.n, len(whole.white), number * _BLOCK)
        offsets = 1e-4 * (jitter - jitter.mean(axis=0)) @ whole.basis.T
        return whole.space.from_chart(block.patch.mean + offsets, block.patch.origin)

    points = np.concatenate(map_in_threads(place, range(len(blocks)), 10 * n if n > _BLOCK else 0))
    for mode, stop, count in zip(modes, accumulate(counts), counts, strict=True):
        if count and heading_is_uniform(mode, tolerance=0.2):
            spread_headings(points[stop - count : stop], mode)
    return points


def _blocks(patch: WhitenedCloud, n: int, level: int = 0) -> list[_Block]:
    """Halve `patch` by mass until each part needs few enough points."""
    if n <= _BLOCK:
        return [_Block(patch, n)]
    lower_n = n // 2
    if len(patch.white) == 0:
        halves = [patch, patch]
    else:
        order = np.argsort(patch.white[level % len(patch.white)], kind="stable")
        weights = patch.weights[order]
        lower = np.clip(lower_n / n - (np.cumsum(weights) - weights), 0, weights)
        halves = [
            WhitenedCloud.of(
                patch.space, patch.points.take(order[part > 0], axis=0), part[part > 0] * patch.mass
            )
            for part in (lower, weights - lower)
        ]
    return _blocks(halves[0], lower_n, level + 1) + _blocks(halves[1], n - lower_n, level + 1)


def _place(block: _Block, number: int, slicer: Slicer) -> Floats:
    patch, n = block.patch, block.n
    axes = len(patch.white)
    support, support_weights = patch.thinned(max(4096, 8 * n))
    white, weights = split_heavy(support, support_weights, n, 2 * number * _BLOCK)
    start = white.repeat(stratified_counts(white, weights, n), axis=1)
    placed = slicer.improve(start, slicer.targets(white, weights, n))
    if len(support_weights) > max(_OUTLINE, 4 * n):
        support, support_weights = patch.thinned(max(_OUTLINE, 4 * n))
    confined = settle(placed, support, support_weights)
    offsets = patch.to_offsets(placed)
    if confined and axes > 3:  # hulls of three axes at a time can miss an edge by a hair
        offsets = offsets.clip(patch.offsets.min(axis=1), patch.offsets.max(axis=1))
    return patch.space.from_chart(offsets, patch.origin)
