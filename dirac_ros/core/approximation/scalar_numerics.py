"""Vectorised integration and inversion of functions of one variable.

SciPy's `quad` and `brentq` take one interval a call; a density needs thousands at once.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from . import tuning

ScalarFunction = Callable[[np.ndarray], np.ndarray]

# Five-point Lobatto rule on [0, 1]. It includes the ends, so a jump cannot hide beside a panel's edge.
_NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_NODE_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


def panel_areas(function: ScalarFunction, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Integrate over each interval from `left` to `right` with one fixed rule."""
    width = right - left
    return function(left[..., None] + width[..., None] * _NODES) @ _NODE_WEIGHTS * width


def adaptive_panels(
    integrand: Callable[[np.ndarray, np.ndarray], np.ndarray], edges: np.ndarray, accuracy: float
) -> tuple[np.ndarray, np.ndarray]:
    """Halve the intervals between `edges` until each is exact to `accuracy` times the whole integral.

    `integrand(x, interval)` is also told which of the original intervals each x lies in.
    Returns the left edges and the areas of the final panels, from left to right.
    """

    def areas(left: np.ndarray, right: np.ndarray, interval: np.ndarray) -> np.ndarray:
        return panel_areas(lambda x: integrand(x, interval[:, None]), left, right)

    left, right, interval = edges[:-1], edges[1:], np.arange(len(edges) - 1)
    whole = areas(left, right, interval)
    final_left, final_areas, settled = [], [], 0.0
    for _ in range(tuning.MOST_HALVINGS):
        middle = (left + right) / 2
        first, second = areas(left, middle, interval), areas(middle, right, interval)
        rough = np.abs(first + second - whole) > accuracy * (settled + first.sum() + second.sum())
        final_left.append(left[~rough])
        final_areas.append(whole[~rough])
        settled += whole[~rough].sum()
        left, right = np.r_[left[rough], middle[rough]], np.r_[middle[rough], right[rough]]
        whole, interval = np.r_[first[rough], second[rough]], np.tile(interval[rough], 2)
        if not 0 < len(left) <= len(edges) + tuning.MOST_EXTRA_PANELS:
            break
    left, whole = np.concatenate([*final_left, left]), np.concatenate([*final_areas, whole])
    order = np.lexsort((whole, left))
    return left[order], whole[order]


def invert(cdf: ScalarFunction, levels: np.ndarray) -> np.ndarray:
    """Find the smallest x with cdf(x) >= level, for each level, by bisection."""
    low = np.full(len(levels), _step_out(lambda x: cdf(x) < levels.min(), -1.0))
    high = np.full(len(levels), _step_out(lambda x: cdf(x) >= levels.max(), 1.0))
    while True:
        middle = (low + high) / 2
        resolution = np.finfo(float).eps * np.maximum(np.abs(middle), 1e-9 * np.ptp(middle) + 1e-200)
        if np.all(high - low <= 2 * resolution):
            return high
        below = cdf(middle) < levels
        low, high = np.where(below, middle, low), np.where(below, high, middle)


def _step_out(far_enough: ScalarFunction, x: float) -> float:
    for _ in range(tuning.MOST_DOUBLINGS):
        if far_enough(np.array([x]))[0]:
            return x
        x *= 2
    raise ValueError("the cdf must rise from 0 to 1, and this one does not")
