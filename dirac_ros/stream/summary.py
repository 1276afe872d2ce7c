"""A cloud as a few Gaussians: enough to tell where it is, and cheap to carry and compare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud, derived
from dirac_ros.core.modes import Mode, find_modes
from dirac_ros.core.spaces import Space, get_space

# Lighter modes are pooled into one, which bounds the cost of comparing all sources' modes.
MOST_MODES = 5
# Recovery particles lie thinly everywhere, so they would agree with any lost filter. A mode counts
# if it stands this high against the main one, or holds this much of its mass.
_LEAST_HEIGHT = 0.02
_SURE_MASS = 0.5
# Beyond a radian of deviation, the mean heading no longer tells which way a step leads.
_UNKNOWN_HEADING_VARIANCE = 1.0
_POSITION_AXES = {"se2": 2, "se3": 3}


@dataclass(frozen=True)
class Summary:
    """A cloud's modes without its strays, heaviest first, and its effective sample size."""

    space: Space
    modes: tuple[Mode, ...]
    size: float

    @cached_property
    def whole(self) -> Mode:
        return pooled(self.modes, self.space)

    def carried(self, motion: Floats) -> Summary:
        """After `motion`, which each mode makes in its own heading."""
        return Summary(self.space, tuple(carried(mode, motion, self.space) for mode in self.modes), self.size)

    def widened(self, covariance: Floats) -> Summary:
        modes = tuple(Mode(mode.mass, mode.mean, mode.covariance + covariance) for mode in self.modes)
        return Summary(self.space, modes, self.size)


def summary_of(cloud: Cloud, is_gaussian: bool = False) -> Summary:
    """Worked out once for each cloud."""
    return derived(cloud, _as_one_mode if is_gaussian else _as_modes)


def _as_one_mode(cloud: Cloud) -> Summary:
    return Summary(get_space(cloud.space), (Mode(1.0, cloud.mean(), cloud.covariance()),), len(cloud))


def _as_modes(cloud: Cloud) -> Summary:
    space, modes = get_space(cloud.space), find_modes(cloud)
    if len(modes) > 1:
        modes = _without_strays(modes, space)
    if len(modes) > MOST_MODES:
        modes[MOST_MODES - 1 :] = [pooled(modes[MOST_MODES - 1 :], space)]
    return Summary(space, tuple(modes), 1 / float(cloud.weights @ cloud.weights))


def _without_strays(modes: list[Mode], space: Space) -> list[Mode]:
    masses = np.array([mode.mass for mode in modes])
    # Seen at the main mode's resolution, or a lone particle would be infinitely high.
    blurred = np.array([mode.covariance for mode in modes]) + modes[0].covariance
    log_heights = np.log(masses) - 0.5 * np.linalg.slogdet(invertible(blurred, modes[0].mean, space))[1]
    counts = (log_heights >= log_heights[0] + np.log(_LEAST_HEIGHT)) | (masses >= _SURE_MASS * masses[0])
    if masses[counts].sum() < 0.5:  # the cloud is mostly scattered, so that is its belief
        return modes
    return [mode for mode, kept in zip(modes, counts, strict=True) if kept]


def pooled(modes: Sequence[Mode], space: Space) -> Mode:
    """The one Gaussian with the mass and moments of `modes`."""
    if len(modes) == 1:
        return modes[0]
    masses, means = np.array([mode.mass for mode in modes]), np.array([mode.mean for mode in modes])
    shares = masses / masses.sum()
    mean = space.mean(means, shares)
    offsets = space.to_chart(means, mean)
    within = np.einsum("k,kab->ab", shares, [mode.covariance for mode in modes])
    return Mode(float(masses.sum()), mean, within + offsets.T * shares @ offsets)


def carried(mode: Mode, motion: Floats, space: Space) -> Mode:
    """A pose's Gaussian after `motion` in its own frame. An uncertain heading fans the position out."""
    axes = position_axes(space, mode)
    mean = space.compose(mode.mean, motion)
    step = mean[:axes] - mode.mean[:axes]
    if not has_heading(mode, space):
        mean[:axes] = mode.mean[:axes]
        fan = np.diag([step @ step / 2] * axes + [0.0] * (len(mode.covariance) - axes))
        return Mode(mode.mass, mean, mode.covariance + fan)
    jacobian = np.eye(len(mode.covariance))
    jacobian[:axes, axes:] = [[-step[1]], [step[0]]] if axes == 2 else np.cross(step, np.eye(3))
    return Mode(mode.mass, mean, jacobian @ mode.covariance @ jacobian.T)


def position_axes(space: Space, mode: Mode) -> int:
    """How many of the axes are lengths. The rest are angles."""
    return _POSITION_AXES.get(space.name, len(mode.covariance))


def has_heading(mode: Mode, space: Space) -> bool:
    return space.name in _POSITION_AXES and mode.covariance[-1, -1] < _UNKNOWN_HEADING_VARIANCE


def invertible(covariances: Floats, near: Floats, space: Space) -> Floats:
    """With a trace of width where there is none: as much as float32 confuses near the point `near`."""
    widened, noise = covariances.copy(), space.resolution(near) ** 2
    variances = np.einsum("...ii->...i", widened)  # a view
    variances += np.where(variances > noise, 1e-9 * variances + 1e-100, np.maximum(1e16 * noise, 1e-18))
    return widened


def squared_lengths(offsets: Floats, covariances: Floats) -> Floats:
    """Squared Mahalanobis lengths. Both broadcast over their leading axes."""
    return np.einsum("...a,...a->...", offsets, np.linalg.solve(covariances, offsets[..., None])[..., 0])


def separations(modes: Sequence[Mode], other: Mode, space: Space) -> Floats:
    """Each mode's squared distance from `other`, for each axis and in both their spreads."""
    offsets = space.to_chart(np.array([mode.mean for mode in modes]), other.mean)
    joint = np.array([mode.covariance for mode in modes]) + other.covariance
    return squared_lengths(offsets, invertible(joint, other.mean, space)) / offsets.shape[1]
