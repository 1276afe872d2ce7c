"""Columns whose values repeat: rounded measurements, which stand for their cells, or exact labels."""

import math

import numpy as np

from ..arrays import Floats
from ..cloud import Cloud
from ..even_points import even_uniform
from ..rows import working_rows
from ..spaces import PoseSpace, Space, get_space
from . import tuning
from .kernels.ties import count_ties
from .whitened_cloud import WhitenedCloud


def working_cloud(cloud: Cloud, n: int = 0) -> WhitenedCloud:
    """The `working_rows` of `cloud`, whitened, with rounding undone and discrete columns noted."""
    space = get_space(cloud.space)
    points, weights = working_rows(cloud.points, cloud.weights, n)
    levels = _repeating_columns(space, points)
    steps = _rounding_steps(space, points, levels)
    discrete = tuple(
        c for c, values in levels.items() if c not in steps and _is_discrete(values, len(points))
    )
    if steps:
        points, weights = _spread_over_cells(
            points, weights, steps, min(len(cloud), tuning.DITHERED_PARTICLES)
        )
        space.normalise(points)
    whole = WhitenedCloud.of(space, points, weights)
    whole.draws, whole.discrete = len(cloud), discrete
    return whole


def _repeating_columns(space: Space, points: Floats) -> dict[int, Floats]:
    """The sorted values of each column in which distinct rows often tie."""
    if len(points) < tuning.LEAST_LATTICE_ROWS:
        return {}
    stride, counts = len(points) // tuning.TIE_SAMPLE + 1, np.empty(points.shape[1], np.intp)
    count_ties(points, stride, counts)
    ties = counts.tolist()
    if space.name == "se3":  # normalising a quaternion hides its lattice
        ties[3:7] = [0] * 4
    found = {c: np.unique(points[:, c]) for c, count in enumerate(ties) if 4 * count * stride > len(points)}
    # Values that differ only in float64's last digits are one value.
    return {c: values for c, values in found.items() if np.ptp(values) > 1e-13 * max(abs(values[0]), 1e-2)}


def _rounding_steps(space: Space, points: Floats, levels: dict[int, Floats]) -> dict[int, float]:
    """The step of each column that was rounded. Even spacing is not enough: aisles and labels have it too."""
    steps = {column: step for column, values in levels.items() if (step := _lattice_step(values))}
    if not steps:
        return {}
    long = {column for column in steps if len(levels[column]) >= tuning.GRID_LEVELS}
    is_all_lattice = len(steps) == np.count_nonzero(np.ptp(points, axis=0))
    measured = {c for c in long if isinstance(space, PoseSpace) or not _is_whole(levels[c])}
    grid = measured if len(measured) > 1 else set()
    if len(long) > 1 and is_all_lattice:
        grid = set(steps)
    return {
        column: step
        for column, step in steps.items()
        if column in grid
        or _is_last_digit(step, levels[column])
        or (column in long and _tapers(points[:, column]))
    }


def _lattice_step(values: Floats) -> float:
    """The step that sorted `values` are whole multiples apart by, or 0."""
    gaps = np.diff(values)
    step = float(np.partition(gaps, len(gaps) // 4)[len(gaps) // 4])
    multiples = gaps[gaps < 10 * step] / step
    # One gap may be odd, where a heading wraps.
    odd = np.count_nonzero((np.abs(multiples - multiples.round()) > 0.05) | (multiples < 0.5))
    return step if odd <= (len(gaps) >= tuning.GRID_LEVELS) else 0.0


def _is_last_digit(step: float, values: Floats) -> bool:
    """Whether `step` is float32's at this size, or a decimal place."""
    size, places = float(np.abs(values).max()), -math.log10(step)
    if size * 2.0**-25 <= step <= size * 2.0**-23:
        return True
    is_decimal = places > 0.5 and abs(places - round(places)) < 0.01
    return is_decimal and (len(values) > 2 or places > 1.5)


def _tapers(column: Floats) -> bool:
    """Whether the outermost levels are rare, as a rounded bell's are."""
    counts = np.unique(column, return_counts=True)[1]
    return bool(max(counts[0], counts[-1]) < tuning.TAPER * counts.max())


def _is_whole(values: Floats) -> bool:
    return bool((values == values.round()).all())


def _is_discrete(values: Floats, rows: int) -> bool:
    return len(values) <= (rows // 3 if _is_whole(values) else min(tuning.MOST_EXACT_LEVELS, rows // 8))


def _spread_over_cells(
    points: Floats, weights: Floats, steps: dict[int, float], draws: int
) -> tuple[Floats, Floats]:
    """Give each row as many places in its cell as it has `draws`, keeping each column's mean and variance."""
    children = np.maximum((weights * draws + 0.5).astype(np.intp), 1)
    points, weights = points.repeat(children, axis=0), (weights / children).repeat(children)
    dither = even_uniform(len(points), len(steps)) - 0.5
    for (column, step), offsets in zip(steps.items(), dither.T, strict=True):
        values, level = np.unique(points[:, column], return_inverse=True)
        masses = np.bincount(level, weights).astype(float)
        offsets -= (np.bincount(level, weights * offsets) / masses)[level]
        spread = values[level] + step * (offsets + _contraction(values, masses, step)[level])
        # An outermost level may be a limit, as 0 is for a speed. Of a few levels, it is more likely a tail.
        for end, beyond in ((values[0], np.less), (values[-1], np.greater)):
            if end == 0 or len(values) >= 2 * tuning.GRID_LEVELS:
                spread = np.where(beyond(spread, end), 2 * end - spread, spread)
        points[:, column] = spread
    return points, weights


def _contraction(values: Floats, masses: Floats, step: float) -> Floats:
    """Shifts, in steps, that draw adjacent levels together by just the variance that a cell adds, 1/12."""
    pulls = np.minimum(masses[:-1], masses[1:]) * (np.diff(values) < 1.5 * step)
    pulls /= 24 * max(pulls.sum(), 0.25)
    return np.diff(pulls, prepend=0, append=0) / masses
