"""Fixed, evenly spread unit directions to project on."""

from functools import lru_cache

import numpy as np

from .arrays import Floats

_GOLDEN = (np.sqrt(5) - 1) / 2


@lru_cache(maxsize=256)
def unit_directions(dimension: int, count: int, variant: int = 0) -> Floats:
    """`count` read-only rows that cover half the sphere. Each `variant` is another such set."""
    steps = np.arange(count)
    # The legacy generator, because its stream is frozen across NumPy versions.
    generator = np.random.RandomState(variant)
    if dimension == 1:
        directions = np.ones((count, 1))
    elif dimension == 2:
        angle = np.pi * (steps + variant * _GOLDEN % 1) / count
        directions = np.column_stack([np.cos(angle), np.sin(angle)])
    elif dimension == 3:
        height, angle = (steps + 0.5) / count, 2 * np.pi * _GOLDEN * steps
        radius = np.sqrt(1 - height**2)
        spiral = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
        directions = spiral @ _orthonormal(3, 3, generator)
    else:
        # Orthonormal columns weigh all axes alike, which keeps the least-squares step well conditioned.
        frame = _orthonormal(max(count, dimension), dimension, generator)[:count]
        directions = frame / np.linalg.norm(frame, axis=1, keepdims=True)
    directions = np.ascontiguousarray(directions)
    directions.flags.writeable = False
    return directions


def _orthonormal(rows: int, columns: int, generator: np.random.RandomState) -> Floats:
    orthogonal, triangle = np.linalg.qr(generator.standard_normal((rows, columns)))
    return orthogonal * np.sign(np.diag(triangle))
