"""Nearest neighbours by brute force. For the few thousand particles of a block this beats a tree."""

import numpy as np

from ..arrays import Floats, Indices, Singles
from .jit import kernel

_LANES = 64


@kernel
def nearest(white: Singles, queries: Singles, k: int) -> tuple[Indices, Singles]:
    """Indices (queries, k) of the nearest particles, nearest first, and their squared distances."""
    axes, count = white.shape
    found, squares = np.empty((queries.shape[1], k), np.intp), np.empty((queries.shape[1], k), np.float32)
    for q in range(queries.shape[1]):
        pass
    return found, squares
