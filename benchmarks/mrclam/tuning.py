"""Choose the filter's noise on the first third of a set, so that one filter alone is calibrated."""

from __future__ import annotations

import itertools

import numpy as np

from benchmarks.mrclam.calibration import World
from benchmarks.mrclam.particle_filter import Tuning, localize
from benchmarks.mrclam.scoring import Score

_MOTION_FACTORS = (1.5, 3.0, 4.5, 7.0)
_SENSOR_FACTORS = (1.0, 2.0, 3.0, 4.5)
_SIZE = 500
_COVERAGE_SLACK = 0.015


def landmark_splits(world: World) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Halve the landmarks in two ways: so that both halves are in view together, and so that they are not."""
    subjects = world.landmark_subjects()
    positions = world.landmarks[subjects]
    by_place = subjects[np.argsort(positions[:, np.ptp(positions, axis=0).argmax()], kind="stable")]
    middle = (len(subjects) + 1) // 2
    return {"alternate": (subjects[::2], subjects[1::2]), "by side": (by_place[:middle], by_place[middle:])}


def tune(world: World) -> tuple[Tuning, Score]:
    """Of the settings whose coverage is close to 95%, or else closest, take the most accurate."""
    grid = [Tuning(*factors) for factors in itertools.product(_MOTION_FACTORS, _SENSOR_FACTORS)]
    scores = {tuning: _score(world, tuning) for tuning in grid}
    best = min(
        grid, key=lambda each: (max(abs(scores[each].coverage - 0.95), _COVERAGE_SLACK), scores[each].rmse)
    )
    return best, scores[best]


def _score(world: World, tuning: Tuning) -> Score:
    score = Score()
    for seed, (robot, half) in enumerate(
        itertools.product(world.robots.values(), landmark_splits(world)["alternate"])
    ):
        for step, belief in localize(world, robot, half, world.tuning, tuning, size=_SIZE, seed=seed):
            if step % 4 == 0 and np.isfinite(robot.truth[step, 0]):
                score.add(belief.points, belief.weights, robot.truth[step])
    return score
