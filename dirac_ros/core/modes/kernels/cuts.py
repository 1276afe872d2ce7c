"""Looking along a few directions for a place where a cloud falls apart into modes."""

import math

import numpy as np

from ...arrays import Flags, Floats, Singles
from ...kernels.jit import kernel
from ...kernels.primitives import value_range
from ..tuning import BINS, EMPTY_BIN, PEAK_COUNT


@kernel
def find_cut(white: Singles, weights: Floats, effective: float, directions: Floats, depth: float) -> Flags:
    """Which particles lie on one side of the cleanest cut; an empty array if there is no cut.

    `effective` is the effective sample size. A valley counts if it is below `depth` times its lower peak.
    """
    axes, count = white.shape
    along, bin_of = np.empty(count, np.float32), np.empty(count, np.uint32)
    counts, matters, masked = np.empty(BINS), np.empty(count, np.float32), np.empty(count, np.float32)
    tallies, scratch = np.empty(4 * BINS), np.empty((3, BINS + 1))
    inside, best = np.empty(0, np.bool_), np.inf
    for i in range(count):
        matters[i] = weights[i] * count > 0.01
    for v in range(len(directions) + 1):
        # The last direction runs from one side's mean to the other's, and so squarely across the cut.
        refining = v == len(directions)
        if (best < 0 and not refining) or (refining and not -1 < best < 1):
            continue
        for i in range(count):
            along[i] = 0
        length = 1e-300
        for a in range(0 if refining else axes):
            length += abs(directions[v, a])
        for a in range(axes):
            gain = np.float32(0 if refining else directions[v, a] / length)
            if refining:
                for i in range(count):
                    gain += np.float32(weights[i] * inside[i]) * white[a, i]
            if gain != 0:
                for i in range(count):
                    along[i] += gain * white[a, i]
        for i in range(count):
            masked[i] = along[i] * matters[i]  # a weightless outlier must not stretch the histogram
        low, high = value_range(masked)
        if not high > low:
            continue
        scale = np.float32((BINS - 0.01) / max(float(high - low), 1e-20))
        for i in range(count):
            # Four tallies a bin, so that a run of particles in one bin does not wait for each sum.
            bin_of[i] = 4 * np.int32((min(max(along[i], low), high) - low) * scale) + (np.int32(i) & 3)
        for b in range(4 * BINS):
            tallies[b] = 0
        for i in range(count):
            tallies[bin_of[i]] += weights[i]
        for b in range(BINS):
            counts[b] = (
                tallies[4 * b] + tallies[4 * b + 1] + tallies[4 * b + 2] + tallies[4 * b + 3]
            ) * effective

        blur, first, stop = _cleanest_cut(counts, depth, scratch)
        if blur < best:
            best, inside = blur, np.empty(count, np.bool_)
            for i in range(count):
                inside[i] = first <= bin_of[i] >> 2 < stop
    return inside


@kernel
def _cleanest_cut(counts: Floats, depth: float, scratch: Floats) -> tuple[float, int, int]:
    """How blurred the cut is (negative: beyond doubt; infinite: no cut) and the bins on one side of it."""
    cut = _wide_gap(counts, scratch)
    if cut > 0:
        return -1.0, 0, cut
    blur, cut = _deepest_valley(counts, scratch)
    if blur < depth:
        return blur, 0, cut
    first, stop = _lone_peak(counts)
    return (1.0 if stop > first else np.inf), first, stop


@kernel
def _wide_gap(counts: Floats, sums: Floats) -> int:
    """The middle of an empty stretch far wider than the spread of one side, or 0."""
    sums[0, 0] = sums[1, 0] = sums[2, 0] = 0
    for b in range(BINS):
        sums[0, b + 1] = sums[0, b] + counts[b]
        sums[1, b + 1] = sums[1, b] + counts[b] * b
        sums[2, b + 1] = sums[2, b] + counts[b] * b * b
    occupied = -1
    for b in range(BINS):
        if counts[b] < EMPTY_BIN:
            continue
        gap, cut = b - occupied - 1, (b + occupied + 1) // 2
        if occupied >= 0 and gap > 0:
            left, right = sums[0, cut], sums[0, BINS] - sums[0, cut]
            for first, stop, own, other in ((0, cut, left, right), (cut, BINS, right, left)):
                mean = (sums[1, stop] - sums[1, first]) / own
                variance = (sums[2, stop] - sums[2, first]) / own - mean * mean
                spread = math.sqrt(variance + 1 / 12) * (1 + 16 / own)
                # A long tail has gaps too, but they close as 1 / (particles beyond them).
                if own >= other and own > 2.5 and gap > spread * max(2.0, 10 / max(other, 1.0)):
                    return cut
                if own >= 8 and other >= 8 and gap > 5 * spread:
                    return cut
        occupied = b
    return 0


@kernel
def _deepest_valley(counts: Floats, scratch: Floats) -> tuple[float, int]:
    """The lowest ratio of a window's count to the peaks on both sides of it, and that window's middle."""
    window, right_peak = scratch[0], scratch[1]
    for b in range(BINS):
        window[b] = counts[b] + counts[min(b + 1, BINS - 1)]
    best, cut, width = np.inf, 0, 2
    while width <= BINS // 4:
        places, peak = BINS - width + 1, 0.0
        for b in range(places - 1, -1, -1):
            peak = max(peak, window[b])
            right_peak[b] = peak
        # Narrow windows are many, and the flat inside of a ring would give an empty one by chance.
        left_peak, least_peak = 0.0, PEAK_COUNT * max(1.0, 6 / width)
        for b in range(width, places - width):
            left_peak = max(left_peak, window[b - width])
            peak = min(left_peak, right_peak[b + width])
            if peak >= least_peak and window[b] < 0.25 * peak:
                ratio = (window[b] + 3 * math.sqrt(window[b])) / peak - 1e-6 * width
                if ratio < best:
                    best, cut = ratio, b + width // 2
        for b in range(places - width):
            window[b] += window[b + width]
        width *= 2
    return best, cut


@kernel
def _lone_peak(counts: Floats) -> tuple[int, int]:
    """The bins of a narrow peak that stands on a far wider floor, or an empty range."""
    top = 0
    for b in range(BINS):
        if counts[b] > counts[top]:
            top = b
    first, stop = top, top + 1
    while first > 0 and counts[first - 1] > 0.05 * counts[top]:
        first -= 1
    while stop < BINS and counts[stop] > 0.05 * counts[top]:
        stop += 1
    width = stop - first
    first, stop = first - (width + 1) // 2, stop + (width + 1) // 2
    outside, distance = 0.0, 0.0
    for b in range(BINS):
        if not first <= b < stop:
            outside += counts[b]
            distance += counts[b] * max(first - b, b - stop + 1)
    low_floor = outside < 0.05 * counts[top] * (BINS - stop + first)
    if counts[top] >= PEAK_COUNT / 2 and low_floor and outside > 0.5 and distance > 2 * width * outside:
        return first, stop
    return 0, 0
