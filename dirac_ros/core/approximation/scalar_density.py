"""One view of a density on the real line, however the caller describes it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from . import tuning
from .scalar_numerics import ScalarFunction, adaptive_panels, invert, panel_areas

_FAR = 1e15


class ScalarDensity:
    """A density on the real line, given by a plain `cdf`, a plain `pdf` or both.

    The functions may take arrays or single numbers, and are called only inside `support`.
    A pdf given alone need not be normalised. Give `support` if it has a peak narrower than about
    a thousandth of its distance from 0, which the search for its mass could step over.

    >>> ramp = ScalarDensity(pdf=lambda x: x, support=(0, 2))
    >>> ramp.quantile([0.25]).round(6).tolist()
    [1.0]
    """

    def __init__(
        self,
        *,
        cdf: Callable[..., Any] | None = None,
        pdf: Callable[..., Any] | None = None,
        support: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        if np.shape(support) != (2,) or not support[0] < support[1]:
            raise ValueError(f"support must be (low, high) with low < high, not {support!r}")
        self.support = (float(support[0]), float(support[1]))
        self._pdf = None if pdf is None else _on_arrays(pdf, "pdf")
        if cdf is not None:
            self._cdf = _on_arrays(cdf, "cdf")
            _check_cdf(self._cdf, _probes(*self.support, count=256))
        elif self._pdf is not None:
            self._cdf, self._pdf = _integrate_pdf(self._pdf, _probes(*self.support, count=tuning.PDF_PROBES))
        else:
            raise ValueError("give a cdf or a pdf")

    def cdf(self, x: Any) -> np.ndarray:
        """Return the mass at or below each x."""
        x = np.asarray(x, dtype=float)
        low, high = self.support
        inside = (low < x) & (x < high)
        mass = np.array(x >= high, dtype=float)
        mass[inside] = np.clip(self._cdf(x[inside]), 0, 1)  # SciPy's von Mises cdf counts on past a turn.
        return mass

    def pdf(self, x: Any) -> np.ndarray:
        """Return the density at each x: the slope of the cdf, if no pdf was given."""
        x = np.asarray(x, dtype=float)
        if self._pdf is None:
            step = 1e-6 * np.maximum(np.abs(x), 1e-3)
            return (self.cdf(x + step) - self.cdf(x - step)) / (2 * step)
        inside = (self.support[0] <= x) & (x <= self.support[1])
        height = np.zeros(x.shape)
        height[inside] = self._pdf(x[inside])
        return height

    def quantile(self, levels: Any) -> np.ndarray:
        """Return the smallest x at which the cdf reaches each of a list of levels between 0 and 1."""
        return invert(self.cdf, np.asarray(levels, dtype=float))


class _ScipyDensity(ScalarDensity):
    """A SciPy distribution. Its own inverse cdf is the closed form, where there is one."""

    def __init__(self, distribution: Any) -> None:
        if hasattr(distribution, "pmf") and not hasattr(distribution, "pdf"):
            raise ValueError("the distribution is discrete; make a Cloud of its values and reduce that")
        try:
            low, high = distribution.support()
        except TypeError as error:
            raise ValueError("the distribution lacks its shape parameters, as in gamma(2.0)") from error
        if np.ndim(low) or np.ndim(high):
            raise ValueError("the distribution has array parameters; give one distribution at a time")
        if not low < high:
            raise ValueError("the distribution's parameters are invalid, such as a scale of 0 or less")
        self.support = (float(low), float(high))
        self._cdf, self._pdf = distribution.cdf, distribution.pdf
        self._inverse = getattr(distribution, "ppf", None) or distribution.icdf

    def quantile(self, levels: Any) -> np.ndarray:
        return np.asarray(self._inverse(levels), dtype=float)


def as_scalar_density(density: Any) -> ScalarDensity:
    """Accept a SciPy distribution, an object with a cdf or a pdf, or a bare cdf or pdf."""
    if isinstance(density, ScalarDensity):
        return density
    if hasattr(density, "support") and (hasattr(density, "ppf") or hasattr(density, "icdf")):
        return _ScipyDensity(density)
    if getattr(density, "dim", 1) != 1:
        raise ValueError("this needs a density in one dimension; `approximate` also takes Gaussians in more")
    if hasattr(density, "cdf") or hasattr(density, "pdf"):
        return ScalarDensity(cdf=getattr(density, "cdf", None), pdf=getattr(density, "pdf", None))
    if callable(density):
        # Far to the right a cdf is 1 and a pdf is 0.
        is_cdf = _on_arrays(density, "density")(np.array([_FAR]))[0] > 0.5
        return ScalarDensity(cdf=density) if is_cdf else ScalarDensity(pdf=density)
    raise ValueError(
        "the density must be a SciPy distribution, a GaussianMixture, a ScalarDensity, a cdf or a pdf, "
        f"not {type(density).__name__}"
    )


def _on_arrays(function: Callable[..., Any], name: str) -> ScalarFunction:
    """Wrap a caller's function so that it maps arrays to arrays, even if written for one number."""
    if not callable(function):
        raise ValueError(f"the {name} must be a function, not {type(function).__name__}")

    def at_one(x: float) -> float:
        try:
            return float(function(x))
        except (OverflowError, ZeroDivisionError):
            return np.nan
        except TypeError as error:
            raise ValueError(f"the {name} must map one number to one number: {error}") from error

    def at_many(x: np.ndarray) -> np.ndarray:
        if x.size == 1:  # NumPy 1 would let an array of one pass for a number, with a warning.
            return at_many(np.repeat(x, 2))[:1].reshape(x.shape)
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(function(x.ravel()), dtype=float)
                return values.reshape(x.shape)
            except (TypeError, ValueError, OverflowError):
                return np.array([at_one(value) for value in x.ravel().tolist()]).reshape(x.shape)

    return at_many


def _probes(low: float, high: float, count: int) -> np.ndarray:
    """Cover the support: evenly if it is bounded, and at every scale round 0 and its finite ends."""
    steps = np.geomspace(1 / _FAR, _FAR, count)
    parts = [centre + np.r_[-steps, 0.0, steps] for centre in {0.0, low, high} if np.isfinite(centre)]
    if np.isfinite(high - low):
        parts.append(np.linspace(low, high, count))
    probes = np.unique(np.concatenate(parts))
    return probes[(low <= probes) & (probes <= high)]


def _check_cdf(cdf: ScalarFunction, probes: np.ndarray) -> None:
    values = cdf(probes)
    values = values[~np.isnan(values)]  # Formulas often overflow far out in a tail.
    if len(values) < 2 or abs(values[0]) > tuning.CDF_SLACK or abs(values[-1] - 1) > tuning.CDF_SLACK:
        raise ValueError(
            "the cdf must rise from 0 to 1; for a formula that holds only on an interval, "
            "use ScalarDensity(cdf=..., support=(low, high)) or ScalarDensity(pdf=..., support=(low, high))"
        )
    if np.any(np.diff(values) < -tuning.CDF_SLACK):
        raise ValueError("the cdf must never fall, and this one does")


def _integrate_pdf(pdf: ScalarFunction, probes: np.ndarray) -> tuple[ScalarFunction, ScalarFunction]:
    """Tabulate the integral of a pdf; return the normalised cdf and pdf."""

    def height(x: np.ndarray) -> np.ndarray:
        values = pdf(x)
        if np.any(values < -1e-12):
            raise ValueError(
                f"the pdf is negative at x = {x[values < -1e-12][0]:g}; for a formula that holds only "
                "on an interval, use ScalarDensity(pdf=..., support=(low, high))"
            )
        # A pole, or an overflow far out in a tail, holds no mass itself.
        return np.where(np.isfinite(values), np.maximum(values, 0.0), 0.0)

    left, areas = adaptive_panels(lambda x, _: height(x), probes, accuracy=1e-13)
    total = areas.sum()
    if not total > 0:
        raise ValueError("found no mass under the pdf; use ScalarDensity(pdf=..., support=(low, high))")
    if not np.isfinite(total) or areas[np.abs(left) > _FAR / 10].sum() > 1e-3 * total:
        raise ValueError("the pdf has no finite integral; use ScalarDensity(pdf=..., support=(low, high))")
    before = np.cumsum(areas) - areas

    def cdf(x: np.ndarray) -> np.ndarray:
        x = np.clip(x, probes[0], probes[-1])
        panel = np.searchsorted(left, x, side="right") - 1
        partial = np.minimum(panel_areas(height, left[panel], x), areas[panel])
        return np.minimum((before[panel] + partial) / total, 1.0)

    return cdf, lambda x: height(x) / total
