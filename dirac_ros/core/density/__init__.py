"""Particles to the density that they were drawn from.

Each mode gets a few local Gaussians, or one truncated Gaussian where its edges are sharp.
"""

from .components import fit_components
from .fitting import Density, DensityModel, fit_density
from .kernels import gaussians
from .kernels.gaussians import log_weighted_sum
from .mixture import Mixture, normalised
from .tuning import FLAT_SIGMA

__all__ = [
    "FLAT_SIGMA",
    "Density",
    "DensityModel",
    "Mixture",
    "fit_components",
    "fit_density",
    "gaussians",
    "log_weighted_sum",
    "normalised",
]
