"""Choosing the exponents of Chernoff fusion."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..density import Density, normalised
from ..modes import WhitenedCloud
from . import tuning
from .adaptive import direct_posterior


def sharpest_exponents(particles: Sequence[WhitenedCloud], densities: Sequence[Density]) -> Floats:
    """Exponents that sum to 1 and minimise the result's entropy.

    For Gaussians this is covariance intersection by the determinant. A barrier keeps every exponent above 0.
    """
    count = len(densities)
    exponents = np.full(count, 1 / count)
    even = direct_posterior(particles, densities, exponents, 1)
    points = even.sample(tuning.ENTROPY_SAMPLES)
    levels = np.array([density.log_density(points) for density in densities])
    levels -= levels.mean(axis=1, keepdims=True)
    barrier = 2 * tuning.EVENNESS / count
    for _ in range(12):
        weights = np.exp(normalised(np.einsum("k,kn->n", exponents - 1 / count, levels)))
        fused = np.einsum("k,kn->n", exponents, levels)
        # Minus the entropy's slope is the covariance of each log density with the fused one.
        pull = np.einsum("kn,n->k", levels, weights * (fused - np.einsum("n,n", weights, fused)))
        step = np.maximum(exponents * pull, 0) + barrier
        last, exponents = exponents, step / step.sum()
        if np.abs(exponents - last).max() < tuning.EXPONENT_TOLERANCE:
            break
    return exponents
