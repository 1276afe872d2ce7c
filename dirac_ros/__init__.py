"""Fusion and reduction of particle clouds."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# In a checkout, this folder would otherwise hide the generated `dirac_ros.msg`.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from .core.approximate import approximate as approximate
    from .core.cdf_distance import cdf_distance as cdf_distance
    from .core.cloud import Cloud as Cloud
    from .core.distances import sliced_wasserstein as sliced_wasserstein
    from .core.distances import wasserstein as wasserstein
    from .core.fuse import FusionResult as FusionResult
    from .core.fuse import fuse as fuse
    from .core.gaussian_mixture import GaussianMixture as GaussianMixture
    from .core.homotopy import HomotopyResult as HomotopyResult
    from .core.homotopy import homotopy as homotopy
    from .core.modes import Mode as Mode
    from .core.modes import find_modes as find_modes
    from .core.reduce import reduce as reduce
    from .core.scalar_density import ScalarDensity as ScalarDensity
    from .core.threads import set_threads as set_threads
    from .core.warm_up import warm_up as warm_up

# Loaded on first use: ROS tools import this package for its message alone, and Numba is slow to import.
_MODULE_OF = {
    "Cloud": "cloud",
    "FusionResult": "fuse",
    "GaussianMixture": "gaussian_mixture",
    "HomotopyResult": "homotopy",
    "Mode": "modes",
    "ScalarDensity": "scalar_density",
    "approximate": "approximate",
    "cdf_distance": "cdf_distance",
    "find_modes": "modes",
    "fuse": "fuse",
    "homotopy": "homotopy",
    "reduce": "reduce",
    "set_threads": "threads",
    "sliced_wasserstein": "distances",
    "warm_up": "warm_up",
    "wasserstein": "distances",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".core.{_MODULE_OF[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
