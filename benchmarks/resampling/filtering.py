"""The bootstrap filter that every method runs in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.resampling.methods import Method
from benchmarks.resampling.models import Model


def beliefs(model: Model, method: Method, size: int, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The points and weights after each step's measurement."""
    random = np.random.default_rng(seed)
    resample = method.make_step(model.space, random)
    points, log_weights = model.start(method.start(size, model.columns, random)), np.zeros(size)
    weights = np.full(size, 1 / size)
    for step in range(model.steps):
        noise = None
        if (resampled := resample(points, weights)) is not None:
            (points, noise), log_weights = resampled, np.zeros(size)
        points = model.move(step, points, random.standard_normal(points.shape) if noise is None else noise)
        log_weights += model.log_likelihood(step, points)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        yield points, weights
