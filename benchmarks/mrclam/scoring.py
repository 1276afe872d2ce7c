"""How far beliefs about a position are from the truth, and whether they admit it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

_CHI_SQUARED_95 = -2 * np.log(0.05)  # two degrees of freedom
NEAR = 0.5  # metres


@dataclass
class Score:
    errors: list[float] = field(default_factory=list)
    covered: list[bool] = field(default_factory=list)
    near: list[float] = field(default_factory=list)

    def add(self, points: np.ndarray, weights: np.ndarray, truth: np.ndarray) -> None:
        offsets = points[:, :2] - truth[:2]
        miss = weights @ offsets
        covariance = (offsets - miss).T * weights @ (offsets - miss) + 1e-12 * np.eye(2)
        self.errors.append(float(np.hypot(*miss)))
        self.covered.append(bool(miss @ np.linalg.solve(covariance, miss) <= _CHI_SQUARED_95))
        self.near.append(float(weights @ (np.hypot(*offsets.T) < NEAR)))

    @property
    def rmse(self) -> float:
        """The root mean square error of the mean position, in metres."""
        return float(np.sqrt(np.mean(np.square(self.errors))))

    @property
    def median(self) -> float:
        return float(np.median(self.errors))

    @property
    def coverage(self) -> float:
        """The share of beliefs whose 95% position ellipse holds the truth."""
        return float(np.mean(self.covered))

    @property
    def mass_near(self) -> float:
        """The average probability given to positions within NEAR of the truth."""
        return float(np.mean(self.near))


def spread_out(steps: np.ndarray, count: int) -> set[int]:
    """Pick up to `count` evenly spaced steps, so that a longer set takes no longer to score."""
    return set(steps[np.linspace(0, len(steps) - 1, min(count, len(steps))).astype(int)].tolist())
