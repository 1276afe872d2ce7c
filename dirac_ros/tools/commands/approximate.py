"""`dirac-ros approximate`: particles for a named density."""

from __future__ import annotations

import difflib
import math
from argparse import Namespace
from typing import Any

import numpy as np
from scipy import stats

from dirac_ros import approximate
from dirac_ros.core.approximation import GaussianMixture
from dirac_ros.tools.files.cloud_file import CloudFile
from dirac_ros.tools.files.formats import check_cloud_output, write_cloud

_GAUSSIAN_NAMES = ("gaussian", "normal", "norm", "multivariate_normal")


def run(options: Namespace) -> None:
    """Write the particles."""
    check_cloud_output(options.output, options.force)
    name = options.density.lower()
    if options.mean or options.std or options.covariance or options.space != "euclidean":
        if name not in _GAUSSIAN_NAMES or options.values:
            raise ValueError("--mean, --std, --covariance and --space go with `gaussian` and no other values")
        density = _gaussian(options)
    else:
        density = _scipy_distribution("norm" if name in _GAUSSIAN_NAMES else name, options.values)
    cloud = approximate(density, n=options.particles, space=options.space)
    write_cloud(options.output, CloudFile(cloud), options.force)


def _gaussian(options: Namespace) -> GaussianMixture:
    if not (options.mean and (options.std or options.covariance)):
        raise ValueError("a Gaussian needs --mean, and --std or --covariance")
    size = {"se2": 3, "se3": 6}.get(options.space, len(options.mean))
    if options.covariance:
        if len(options.covariance) != size * size:
            raise ValueError(f"--covariance needs {size} x {size} numbers, not {len(options.covariance)}")
        covariance = np.reshape(options.covariance, (size, size))
    elif len(options.std) != size or not 0 <= min(options.std) <= max(options.std) < 1e100:
        raise ValueError(f"--std needs one number for each of the {size} axes, from 0 to 1e100")
    else:
        covariance = np.diag(np.square(options.std))
    return GaussianMixture([1.0], [options.mean], [covariance])


def _scipy_distribution(name: str, words: list[str]) -> Any:
    families = {key: value for key, value in vars(stats).items() if isinstance(value, stats.rv_continuous)}
    if name not in families:
        close = difflib.get_close_matches(name, [*families, "gaussian"], n=3)
        hint = f"; did you mean {' or '.join(close)}?" if close else ", such as norm, uniform or gamma"
        raise ValueError(f"{name!r} is not a continuous distribution in scipy.stats{hint}")
    family = families[name]
    signature = f"{name} takes {', '.join(filter(None, [family.shapes, 'loc', 'scale']))}"
    try:
        positional = [float(word) for word in words if "=" not in word]
        keywords = {key: float(value) for key, value in (word.split("=") for word in words if "=" in word)}
        distribution = family(*positional, **keywords)
    except (TypeError, ValueError):
        raise ValueError(f"{signature}, as numbers; got {' '.join(words) or 'none'}") from None
    with np.errstate(all="ignore"):
        if not math.isfinite(distribution.median()):
            raise ValueError(f"{signature}; {' '.join(words)} is outside their range")
    return distribution
