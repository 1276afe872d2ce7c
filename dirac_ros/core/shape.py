"""The local Gaussians that whitened particles call for."""

from functools import lru_cache

import numpy as np

from .arrays import Floats, Singles
from .directions import unit_directions
from .kernels.growth import grow_mixture

_MOST_COMPONENTS = 32


def fit_shape(white: Singles, weights: Floats, effective: float) -> tuple[Floats, Floats, Floats, float]:
    """Counts, means and covariances of the components, and their log likelihood over one Gaussian's.

    There are no components if one Gaussian does as well.
    """
    counts = (weights * effective).astype(np.float32)
    return grow_mixture(white, counts, _split_directions(len(white)), _MOST_COMPONENTS)


@lru_cache
def _split_directions(axes: int) -> Floats:
    return np.concatenate([np.eye(axes), unit_directions(axes, 6)]) if axes > 1 else np.eye(1)
