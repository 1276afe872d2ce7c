"""The default reduction: sliced Wasserstein for each mode, keeping its mass, moments and support."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..arrays import Floats
from ..even_points import even_uniform, share_out
from ..kernels.stratify import stratified_counts
from ..modes import WhitenedCloud, heading_is_uniform, split_modes, spread_headings
from ..threads import map_in_threads
from . import tuning
from .slicer import Slicer, slicer_for
from .support import settle, split_heavy


@dataclass(frozen=True)
class _Block:
    particles: WhitenedCloud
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
        if len(block.particles.white):
            return _place(
                block,
                number,
                slicer_for(len(block.particles.white), n <= tuning.FEW_POINTS, directions, rounds),
            )
        # One particle alone has no spread to share among its copies, so it borrows a trace of the cloud's.
        jitter = even_uniform(block.n, len(whole.white), number * tuning.BLOCK)
        offsets = 1e-4 * (jitter - jitter.mean(axis=0)) @ whole.basis.T
        return whole.space.from_chart(block.particles.mean + offsets, block.particles.origin)

    points = np.concatenate(map_in_threads(place, range(len(blocks)), 10 * n if n > tuning.BLOCK else 0))
    for mode, stop, count in zip(modes, accumulate(counts), counts, strict=True):
        if count and heading_is_uniform(mode, tolerance=0.2):
            spread_headings(points[stop - count : stop], mode)
    return points


def _blocks(particles: WhitenedCloud, n: int, level: int = 0) -> list[_Block]:
    """Halve `particles` by mass until each part needs few enough points."""
    if n <= tuning.BLOCK:
        return [_Block(particles, n)]
    lower_n = n // 2
    if len(particles.white) == 0:
        halves = [particles, particles]
    else:
        order = np.argsort(particles.white[level % len(particles.white)], kind="stable")
        weights = particles.weights[order]
        lower = np.clip(lower_n / n - (np.cumsum(weights) - weights), 0, weights)
        halves = [
            WhitenedCloud.of(
                particles.space,
                particles.points.take(order[part > 0], axis=0),
                part[part > 0] * particles.mass,
            )
            for part in (lower, weights - lower)
        ]
    return _blocks(halves[0], lower_n, level + 1) + _blocks(halves[1], n - lower_n, level + 1)


def _place(block: _Block, number: int, slicer: Slicer) -> Floats:
    particles, n = block.particles, block.n
    axes = len(particles.white)
    support, support_weights = particles.thinned(max(tuning.SLICED_PARTICLES, 8 * n))
    white, weights = split_heavy(support, support_weights, n, 2 * number * tuning.BLOCK)
    start = white.repeat(stratified_counts(white, weights, n), axis=1)
    placed = slicer.improve(start, slicer.targets(white, weights, n))
    if len(support_weights) > max(tuning.OUTLINE_PARTICLES, 4 * n):
        support, support_weights = particles.thinned(max(tuning.OUTLINE_PARTICLES, 4 * n))
    confined = settle(placed, support, support_weights)
    offsets = particles.to_offsets(placed)
    if confined and axes > 3:  # hulls of three axes at a time can miss an edge by a hair
        offsets = offsets.clip(particles.offsets.min(axis=1), particles.offsets.max(axis=1))
    return particles.space.from_chart(offsets, particles.origin)
