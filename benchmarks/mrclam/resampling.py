"""Experiment 3: `Resampler` as a filter's resampling step, against systematic resampling."""

from __future__ import annotations

import itertools

import numpy as np

from benchmarks.mrclam.calibration import World
from benchmarks.mrclam.particle_filter import Resampling, Tuning, localize, systematic
from benchmarks.mrclam.scoring import Score
from dirac_ros import Cloud, Resampler

SIZES = (15, 30, 60, 125, 250, 500)


def _new_resampler() -> Resampling:
    resample = Resampler()
    return lambda points, weights, _: points[resample(Cloud(points, weights, space="se2")).ancestors]


def compare_resamplers(
    world: World, steps: range, tuning: Tuning, repeats: int
) -> dict[str, dict[int, Score]]:
    """Score each resampler at each size, over every robot with all landmarks and `repeats` seeds."""
    scores: dict[str, dict[int, Score]] = {}
    subjects = world.landmark_subjects()
    for name, make in {"Resampler": _new_resampler, "systematic": lambda: systematic}.items():
        scores[name] = {size: Score() for size in SIZES}
        for seed, (size, robot, _) in enumerate(
            itertools.product(SIZES, world.robots.values(), range(repeats))
        ):
            run = localize(world, robot, subjects, steps, tuning, size=size, seed=seed, resample=make())
            for step, belief in run:
                if step % 4 == 0 and np.isfinite(robot.truth[step, 0]):
                    scores[name][size].add(belief.points, belief.weights, robot.truth[step])
    return scores
