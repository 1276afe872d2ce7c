"""Filtering problems with a known answer. Each instance is one run's data."""

from __future__ import annotations

from functools import cache
from typing import Protocol

import numpy as np

STEPS = 50


class Model(Protocol):
    space: str
    columns: int  # of the state, and of the standard normal noise that starts and moves it
    steps: int

    def start(self, noise: np.ndarray) -> np.ndarray: ...

    def move(self, step: int, points: np.ndarray, noise: np.ndarray) -> np.ndarray: ...

    def log_likelihood(self, step: int, points: np.ndarray) -> np.ndarray: ...

    def miss(self, step: int, points: np.ndarray, weights: np.ndarray) -> float:
        """How far the belief is from the right one."""


class PositionVelocity:
    """A body on a line with noisy acceleration and position fixes. The miss is the Mahalanobis distance
    of the mean from the Kalman filter's."""

    space, columns, steps = "euclidean", 2, STEPS
    _MOTION = np.array([[1.0, 1.0], [0.0, 1.0]])
    _NOISE = np.linalg.cholesky(0.1 * np.array([[1 / 3, 1 / 2], [1 / 2, 1]]))

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng([seed, 1])
        truth, mean, covariance = random.standard_normal(2), np.zeros(2), np.eye(2)
        self._fixes, self.answers = [], []
        for step in range(self.steps):
            truth = self.move(step, truth, random.standard_normal(2))
            self._fixes.append(truth[0] + random.standard_normal())
            mean = self._MOTION @ mean
            covariance = self._MOTION @ covariance @ self._MOTION.T + self._NOISE @ self._NOISE.T
            gain = covariance[0] / (covariance[0, 0] + 1)
            mean = mean + gain * (self._fixes[-1] - mean[0])
            covariance = covariance - np.outer(gain, covariance[0])
            self.answers.append((mean, np.linalg.inv(covariance)))

    def start(self, noise: np.ndarray) -> np.ndarray:
        return noise

    def move(self, step: int, points: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return points @ self._MOTION.T + noise @ self._NOISE.T

    def log_likelihood(self, step: int, points: np.ndarray) -> np.ndarray:
        return -0.5 * (points[:, 0] - self._fixes[step]) ** 2

    def miss(self, step: int, points: np.ndarray, weights: np.ndarray) -> float:
        mean, information = self.answers[step]
        offset = weights @ points - mean
        return float(np.sqrt(offset @ information @ offset))


class Growth:
    """The scalar model of Gordon, Salmond and Smith (1993), whose sensor cannot tell the sign. The miss is
    the 1-Wasserstein distance from a grid filter."""

    space, columns, steps = "euclidean", 1, STEPS
    _EDGES = np.linspace(-40, 40, 1601)
    _CELLS = (_EDGES[:-1] + _EDGES[1:]) / 2
    _START, _NOISE = np.sqrt(2), np.sqrt(10)

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng([seed, 2])
        truth, masses = self.start(random.standard_normal()), np.exp(-0.5 * (self._CELLS / self._START) ** 2)
        self._readings, self._cdfs = [], []
        for step in range(self.steps):
            truth = self.move(step, truth, random.standard_normal())
            self._readings.append(truth**2 / 20 + random.standard_normal())
            # The drive is the same everywhere, so it only shifts what the fixed part of the motion gives.
            masses = np.interp(self._CELLS - self._drive(step), self._CELLS, self._transition() @ masses)
            masses *= np.exp(self.log_likelihood(step, self._CELLS[:, None]))
            masses /= masses.sum()
            self._cdfs.append(masses.cumsum())

    @staticmethod
    def _drive(step: int) -> float:
        return 8 * np.cos(1.2 * step)

    @staticmethod
    def _pull(points: np.ndarray) -> np.ndarray:
        return points / 2 + 25 * points / (1 + points**2)

    @classmethod
    @cache
    def _transition(cls) -> np.ndarray:
        return np.exp(-0.5 * ((cls._CELLS[:, None] - cls._pull(cls._CELLS)) / cls._NOISE) ** 2)

    def start(self, noise: np.ndarray) -> np.ndarray:
        return self._START * noise

    def move(self, step: int, points: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return self._pull(points) + self._drive(step) + self._NOISE * noise

    def log_likelihood(self, step: int, points: np.ndarray) -> np.ndarray:
        return -0.5 * (points[:, 0] ** 2 / 20 - self._readings[step]) ** 2

    def miss(self, step: int, points: np.ndarray, weights: np.ndarray) -> float:
        width = self._EDGES[1] - self._EDGES[0]
        cells = ((points[:, 0] - self._EDGES[0]) / width).astype(int).clip(0, len(self._CELLS) - 1)
        cdf = np.bincount(cells, weights, len(self._CELLS)).cumsum()
        return float(np.abs(cdf - self._cdfs[step]).sum() * width)
