"""Mixture: Gaussian components in one chart, the working form of a cloud's density."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..even_points import even_normal, share_out
from ..spaces import Space
from . import tuning
from .kernels import gaussians


@dataclass(frozen=True)
class Mixture:
    """Means (components, dimension) and covariances are offsets in the chart at `origin`."""

    space: Space
    origin: Floats
    log_masses: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def joined(cls, parts: Sequence[Mixture]) -> Mixture:
        """The components of all `parts`, which share one chart."""
        if len(parts) == 1:
            return parts[0]
        fields = zip(*((part.log_masses, part.means, part.covariances) for part in parts), strict=True)
        return cls(parts[0].space, parts[0].origin, *map(np.concatenate, fields))

    def log_density(self, points: Floats) -> Floats:
        """The log density at rows of the space's points."""
        offsets = self.space.to_chart_axes(points, self.origin)
        in_chart = gaussians.log_density(
            offsets, self.log_masses, self.means, self.covariances, self.space.circular
        )
        in_chart -= self.space.log_chart_volume(offsets)
        return in_chart

    def draw(self, count: int) -> Floats:
        """`count` evenly spread points that follow the density."""
        counts = share_out(np.exp(self.log_masses), count)
        offsets = gaussians.draw(self.means, self.covariances, counts, even_normal(self.means.shape[1]))
        return self.space.from_chart(offsets, self.origin)

    def in_chart(self, origin: Floats) -> Mixture:
        """The same density in the chart at `origin`; in SE(3), to first order."""
        if origin is self.origin:
            return self
        means, covariances = self.space.change_chart(self.means, self.covariances, self.origin, origin)
        return Mixture(self.space, origin, self.log_masses, means, covariances)

    def widened(self, variances: Floats) -> Mixture:
        """With `variances` added along the chart's axes, and enough that rounding leaves none singular."""
        covariances = self.covariances * (1 + 1e-12 * np.eye(len(variances))) + np.diag(variances)
        return Mixture(self.space, self.origin, self.log_masses, self.means, covariances)

    def power(self, exponent: float) -> Mixture:
        """The density raised to `exponent`, as far as the components do not overlap."""
        if exponent == 1:
            return self
        log_masses = exponent * self.log_masses + (1 - exponent) * self.log_volumes()
        return Mixture(
            self.space, self.origin, normalised(log_masses), self.means, self.covariances / exponent
        )

    def log_volumes(self) -> Floats:
        """The log of each component's product of standard deviations."""
        return 0.5 * np.linalg.slogdet(self.covariances)[1]

    def overlaps(self, other: Mixture) -> tuple[Floats, Floats, Floats]:
        """For each pair of components: log mass, and their difference's log peak and squared distance."""
        peaks, squares = gaussians.pair_overlaps(
            self.means, self.covariances, other.means, other.covariances, self.space.circular
        )
        return self.log_masses[:, None] + other.log_masses, peaks, squares

    def times(self, other: Mixture, most: int = tuning.MOST_PRODUCT_COMPONENTS) -> Mixture:
        """The normalised product with a mixture in the same chart, kept to its `most` heaviest components."""
        log_pairs, peaks, squares = self.overlaps(other)
        log_masses = (log_pairs + peaks - 0.5 * squares).ravel()
        kept = np.flatnonzero(log_masses >= log_masses.max() + np.log(tuning.NEGLIGIBLE_COMPONENT))
        if len(kept) > most:
            kept = np.sort(kept[np.argsort(-log_masses[kept], kind="stable")[:most]])
        firsts, seconds = np.divmod(kept, len(other.means))
        means, covariances = gaussians.pair_products(
            self.means, self.covariances, other.means, other.covariances, firsts, seconds, self.space.circular
        )
        return Mixture(self.space, self.origin, normalised(log_masses[kept]), means, covariances)


def normalised(log_weights: Floats) -> Floats:
    """Log weights shifted so that the weights sum to 1."""
    shifted = log_weights - log_weights.max()
    return shifted - np.log(np.exp(shifted).sum())
