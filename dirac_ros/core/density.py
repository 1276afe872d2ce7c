"""The density that a cloud's particles were drawn from: a few local Gaussians for each mode."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .arrays import Floats
from .cloud import Cloud, merged_rows
from .directions import unit_directions
from .kernels.growth import grow_mixture
from .kernels.particles import semidefinite_factor, whiten
from .mixture import Mixture
from .modes import split_modes
from .patch import Patch
from .spaces import get_space

_VALLEY_DEPTH = 0.01  # a cut through more mass than this would clip the modes' tails
_FIT_PARTICLES = 4096
_MOST_COMPONENTS = 32
_FLAT_VARIANCE = 100.0
CFG=dict(later=1.5,iters=5)

@dataclass(frozen=True)
class DensityModel:
    """A cloud's merged particles, and the mixture fitted to them."""

    particles: Patch
    mixture: Mixture


def fit_density(cloud: Cloud) -> DensityModel:
    """Fit `cloud`, whatever its units, origin and particle order."""
    whole = Patch.of(get_space(cloud.space), *merged_rows(cloud))
    modes = split_modes(whole, _VALLEY_DEPTH)
    parts = [_fit_mode(mode, modes[0]).in_chart(whole.origin) for mode in modes]
    if len(parts) == 1:
        return DensityModel(whole, parts[0])
    fields = zip(*((part.log_masses, part.means, part.covariances) for part in parts), strict=True)
    return DensityModel(whole, Mixture(whole.space, whole.origin, *map(np.concatenate, fields)))


def _fit_mode(mode: Patch, heaviest: Patch) -> Mixture:
    dimension = len(mode.mean)
    flat = mode.space.name == "se2" and _heading_is_uniform(mode)
    basis = mode.basis[:, :-1] * [[1], [1], [0]] if flat else mode.basis
    axes = basis.shape[1]
    masses, means, covariances = np.ones(1), mode.mean[None], (basis @ basis.T)[None]
    if mode.effective < 2 * dimension + 2:
        covariances = _guessed_covariance(mode, heaviest)[None]
    elif axes:
        white, weights = mode.thinned(_FIT_PARTICLES)
        counts = (weights * min(mode.effective, _FIT_PARTICLES)).astype(np.float32)
        grown = grow_mixture(white[:axes], counts, _split_directions(axes), _MOST_COMPONENTS, CFG['later'], CFG['iters'])
        if len(grown[0]) > 1:
            masses = grown[0] / grown[0].sum()
            means, covariances = mode.mean + grown[1] @ basis.T, basis @ grown[2] @ basis.T
    if flat:
        covariances[:, 2, 2] = _FLAT_VARIANCE
    return Mixture(mode.space, mode.origin, np.log(masses * mode.mass), means, covariances)


def _guessed_covariance(mode: Patch, heaviest: Patch) -> Floats:
    """Too few particles to know a shape: lean on the main mode's, or on the axes if this is the main mode."""
    doubt = 1 - mode.effective / (2 * len(mode.mean) + 2)
    own = mode.factor @ mode.factor.T
    if mode is heaviest:
        return (1 - doubt) * own + doubt * np.diag(own.diagonal())
    return own + doubt * heaviest.factor @ heaviest.factor.T


def _heading_is_uniform(mode: Patch) -> bool:
    """Rayleigh's test on the first harmonics of the heading, alone and against position."""
    if mode.factor[2, 2] < 1.2:
        return False
    turn = np.exp(1j * mode.offsets[2])
    position = mode.white[:-1]
    features = np.vstack([np.ones(len(turn)), position, *(position * axis for axis in position)]) * mode.weights
    noise = np.einsum("fn,fn->f", features, features)
    harmonic = np.ones_like(turn)
    for _ in range(4):
        harmonic = harmonic * turn
        if (np.abs(np.einsum("fn,n->f", features, harmonic)) ** 2 > 9 * noise).any():
            return False
    return True


@lru_cache
def _split_directions(axes: int) -> Floats:
    return np.concatenate([np.eye(axes), unit_directions(axes, 6)[: 6 * (axes > 1)]])
