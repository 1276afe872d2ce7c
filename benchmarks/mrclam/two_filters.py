"""Experiment 1: two filters on one robot, each seeing half of the landmarks."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchmarks.mrclam.calibration import STEP, Robot, World
from benchmarks.mrclam.particle_filter import Tuning, localize
from benchmarks.mrclam.scoring import Score, spread_out
from dirac_ros import Cloud, GaussianMixture, approximate, fuse
from dirac_ros.core.spaces import get_space

SINGLE, EVERYTHING = "One filter, half the landmarks", "One filter, all landmarks"
RULES: dict[str, dict[str, Any]] = {
    "Product": {"rule": "product"},
    "Chernoff, automatic ω": {"rule": "chernoff"},
    "Chernoff, ω = 0.5": {"rule": "chernoff", "omega": 0.5},
    "Barycenter": {"rule": "barycenter"},
    "The paper's product (knn)": {"density": "knn"},
}
# With 1000, a filter that has been blind for minutes often has no particle near the truth.
FILTER_SIZE = 10_000
_PUBLISHED_SIZE = 2000
LOST = 0.25  # metres from the truth to the nearest particle
_LONGEST_WAIT = round(20 / STEP)
_DELAYS = (0.0, 2.0, 5.0)  # seconds after both filters have had a sighting
_SE2 = get_space("se2")
Halves = tuple[np.ndarray, np.ndarray]


@dataclass
class Comparison:
    scores: dict[str, Score] = field(default_factory=lambda: defaultdict(Score))
    # Moments, by whether a filter had lost the truth and whether a conflict was flagged.
    conflicts: Counter[tuple[bool, bool]] = field(default_factory=Counter)

    def add(self, clouds: list[Cloud], truth: np.ndarray) -> None:
        first, second, everything = clouds
        results = {name: fuse([first, second], **options) for name, options in RULES.items()}
        lost = any(np.hypot(*(each.points - truth)[:, :2].T).min() > LOST for each in (first, second))
        self.conflicts[lost, results["Product"].conflict] += 1
        beliefs = [
            (f"{SINGLE} (A)", first),
            (f"{SINGLE} (B)", second),
            *((name, result.cloud) for name, result in results.items()),
            ("Gaussian product", gaussian_fusion(first, second, intersect=False)),
            ("Covariance intersection", gaussian_fusion(first, second, intersect=True)),
            (EVERYTHING, everything),
        ]
        for name, cloud in beliefs:
            self.scores[name].add(cloud.points, cloud.weights, truth)


def gaussian_fusion(first: Cloud, second: Cloud, intersect: bool) -> Cloud:
    """Fuse the clouds' moments: the Kalman product, or the covariance intersection of least determinant."""
    a, b = (np.linalg.inv(cloud.covariance() + 1e-10 * np.eye(3)) for cloud in (first, second))
    if intersect:
        omega = max(np.linspace(0, 1, 51), key=lambda share: np.linalg.det(share * a + (1 - share) * b))
        a, b = omega * a, (1 - omega) * b
    covariance = np.linalg.inv(a + b)
    mean = _SE2.from_chart(covariance @ b @ _SE2.to_chart(second.mean(), first.mean()), first.mean())
    return approximate(GaussianMixture([1], [mean], [covariance]), 500, space="se2")


def from_known_pose(world: World, halves: Halves, steps: range, tuning: Tuning, samples: int) -> Comparison:
    """Run through `steps` once on each robot, and compare at `samples` moments in all."""
    comparison = Comparison()
    for number, robot in world.robots.items():
        known = np.array(steps)[np.isfinite(robot.truth[steps, 0])]
        moments = spread_out(known[1:], -(-samples // len(world.robots)))
        runs = _three_runs(world, robot, halves, steps, moments, tuning, 3 * number, known_start=True)
        for step in sorted(moments):
            comparison.add([run[step] for run in runs], robot.truth[step])
    return comparison


def from_unknown_pose(world: World, halves: Halves, steps: range, tuning: Tuning, samples: int) -> Comparison:
    """Restart the filters with no idea of the pose, and compare while they are still unsure."""
    comparison = Comparison()
    for robot in world.robots.values():
        meetings = _first_meetings(robot, halves, steps)
        starts = spread_out(np.array(list(meetings)), -(-samples // (len(world.robots) * len(_DELAYS))))
        for start in sorted(starts):
            moments = [meetings[start] + round(delay / STEP) for delay in _DELAYS]
            episode = range(start, moments[-1] + 1)
            runs = _three_runs(
                world, robot, halves, episode, set(moments), tuning, 3 * start, known_start=False
            )
            for step in moments:
                if np.isfinite(robot.truth[step, 0]):
                    comparison.add([run[step] for run in runs], robot.truth[step])
    return comparison


def _first_meetings(robot: Robot, halves: Halves, steps: range) -> dict[int, int]:
    """Map each start to the step by which both halves have been sighted, where that comes soon."""
    sighted = [np.isfinite(robot.sightings[:, half, 0]).any(axis=1) for half in halves]
    meetings = {}
    for start in steps[: -_LONGEST_WAIT - round(_DELAYS[-1] / STEP)]:
        windows = [each[start : start + _LONGEST_WAIT] for each in sighted]
        if all(window.any() for window in windows) and any(window[0] for window in windows):
            meetings[start] = start + max(int(window.argmax()) for window in windows)
    return meetings


def _three_runs(
    world: World,
    robot: Robot,
    halves: Halves,
    steps: range,
    moments: set[int],
    tuning: Tuning,
    seed: int,
    known_start: bool,
) -> list[dict[int, Cloud]]:
    """Return the clouds at `moments` of each half's filter and of one that sees everything."""
    runs = [
        localize(
            world,
            robot,
            subjects,
            steps,
            tuning,
            size=FILTER_SIZE,
            seed=seed + offset,
            known_start=known_start,
        )
        for offset, subjects in enumerate([*halves, np.concatenate(halves)])
    ]
    return [
        {step: belief.resampled_cloud(_PUBLISHED_SIZE) for step, belief in run if step in moments}
        for run in runs
    ]
