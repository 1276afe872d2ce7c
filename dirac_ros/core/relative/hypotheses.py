"""A belief as a few Gaussians, each round its own pose. Unlike particles, they never starve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..approximation import GaussianMixture, approximate
from ..arrays import Flags, Floats, Indices
from ..cloud import Cloud, derived
from ..density import FLAT_SIGMA, fit_density
from ..even_points import even_normal, optimal_levels
from ..reduction import reduce
from ..spaces import TURN, Space, get_space
from . import tuning

POSITION_AXES = {"se2": 2, "se3": 3}


@dataclass(frozen=True)
class Hypotheses:
    """Means are points of the space, and covariances are laid out as `Cloud.covariance` is."""

    space: Space
    masses: Floats  # sum to 1
    means: Floats
    covariances: Floats

    @staticmethod
    def of(cloud: Cloud) -> Hypotheses:
        """One Gaussian if that fits nearly as well as several. Worked out once for each cloud."""
        return derived(cloud, _fitted)

    @staticmethod
    def gaussian(cloud: Cloud) -> Hypotheses:
        covariances = invertible(cloud.covariance()[None])
        return Hypotheses(get_space(cloud.space), np.ones(1), cloud.mean()[None], covariances)

    def __len__(self) -> int:
        return len(self.masses)

    def cloud(self, n: int) -> Cloud:
        """One Gaussian's points have its exact moments. Those of several are just even, which is quick."""
        if len(self) == 1:
            return approximate(GaussianMixture([1.0], self.means, self.covariances), n, space=self.space.name)
        parts = self.with_narrow_headings()
        rows = np.searchsorted(parts.masses.cumsum()[:-1], optimal_levels(n))
        values, vectors = np.linalg.eigh(parts.covariances)
        normal = np.resize(even_normal(values.shape[1]), (n, values.shape[1]))
        offsets = np.einsum("nab,nb->na", vectors[rows], normal * np.sqrt(values.clip(0))[rows])
        return Cloud(self.space.from_chart(offsets, parts.means[rows]), space=self.space.name)

    def take(self, rows: Indices | Flags) -> Hypotheses:
        masses = self.masses[rows]
        return Hypotheses(self.space, masses / masses.sum(), self.means[rows], self.covariances[rows])

    def pooled(self) -> Hypotheses:
        """The one Gaussian with the same mean and covariance."""
        return self if len(self) == 1 else self._joined(np.zeros(len(self), dtype=np.intp))

    def carried(self, motion: Floats, noise: Floats) -> Hypotheses:
        """After `motion` in each pose's own frame, during which the variances `noise` build up."""
        start = replace(self, covariances=self.covariances + np.diag(noise / 2)).with_narrow_headings()
        axes = POSITION_AXES[self.space.name]
        means = self.space.compose(start.means, motion)
        means[:, :axes], jacobians, fans = start.body_point(motion[:axes])
        change = np.tile(np.eye(len(noise)), (len(start), 1, 1))
        change[:, :axes] = jacobians
        covariances = change @ start.covariances @ change.transpose(0, 2, 1) + np.diag(noise / 2)
        covariances[:, :axes, :axes] += fans
        return Hypotheses(self.space, start.masses, means, covariances)

    def body_point(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """Where a point of the body lies, its Jacobian, and the covariance which that leaves out.

        Of a pose that may face any way, the point is simply somewhere round it.
        """
        axes, is_blind = len(point), self._lacks_rotation()[:, None]
        arms = np.where(is_blind, 0.0, self.rotations() @ point)
        turning = arms[:, ::-1, None] * [[-1.0], [1.0]] if axes == 2 else np.cross(arms[:, None], np.eye(3))
        jacobians = np.concatenate([np.broadcast_to(np.eye(axes), (len(self), axes, axes)), turning], axis=2)
        return (
            self.means[:, :axes] + arms,
            jacobians,
            is_blind[..., None] * (point @ point / 2 * np.eye(axes)),
        )

    def rotations(self) -> Floats:
        """Matrices from each mean's body frame to the fixed one."""
        axes = POSITION_AXES[self.space.name]
        units, turns = np.eye(axes, self.means.shape[1]), self.means.copy()
        turns[:, :axes] = 0.0
        return self.space.compose(turns[:, None], units)[..., :axes].transpose(0, 2, 1)

    def with_narrow_headings(self) -> Hypotheses:
        """The same belief, with each wide heading cut into several that one Gaussian can follow."""
        variances = self.covariances[:, -1, -1]
        is_wide = (variances > tuning.WIDEST_HEADING**2) & ~self._lacks_rotation()
        if self.space.name not in POSITION_AXES or not is_wide.any():
            return self
        variances, covariances = variances[is_wide, None], self.covariances[is_wide]
        slopes, between = covariances[:, -1] / variances, variances - tuning.HEADING_DEVIATION**2
        turns = TURN * (np.arange(tuning.HEADINGS) / tuning.HEADINGS - 0.5)
        shares = np.exp(-0.5 * (turns + TURN * np.arange(-1, 2)[:, None, None]) ** 2 / between).sum(axis=0)
        masses = self.masses[is_wide, None] * shares / shares.sum(axis=1, keepdims=True)
        means = self.space.from_chart(turns[:, None] * slopes[:, None], self.means[is_wide, None])
        narrow = covariances - between[..., None] * slopes[:, :, None] * slopes[:, None]
        return Hypotheses(
            self.space,
            np.concatenate([self.masses[~is_wide], masses.ravel()]),
            np.concatenate([self.means[~is_wide], means.reshape(masses.size, -1)]),
            np.concatenate([self.covariances[~is_wide], narrow.repeat(tuning.HEADINGS, axis=0)]),
        )

    def simplified(self) -> Hypotheses:
        """Without the negligible, and with near ones merged. Past the limit, each joins its nearest."""
        if len(self) == 1:
            return self
        order = np.argsort(-self.masses, kind="stable")
        kept = self.take(order[self.masses[order] > tuning.NEGLIGIBLE_MASS * self.masses.max()])
        precisions = np.linalg.inv(kept.covariances)
        groups, nearest = np.zeros(len(kept), dtype=np.intp), np.full(len(kept), np.inf)
        for group in range(tuning.MOST_HYPOTHESES):
            is_free = nearest > tuning.MERGING_DISTANCE
            if not is_free.any():
                break
            leader = int(is_free.argmax())
            offsets = self.space.to_chart(kept.means, kept.means[leader])
            # By the narrower of the two, or a wide one would swallow all that it overlaps.
            distances = np.maximum(
                np.einsum("ka,kab,kb->k", offsets, precisions, offsets),
                np.einsum("ka,ka->k", offsets @ precisions[leader], offsets),
            )
            joins = is_free & (distances < nearest)
            groups[joins], nearest[joins] = group, distances[joins]
        return kept._joined(groups)

    def _joined(self, groups: Indices) -> Hypotheses:
        """One Gaussian for each group, in the chart of its first member."""
        _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
        members = (groups == np.arange(len(firsts))[:, None]) * self.masses
        masses = members.sum(axis=1)
        members /= masses[:, None]
        offsets = self.space.to_chart(self.means, self.means[firsts][groups])
        centres = members @ offsets
        offsets -= centres[groups]
        moments = self.covariances + offsets[:, :, None] * offsets[:, None]
        means = self.space.from_chart(centres, self.means[firsts])
        return Hypotheses(self.space, masses, means, np.einsum("gk,kab->gab", members, moments))

    def _lacks_rotation(self) -> Flags:
        """Where not even the way up is known. All rotations are too many to try one by one."""
        tilts = np.einsum("kii->ki", self.covariances)[:, 3:5]
        return (tilts > tuning.WIDEST_HEADING**2).any(axis=1)


def condensed(cloud: Cloud, n: int) -> Cloud:
    """The fewest points that `Hypotheses.of` reads as the same belief: a Gaussian's few, or else `n`."""
    fit = Hypotheses.of(cloud)
    angles = fit.covariances[0].diagonal()[POSITION_AXES.get(cloud.space, cloud.dimension) :]
    if len(fit) == 1 and (angles < tuning.WIDEST_HEADING**2).all():
        return fit.cloud(2 * cloud.dimension)
    return reduce(cloud, max(n, tuning.GAUSSIAN_POINTS + 1))


def invertible(covariances: Floats) -> Floats:
    """Symmetric, since rounding that is not would grow with every update, and with a trace of width."""
    floors = tuning.LEAST_VARIANCE + tuning.RELATIVE_VARIANCE * np.einsum("kii->ki", covariances)
    return (covariances + covariances.transpose(0, 2, 1)) / 2 + floors[..., None] * np.eye(floors.shape[1])


def _fitted(cloud: Cloud) -> Hypotheses:
    space, whole = get_space(cloud.space), Hypotheses.gaussian(cloud)
    if len(cloud) <= tuning.GAUSSIAN_POINTS:
        return whole
    mixture = derived(cloud, fit_density).density.mixture
    masses, means = np.exp(mixture.log_masses), space.from_chart(mixture.means, mixture.origin)
    covariances = mixture.covariances
    if cloud.space == "se3":
        in_own_charts = (
            space.change_chart(offset[None], covariance[None], mixture.origin, mean)[1]
            for offset, covariance, mean in zip(mixture.means, covariances, means, strict=True)
        )
        covariances = np.concatenate(list(in_own_charts))
    fit = Hypotheses(space, masses / masses.sum(), means, invertible(covariances))
    is_flat = space.circular and fit.covariances[:, -1, -1].max() > FLAT_SIGMA**2
    return fit if is_flat or _entropy(whole) - _entropy(fit) > tuning.LEAST_GAIN else whole


def _entropy(belief: Hypotheses) -> float:
    """Less a constant. A hypothesis counts together with those that it overlaps."""
    offsets = belief.space.to_chart(belief.means[:, None], belief.means)
    joint = (belief.covariances[:, None] + belief.covariances) / 2
    squares = np.einsum("ija,ija->ij", offsets, np.linalg.solve(joint, offsets[..., None])[..., 0])
    crowds = np.exp(-squares / 4) @ belief.masses
    return float(belief.masses @ (np.linalg.slogdet(belief.covariances)[1] / 2 - np.log(crowds)))
