"""The density that a cloud's particles were drawn from: a few local Gaussians for each mode."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Singles
from ..cloud import Cloud
from ..modes import WhitenedCloud, heading_is_uniform, rotation_is_uniform, split_modes
from ..rows import working_rows
from ..spaces import get_space
from .components import ComponentFit, fit_components
from .kernels.gaussians import log_weighted_sum
from .mixture import Mixture
from .truncation import WalledMode, ends_abruptly, fit_walls

_VALLEY_DEPTH = 0.01  # a cut through more mass than this would clip the modes' tails
_FIT_PARTICLES = 4096
_FLAT_VARIANCE = 1000.0
_UNIFORM_ROTATION_VARIANCE = 5.6  # this Gaussian follows the volume of the chart to within 4%
_UNWALLED_SHARE = 1e-3  # of a walled mode stays with its Gaussians, in case the walls are wrong
_MOST_WALLED_GAIN = 0.45  # nats for each particle and axis; Gaussians that gain more have found a ridge


@dataclass(frozen=True)
class Density:
    """`mixture` is the whole density, smoothly. Where a mode has walls, they give a sharper answer."""

    mixture: Mixture
    walled: tuple[WalledMode, ...]
    unwalled_log_masses: Floats
    floor: Floats  # variances that are added along the axes

    def widened(self, floor: Floats) -> Density:
        """With the variances `floor` added along the axes."""
        return Density(self.mixture.widened(floor), self.walled, self.unwalled_log_masses, self.floor + floor)

    def log_density(self, points: Floats) -> Floats:
        """The log density at rows of the space's points."""
        if not self.walled:
            return self.mixture.log_density(points)
        space = self.mixture.space
        terms = [replace(self.mixture, log_masses=self.unwalled_log_masses).log_density(points)]
        for mode in self.walled:
            offsets = space.to_chart_axes(points, mode.origin)
            terms.append(mode.log_density(offsets, self.floor) - space.log_chart_volume(offsets))
        return log_weighted_sum(np.array(terms), np.ones(len(terms)))


@dataclass(frozen=True)
class DensityModel:
    """A cloud's merged particles, and the density fitted to them."""

    particles: WhitenedCloud
    density: Density


def fit_density(cloud: Cloud) -> DensityModel:
    """Fit `cloud`, whatever its units, origin and particle order."""
    whole = WhitenedCloud.of(get_space(cloud.space), *working_rows(cloud.points, cloud.weights))
    modes = split_modes(whole, _VALLEY_DEPTH)
    fits = [_fit_mode(mode, modes[0]) for mode in modes]
    mixture = Mixture.joined([part.in_chart(whole.origin) for part, _ in fits])
    unwalled = np.concatenate(
        [part.log_masses + np.log(_UNWALLED_SHARE if walls else 1) for part, walls in fits]
    )
    walled = tuple(walls for _, walls in fits if walls)
    return DensityModel(whole, Density(mixture, walled, unwalled, np.zeros(cloud.dimension)))


def _fit_mode(mode: WhitenedCloud, heaviest: WhitenedCloud) -> tuple[Mixture, WalledMode | None]:
    # Angles that are uniform are left out of the fit, whose noise would pull on the other clouds' angles.
    if mode.space.circular and heading_is_uniform(mode):
        mixture, walls = _fit_axes(mode, heaviest, mode.basis[:, :-1] * [[1], [1], [0]])
        mixture.covariances[:, 2, 2] = _FLAT_VARIANCE
        if walls:  # these are not wrapped, so the Gaussian's height is scaled to a uniform heading's
            walls.covariance[2, 2] = _FLAT_VARIANCE
            walls = replace(walls, log_scale=walls.log_scale + 0.5 * np.log(_FLAT_VARIANCE / (2 * np.pi)))
        return mixture, walls
    if rotation_is_uniform(mode):
        position = np.repeat([1.0, 0.0], 3)
        mixture, _ = _fit_axes(mode, heaviest, mode.basis[:, :-3] * position[:, None])
        covariances = mixture.covariances * np.outer(position, position)
        covariances[:, 3:, 3:] = _UNIFORM_ROTATION_VARIANCE * np.eye(3)
        return replace(mixture, means=mixture.means * position, covariances=covariances), None
    return _fit_axes(mode, heaviest, mode.basis)


def _fit_axes(
    mode: WhitenedCloud, heaviest: WhitenedCloud, basis: Floats
) -> tuple[Mixture, WalledMode | None]:
    """Fit the first whitened axes, one for each column of `basis`."""
    axes, walls = basis.shape[1], None
    masses, means, covariances = np.ones(1), mode.mean[None], (basis @ basis.T)[None]
    if mode.effective < 2 * len(mode.mean) + 2:
        covariances = _guessed_covariance(mode, heaviest)[None]
    elif axes:
        white, weights = mode.thinned(_FIT_PARTICLES)
        shape, walls = _fit_shape_and_walls(mode, basis, white[:axes], weights)
        if len(shape.counts):
            masses = shape.counts / shape.counts.sum()
            means, covariances = mode.mean + shape.means @ basis.T, basis @ shape.covariances @ basis.T
    return Mixture(mode.space, mode.origin, np.log(masses * mode.mass), means, covariances), walls


def _fit_shape_and_walls(
    mode: WhitenedCloud, basis: Floats, white: Singles, weights: Floats
) -> tuple[ComponentFit, WalledMode | None]:
    """The Gaussians, and the walls if they explain the particles better."""
    axes, effective = len(white), min(mode.effective, _FIT_PARTICLES)
    abrupt = ends_abruptly(white, effective)
    shape = fit_components(white, weights, effective, roughly_if_flat=abrupt)
    on_ridge = shape.gain > _MOST_WALLED_GAIN * axes * effective
    if on_ridge or not (abrupt or len(shape.counts)):
        return shape, None
    walls = fit_walls(mode, basis, white)
    # Walls that win by far spare the many Gaussians that a flat shape takes.
    if shape.is_rough and not (walls and walls.gain > 1.5 * shape.gain):
        shape = fit_components(white, weights, effective)
    return shape, walls if walls and walls.gain > shape.penalised_gain() else None


def _guessed_covariance(mode: WhitenedCloud, heaviest: WhitenedCloud) -> Floats:
    """Too few particles to know a shape: lean on the main mode's, or on the axes if this is the main mode."""
    doubt = 1 - mode.effective / (2 * len(mode.mean) + 2)
    own = mode.factor @ mode.factor.T
    if mode is heaviest:
        return (1 - doubt) * own + doubt * np.diag(own.diagonal())
    return own + doubt * heaviest.factor @ heaviest.factor.T
