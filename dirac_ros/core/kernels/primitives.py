"""Small pieces that kernels of several files share."""

import math

import numpy as np

from ..arrays import Floats
from .jit import inline, kernel


@inline
def fast_exp(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, to a relative 1e-5 and never below exp(-60). Unlike libm's it vectorises."""
    doublings = max(x, np.float32(-60.0)) * np.float32(1.4426950409)
    whole = np.floor(doublings + np.float32(0.5))
    t = (doublings - whole) * np.float32(0.6931471806)
    series = np.float32(1 / 24) + t * np.float32(1 / 120)
    series = np.float32(0.5) + t * (np.float32(1 / 6) + t * series)
    series = np.float32(1.0) + t * (np.float32(1.0) + t * series)
    return series * np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)


@kernel
def cholesky(matrix: Floats, factor: Floats) -> float:
    """Write the lower Cholesky factor into `factor` and return the log of its determinant.

    A pivot lost to rounding is raised to a tiny positive value.
    """
    log_determinant = 0.0
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            rest = matrix[i, j]
            for k in range(min(i, j)):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            elif j == i:
                factor[i, i] = math.sqrt(max(rest, 1e-15 * matrix[i, i], 1e-300))
                log_determinant += math.log(factor[i, i])
            else:
                factor[i, j] = 0.0
    return log_determinant


@kernel
def invert_lower(factor: Floats, inverse: Floats) -> None:
    """Write the inverse of a lower triangular matrix into `inverse`."""
    for i in range(len(factor)):
        for j in range(len(factor)):
            rest = 1.0 if i == j else 0.0
            for k in range(j, i):
                rest -= factor[i, k] * inverse[k, j]
            inverse[i, j] = rest / factor[i, i]
