"""How well independent beliefs agree, as the probability of their disagreeing at least this much."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from ..arrays import Floats
from ..density import FLAT_SIGMA, Mixture, gaussians
from ..even_points import even_normal
from . import tuning


def agreement(mixtures: Sequence[Mixture], sizes: Sequence[float]) -> float:
    """A p-value, uniform on [0, 1] when the beliefs are honest and independent. They share one chart.

    Each belief is tested against the product of those before it. For Gaussians that is Hotelling's test,
    which becomes the chi-square test as `sizes`, the effective counts of particles behind them, grow.
    """
    dimension = mixtures[0].means.shape[1]
    surprise, so_far = 0.0, mixtures[0]
    for number, mixture in enumerate(mixtures[1:], start=2):
        chance = _pair_agreement(so_far, min(sizes[: number - 1]), mixture, sizes[number - 1])
        surprise += chdtri(dimension, max(chance, 1e-300))
        if number < len(mixtures):
            so_far = so_far.times(mixture)
    return float(chdtrc(dimension * (len(mixtures) - 1), surprise)) if len(mixtures) > 1 else 1.0


def _pair_agreement(a: Mixture, a_size: float, b: Mixture, b_size: float) -> float:
    """The chance that the difference of a draw from each has a lower density than no difference has."""
    dimension = a.means.shape[1]
    log_pairs, peaks, squares = (values.ravel() for values in a.overlaps(b))
    at_zero = np.logaddexp.reduce(log_pairs + peaks - 0.5 * squares)
    # Taking each pair of components alone is exact if they lie apart, and too high where they overlap.
    tails = _hotelling_tail(
        2 * np.maximum(log_pairs + peaks - at_zero, 0),
        dimension - _flat_pairs(a, b),
        _pooled_freedom(a, a_size, b, b_size),
    )
    bound = float(np.exp(log_pairs) @ tails)
    if len(peaks) == 1 or bound < 1 / tuning.AGREEMENT_TRIALS:
        return min(bound, 1.0)
    means = (a.means[:, None] - b.means).reshape(-1, dimension)
    covariances = (a.covariances[:, None] + b.covariances).reshape(-1, dimension, dimension)
    picks = np.searchsorted(
        np.cumsum(np.exp(log_pairs))[:-1],
        (np.arange(tuning.AGREEMENT_TRIALS) + 0.5) / tuning.AGREEMENT_TRIALS,
    )
    trials = gaussians.draw(
        means, covariances, np.bincount(picks, minlength=len(means)), even_normal(dimension)
    )
    offsets = np.column_stack([np.zeros(dimension), trials.T])
    levels = gaussians.log_density(
        np.ascontiguousarray(offsets), log_pairs, means, covariances, a.space.circular
    )
    return min(bound, (np.count_nonzero(levels[1:] <= levels[0]) + 1) / (tuning.AGREEMENT_TRIALS + 1))


def _hotelling_tail(squares: Floats, axes: Floats, freedom: Floats) -> Floats:
    """The chance of these squared distances or more, by covariances estimated with `freedom`."""
    spare = np.maximum(freedom - axes + 1, tuning.LEAST_FREEDOM)
    return fdtrc(axes, spare, squares * spare / (axes * (spare + axes - 1)))


def _pooled_freedom(a: Mixture, a_size: float, b: Mixture, b_size: float) -> Floats:
    """Welch's degrees of freedom for each pair's summed covariance: the wider component's count matters."""
    a_variances, b_variances = a.covariances.diagonal(0, 1, 2)[:, None], b.covariances.diagonal(0, 1, 2)
    a_share = a_variances / (a_variances + b_variances)
    a_freedom = np.maximum(a_size * np.exp(a.log_masses) - 1, 1)[:, None, None]
    b_freedom = np.maximum(b_size * np.exp(b.log_masses) - 1, 1)[:, None]
    return 1 / (a_share**2 / a_freedom + (1 - a_share) ** 2 / b_freedom).mean(axis=2).ravel()


def _flat_pairs(a: Mixture, b: Mixture) -> Floats:
    """1 for each pair of components with no say about heading, which takes a degree of freedom away."""
    heading_variance = (a.covariances[:, None, -1, -1] + b.covariances[:, -1, -1]).ravel()
    return (a.space.circular & (heading_variance > FLAT_SIGMA**2)).astype(float)
