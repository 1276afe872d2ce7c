"""Resampler: the resampling step of one particle filter."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats, Indices
from ..cloud import Cloud, require_cloud
from ..even_points import even_uniform
from ..kernels.primitives import INDEX_BITS
from ..limits import MAX_DIMENSION, checked_count
from ..spaces import get_space
from . import tuning
from .kernels.curve import find_groups, write_hilbert_keys
from .kernels.selection import carry_moments, select


@dataclass(frozen=True, eq=False)
class ResamplingResult:
    """What a `Resampler` returns.

    Attributes:
        cloud: `n` equally weighted particles.
        ancestors: (n,), the input row that each of them is a copy of.
    """

    cloud: Cloud
    ancestors: Indices
    _places: Indices = field(repr=False)  # of each row along the curve
    _shifts: Floats = field(repr=False)

    def noise(self, columns: int) -> Floats:
        """(n, columns) standard normal process noise, row i for particle i. Ask once, for all columns.

        Each row is a fair draw, but neighbouring particles get unlike rows, so every part of the cloud
        spreads evenly (after Gerber and Chopin, "Sequential Quasi-Monte Carlo").
        """
        columns = checked_count("columns", columns, MAX_DIMENSION)
        levels = even_uniform(len(self._places), columns).take(self._places, axis=0) + self._shifts[:columns]
        # Folded, the lattice is as even as before, and has no jump from one tail to the other.
        return ndtri((2 * np.abs(levels - np.rint(levels))).clip(1e-16, 1 - 1e-16))


class Resampler:
    """The resampling step of one filter: `Resampler()(cloud, n)`. Equal calls in turn give equal bits.

    It is systematic resampling along a Hilbert curve through each separate group of particles, so a row is
    picked n * w times on average and every region gets its share. What rounding does to a group's mass,
    centre and spread is made good in the next call, whose row i is taken to descend from this call's row i.
    If it does not, that correction is a little noise.

    The first `Resampler()` of a process compiles its kernels, or loads them from the disk cache.

    >>> result = Resampler()(Cloud([0.0, 1.0, 2.0], weights=[3, 0, 1]), n=4)
    >>> sorted(result.ancestors.tolist()), result.cloud.mean().tolist()
    ([0, 0, 0, 2], [0.5])
    """

    def __init__(self) -> None:
        _compile()
        self._random: np.random.Generator | None = None
        self._worth = np.empty(0)  # of each row of the last result, where 1 is an equal share

    def __call__(self, cloud: Cloud, n: int | None = None) -> ResamplingResult:
        """`n` equally weighted particles for `cloud`, by default as many as it has."""
        require_cloud("cloud", cloud)
        n = len(cloud) if n is None else checked_count("n", n)
        if self._random is None:
            # One fixed seed would round the same way in every run, and always against the same mode.
            self._random = np.random.default_rng([zlib.crc32(a.data) for a in (cloud.points, cloud.weights)])
        draws = self._random.random(1 + MAX_DIMENSION)
        worth = self._worth if len(self._worth) == len(cloud) else np.ones(len(cloud))
        picks, worth = _pick(cloud, worth, n, draws[0])
        # In a random order, `worth` favours nothing if the filter reorders or replaces rows.
        places = self._random.permutation(n)
        ancestors, self._worth = picks.take(places), worth.take(places)
        result = Cloud(cloud.points.take(ancestors, axis=0), space=cloud.space)
        return ResamplingResult(result, ancestors, places, draws[1:])


def _pick(cloud: Cloud, worth: Floats, n: int, offset: float) -> tuple[Indices, Floats]:
    """`n` rows of `cloud` in their order along the curve, and what each is then worth."""
    space, weights = get_space(cloud.space), cloud.weights * worth
    offsets = space.to_chart_axes(cloud.points, space.chart_origin(cloud.points, weights))
    rows = (weights > tuning.LEAST_WEIGHT).nonzero()[0]
    bounds, keys = find_groups(offsets, rows), np.empty(len(rows), np.int64)
    moments = write_hilbert_keys(offsets, weights, rows, bounds, keys)
    keys.sort()
    rows = keys & ((1 << INDEX_BITS) - 1)
    unevenness = math.sqrt(max(len(cloud) / cloud.effective_sample_size - 1, 0))
    if n == len(rows) == len(cloud) and unevenness < tuning.EQUAL_WEIGHTS:
        return rows, worth.take(rows)
    picks, worth = np.empty(n, np.intp), np.empty(n)
    shares = select(rows, bounds, weights, offset, picks, worth)
    carry_moments(offsets.take(picks, axis=1), shares, moments, unevenness, worth)
    return picks, worth


@cache
def _compile() -> None:
    """Not a part of `warm_up`, since the nodes do not resample and would only start later."""
    _pick(Cloud(np.eye(3), [1, 2, 3], "se2"), np.ones(3), 3, 0.5)
