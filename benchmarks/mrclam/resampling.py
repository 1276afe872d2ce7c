"""Experiment 3: `reduce` as a filter's resampling step, against systematic resampling."""

from __future__ import annotations

import itertools

import numpy as np

from benchmarks.mrclam.calibration import World
from benchmarks.mrclam.particle_filter import Tuning, localize, systematic
from benchmarks.mrclam.scoring import Score
from dirac_ros import Cloud, reduce

SIZES = (15, 30, 60, 125, 250, 500)


def by_reduction(points: np.ndarray, weights: np.ndarray, _: np.random.Generator) -> np.ndarray:
    return reduce(Cloud(points, weights, space="se2"), len(points)).points.copy()


def compare_resamplers(
    world: World, steps: range, tuning: Tuning, repeats: int
) -> dict[str, dict[int, Score]]:
    """Score each resampler at each size, over every robot with all landmarks and `repeats` seeds."""
    scores: dict[str, dict[int, Score]] = {}
    subjects = world.landmark_subjects()
    for name, resample in {"reduce": by_reduction, "systematic": systematic}.items():
        scores[name] = {size: Score() for size in SIZES}
        for seed, (size, robot, _) in enumerate(
            itertools.product(SIZES, world.robots.values(), range(repeats))
        ):
            run = localize(world, robot, subjects, steps, tuning, size=size, seed=seed, resample=resample)
            for step, belief in run:
                if step % 4 == 0 and np.isfinite(robot.truth[step, 0]):
                    scores[name][size].add(belief.points, belief.weights, robot.truth[step])
    return scores
