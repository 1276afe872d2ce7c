"""A small bootstrap particle filter in SE(2), with range and bearing sightings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.mrclam.calibration import Robot, World
from dirac_ros import Cloud
from dirac_ros.core.kernels.jit import kernel

Resampling = Callable[[np.ndarray, np.ndarray, np.random.Generator], np.ndarray]
# Student's t: a misread barcode must not wipe out the cloud.
_DEGREES_OF_FREEDOM = 6.0


@dataclass(frozen=True)
class Tuning:
    """Factors on the calibrated noise. They exceed 1 because real errors persist from step to step."""

    motion: float
    sensor: float


def systematic(points: np.ndarray, weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return _pick(points, weights, len(points), random.random())


def _pick(points: np.ndarray, weights: np.ndarray, count: int, offset: float) -> np.ndarray:
    levels = (np.arange(count) + offset) / count
    return points[np.minimum(np.searchsorted(np.cumsum(weights), levels), len(points) - 1)]


def log_sighting_likelihood(misfit: np.ndarray) -> np.ndarray:
    return (-1 - _DEGREES_OF_FREEDOM / 2) * np.log1p(misfit / _DEGREES_OF_FREEDOM)


class ParticleFilter:
    """Particles that resample whenever their effective number falls below half."""

    def __init__(
        self, points: np.ndarray, random: np.random.Generator, resample: Resampling = systematic
    ) -> None:
        self.points = points
        self.weights = np.full(len(points), 1 / len(points))
        self._random, self._resample = random, resample

    def move(self, motion: np.ndarray, noise: np.ndarray) -> None:
        if 1 / (self.weights @ self.weights) < len(self.points) / 2:
            self.points = self._resample(self.points, self.weights, self._random)
            self.weights = np.full(len(self.points), 1 / len(self.points))
        move_points(self.points, motion, noise, self._random.standard_normal(self.points.shape))

    def weigh(self, misfit: np.ndarray) -> None:
        """Take one sighting, given as each particle's squared error in units of the noise."""
        self.weights = self.weights * np.exp(log_sighting_likelihood(misfit))
        self.weights /= self.weights.sum()

    def cloud(self) -> Cloud:
        return Cloud(self.points, self.weights, space="se2")

    def resampled_cloud(self, size: int) -> Cloud:
        """Equal weights with exact copies among them, as AMCL publishes."""
        return Cloud(_pick(self.points, self.weights, size, 0.5), space="se2")


def localize(
    world: World,
    robot: Robot,
    subjects: np.ndarray,
    steps: range,
    tuning: Tuning,
    *,
    size: int,
    seed: int,
    known_start: bool = True,
    resample: Resampling = systematic,
) -> Iterator[tuple[int, ParticleFilter]]:
    """Run a filter that sees the landmarks `subjects`, and yield it after each step."""
    random = np.random.default_rng(seed)
    motion_noise, sensor_noise = robot.motion_noise * tuning.motion, robot.sensor_noise * tuning.sensor
    if known_start:
        steps = range(next((k for k in steps if np.isfinite(robot.truth[k, 0])), steps.stop), steps.stop)
    belief = None
    for step in steps:
        seen = list(subjects[np.isfinite(robot.sightings[step, subjects, 0])])
        if belief is not None:
            belief.move(robot.motion[step], motion_noise)
        elif known_start:
            belief = ParticleFilter(random.normal(robot.truth[step], 0.05, (size, 3)), random, resample)
        elif seen:
            first = seen.pop()
            ring = _ring(world, first, robot.sightings[step, first], sensor_noise, size, random)
            belief = ParticleFilter(ring, random, resample)
        else:
            continue
        for subject in seen:
            landmark = world.landmarks[subject][None]
            belief.weigh(misfit(belief.points, landmark, robot.sightings[step, subject], sensor_noise))
        yield step, belief


def _ring(
    world: World,
    subject: int,
    sighting: np.ndarray,
    noise: np.ndarray,
    size: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Draw the belief after one sighting from anywhere in the arena: a ring round the landmark."""

    def positions(distance: np.ndarray, direction: np.ndarray) -> np.ndarray:
        return world.landmarks[subject] - (distance * np.array([np.cos(direction), np.sin(direction)])).T

    directions = np.linspace(-np.pi, np.pi, size, endpoint=False)
    circle = positions(sighting[0], directions)
    inside = np.all((world.arena[0] < circle) & (circle < world.arena[1]), axis=1)
    direction = random.choice(directions[inside] if inside.any() else directions, size)
    distance = sighting[0] * np.exp(random.normal(0, noise[0], size))
    return np.c_[positions(distance, direction), direction - random.normal(sighting[1], noise[1], size)]


@kernel
def move_points(points: np.ndarray, motion: np.ndarray, noise: np.ndarray, draws: np.ndarray) -> None:
    for i in range(len(points)):
        ahead, aside = motion[0] + noise[0] * draws[i, 0], motion[1] + noise[1] * draws[i, 1]
        cos, sin = math.cos(points[i, 2]), math.sin(points[i, 2])
        points[i, 0] += cos * ahead - sin * aside
        points[i, 1] += sin * ahead + cos * aside
        points[i, 2] += motion[2] + noise[2] * draws[i, 2]


@kernel
def misfit(observers: np.ndarray, targets: np.ndarray, sighting: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return a sighting's squared error in units of the noise. Either side may be a single row."""
    result = np.empty(max(len(observers), len(targets)))
    for i in range(len(result)):
        observer, target = min(i, len(observers) - 1), min(i, len(targets) - 1)
        x, y = targets[target, 0] - observers[observer, 0], targets[target, 1] - observers[observer, 1]
        stretch = 0.5 * math.log((x * x + y * y + 1e-12) / sighting[0] ** 2)
        turn = math.atan2(y, x) - observers[observer, 2] - sighting[1]
        turn -= 2 * math.pi * math.floor(turn / (2 * math.pi) + 0.5)
        result[i] = (stretch / noise[0]) ** 2 + (turn / noise[1]) ** 2
    return result
