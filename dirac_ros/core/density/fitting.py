"""The density that a cloud's particles were drawn from: a few local Gaussians for each mode."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Singles
from ..cloud import Cloud
from ..modes import (
    POINT_MASS_COPIES,
    Footprint,
    WhitenedCloud,
    footprint_of,
    heading_is_uniform,
    rotation_is_uniform,
    split_modes,
    working_cloud,
)
from . import tuning
from .components import ComponentFit, fit_components
from .kernels.gaussians import log_weighted_sum
from .local import local_fit_if_better
from .mixture import Mixture
from .truncation import TruncatedGaussian, ends_abruptly, fit_truncated


@dataclass(frozen=True)
class Density:
    """`mixture` is the whole density, smoothly. A truncated Gaussian is sharper at a mode's edges."""

    mixture: Mixture
    truncated: tuple[TruncatedGaussian, ...]
    smooth_log_masses: Floats
    floor: Floats  # variances that are added along the axes

    def widened(self, floor: Floats) -> Density:
        """With the variances `floor` added along the axes."""
        return Density(
            self.mixture.widened(floor), self.truncated, self.smooth_log_masses, self.floor + floor
        )

    def log_density(self, points: Floats) -> Floats:
        """The log density at rows of the space's points."""
        if not self.truncated:
            return self.mixture.log_density(points)
        space = self.mixture.space
        terms = [replace(self.mixture, log_masses=self.smooth_log_masses).log_density(points)]
        for mode in self.truncated:
            offsets = space.to_chart_axes(points, mode.origin)
            terms.append(mode.log_density(offsets, self.floor) - space.log_chart_volume(offsets))
        return log_weighted_sum(np.array(terms), np.ones(len(terms)))


@dataclass(frozen=True)
class DensityModel:
    """A cloud's merged particles, the density fitted to them, and where they lie."""

    particles: WhitenedCloud
    density: Density
    footprint: Footprint


def fit_density(cloud: Cloud) -> DensityModel:
    """Fit `cloud`, whatever its units, origin and particle order."""
    whole = working_cloud(cloud)
    modes = split_modes(whole, tuning.VALLEY_DEPTH)
    fits = [_fit_mode(mode, modes[0], whole.draws) for mode in modes]
    mixture = Mixture.joined([part.in_chart(whole.origin) for part, _ in fits])
    smooth = np.concatenate(
        [part.log_masses + np.log(tuning.SMOOTH_SHARE if truncated else 1) for part, truncated in fits]
    )
    all_truncated = tuple(truncated for _, truncated in fits if truncated)
    density = Density(mixture, all_truncated, smooth, np.zeros(cloud.dimension))
    return DensityModel(whole, density, footprint_of(whole))


def _fit_mode(
    mode: WhitenedCloud, heaviest: WhitenedCloud, draws: int
) -> tuple[Mixture, TruncatedGaussian | None]:
    if len(mode.weights) == 1 and mode.mass * draws >= POINT_MASS_COPIES:
        heaviest = mode  # a point mass is exact, and borrows no spread
    # Angles that are uniform are left out of the fit, whose noise would pull on the other clouds' angles.
    if mode.space.circular and heading_is_uniform(mode):
        mixture, truncated = _fit_axes(mode, heaviest, mode.basis[:, :-1] * _all_but_last(mode, 1)[:, None])
        mixture.covariances[:, -1, -1] = tuning.FLAT_VARIANCE
        if truncated:  # it is not wrapped, so the Gaussian's height is scaled to a uniform heading's
            truncated.covariance[-1, -1] = tuning.FLAT_VARIANCE
            truncated = replace(
                truncated, log_scale=truncated.log_scale + 0.5 * np.log(tuning.FLAT_VARIANCE / (2 * np.pi))
            )
        return mixture, truncated
    if rotation_is_uniform(mode):
        position = _all_but_last(mode, 3)
        mixture, _ = _fit_axes(mode, heaviest, mode.basis[:, :-3] * position[:, None])
        covariances = mixture.covariances * np.outer(position, position)
        covariances[:, -3:, -3:] = tuning.UNIFORM_ROTATION_VARIANCE * np.eye(3)
        return replace(mixture, means=mixture.means * position, covariances=covariances), None
    return _fit_axes(mode, heaviest, mode.basis)


def _all_but_last(mode: WhitenedCloud, axes: int) -> Floats:
    """1 for each axis of the chart, but 0 for the last `axes`."""
    return np.repeat([1.0, 0.0], [len(mode.mean) - axes, axes])


def _fit_axes(
    mode: WhitenedCloud, heaviest: WhitenedCloud, basis: Floats
) -> tuple[Mixture, TruncatedGaussian | None]:
    """Fit the first whitened axes, one for each column of `basis`."""
    axes, truncated = basis.shape[1], None
    masses, means, covariances = np.ones(1), mode.mean[None], (basis @ basis.T)[None]
    if mode.effective < 2 * len(mode.mean) + 2:
        covariances = _guessed_covariance(mode, heaviest)[None]
    elif axes:
        white, weights = mode.thinned(tuning.FIT_PARTICLES)
        components, truncated = _fit_both_models(mode, basis, white[:axes], weights)
        if local := local_fit_if_better(mode, white, axes, weights, components, truncated):
            components, truncated = local, None
        if len(components.counts):
            masses = components.counts / components.counts.sum()
            means, covariances = (
                mode.mean + components.means @ basis.T,
                basis @ components.covariances @ basis.T,
            )
    return Mixture(mode.space, mode.origin, np.log(masses * mode.mass), means, covariances), truncated


def _fit_both_models(
    mode: WhitenedCloud, basis: Floats, white: Singles, weights: Floats
) -> tuple[ComponentFit, TruncatedGaussian | None]:
    """The Gaussians, and the truncated Gaussian if it explains the particles better."""
    axes, effective = len(white), min(mode.effective, tuning.FIT_PARTICLES)
    abrupt = ends_abruptly(white, effective)
    components = fit_components(white, weights, effective, roughly_if_flat=abrupt)
    on_ridge = components.gain > tuning.RIDGE_GAIN * axes * effective
    if on_ridge or not (abrupt or len(components.counts)):
        return components, None
    truncated = fit_truncated(mode, basis, white)
    # A truncated Gaussian that wins by far spares the many Gaussians that a flat shape takes.
    if components.is_rough and not (truncated and truncated.gain > 1.5 * components.gain):
        components = fit_components(white, weights, effective)
    return components, truncated if truncated and truncated.gain > components.penalised_gain() else None


def _guessed_covariance(mode: WhitenedCloud, heaviest: WhitenedCloud) -> Floats:
    """Too few particles to know a shape: lean on the main mode's, or on the axes if that is of no help."""
    doubt = 1 - mode.effective / (2 * len(mode.mean) + 2)
    own = mode.factor @ mode.factor.T
    if mode is heaviest or not len(heaviest.white):
        return (1 - doubt) * own + doubt * np.diag(own.diagonal())
    return own + doubt * heaviest.factor @ heaviest.factor.T
