"""Beliefs with a known density: independent coordinates, bent into the shapes that robots meet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from dirac_ros.core.arrays import Floats


@dataclass(frozen=True)
class Belief:
    """A density that can be drawn from and evaluated, up to a constant unless it is normalised."""

    draw: Callable[[int, np.random.Generator], Floats]
    log_density: Callable[[Floats], Floats]

    def placed(self, *shift: float, turn: float = 0.0) -> Belief:
        """Turned in the first two axes and then shifted."""
        x, y = np.exp(1j * turn).real, np.exp(1j * turn).imag
        rotation = np.eye(len(shift))
        rotation[:2, :2] = [[x, -y], [y, x]] if len(shift) > 1 else 1
        return Belief(
            lambda n, rng: self.draw(n, rng) @ rotation.T + shift,
            lambda points: self.log_density((points - shift) @ rotation),
        )

    def bent(self, curve: Callable[[Floats], Floats], axis: int = 1) -> Belief:
        """With `curve` of the first coordinate added to `axis`."""

        def lift(points: Floats, sign: int) -> Floats:
            return points + sign * np.outer(curve(points[:, 0]), np.eye(points.shape[1])[axis])

        return Belief(
            lambda n, rng: lift(self.draw(n, rng), 1), lambda points: self.log_density(lift(points, -1))
        )

    def polar(self) -> Belief:
        """With the first two coordinates read as range and bearing."""

        def draw(n: int, rng: np.random.Generator) -> Floats:
            points = self.draw(n, rng)
            place = points[:, 0] * np.exp(1j * points[:, 1])
            return np.column_stack([place.real, place.imag, points[:, 2:]])

        def log_density(points: Floats) -> Floats:
            place = points[:, 0] + 1j * points[:, 1]
            return self.log_density(np.column_stack([abs(place), np.angle(place), points[:, 2:]])) - np.log(
                abs(place)
            )

        return Belief(draw, log_density)


def independent(*axes: Any) -> Belief:
    """A SciPy distribution for each axis; or a centred normal's sigma; or a uniform's two ends."""
    laws = [
        stats.uniform(axis[0], axis[1] - axis[0])
        if isinstance(axis, tuple)
        else axis
        if hasattr(axis, "rvs")
        else stats.norm(0, axis)
        for axis in axes
    ]
    return Belief(
        lambda n, rng: np.column_stack([law.rvs(n, random_state=rng) for law in laws]),
        lambda points: np.sum(
            [law.logpdf(column) for law, column in zip(laws, points.T, strict=True)], axis=0
        ),
    )


def either(masses: Sequence[float], *parts: Belief) -> Belief:
    """A mixture of `parts`."""

    def draw(n: int, rng: np.random.Generator) -> Floats:
        counts = rng.multinomial(n, masses)
        return rng.permutation(
            np.vstack([part.draw(count, rng) for part, count in zip(parts, counts, strict=True)])
        )

    def log_density(points: Floats) -> Floats:
        return np.logaddexp.reduce(
            [np.log(m) + part.log_density(points) for m, part in zip(masses, parts, strict=True)]
        )

    return Belief(draw, log_density)


def ring(radius: float, sigma: float, *more_axes: Any) -> Belief:
    """What one range measurement says."""
    return independent(stats.norm(radius, sigma), (-np.pi, np.pi), *more_axes).polar()


POSE = independent(0.25, 0.15, 0.06)
CRESCENT = independent(1.2, 0.08, 0.04).bent(lambda x: 0.3 * x * x).bent(lambda x: 0.35 * x, axis=2)
ROOMS = either([0.55, 0.3, 0.15], POSE, POSE.placed(7, 1, 0.5), POSE.placed(2, -9, -1, turn=1))
AISLES = either(
    [1 / 8] * 8, *(independent(3.5, 0.2, 0.05).placed(0, 3 * k - 10, 0) for k in range(8))
).placed(0, 0, 0, turn=0.6)
