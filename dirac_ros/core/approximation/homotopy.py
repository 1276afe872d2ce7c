"""Approximation by homotopy continuation, from a simple density to the wanted one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cloud import Cloud
from ..even_points import optimal_levels
from ..limits import MAX_PARTICLES, checked_count
from . import tuning
from .scalar_density import ScalarDensity, as_scalar_density
from .scalar_numerics import invert


@dataclass(frozen=True, eq=False)
class HomotopyResult:
    """The final `cloud`, and the `trace` of its n positions at each of `gammas`, shape (steps + 1, n)."""

    cloud: Cloud
    gammas: np.ndarray
    trace: np.ndarray


def homotopy(density: Any, n: int, *, start: Any = None, steps: int = 100) -> HomotopyResult:
    """Track the n optimal points of (1 - gamma) start + gamma density as gamma goes from 0 to 1.

    Both densities are in one dimension; `start` defaults to the uniform on [0, 1]. Each step follows
    dx/dgamma = (S(x) - F(x)) / f(x, gamma) and is then corrected, so every row of the trace is optimal.
    From Schrempf, Brunn and Hanebeck, "Density Approximation Based on Dirac Mixtures with Regard to
    Nonlinear Estimation and Filtering", section V.

    >>> from scipy.stats import norm
    >>> homotopy(norm(), 2).trace[[0, -1]].round(3).tolist()
    [[0.25, 0.75], [-0.674, 0.674]]
    """
    n, steps = checked_count("n", n), checked_count("steps", steps)
    if n * steps > 10 * MAX_PARTICLES:
        raise ValueError(f"n times steps must be at most {10 * MAX_PARTICLES}, to bound the trace")
    target = as_scalar_density(density)
    simple = as_scalar_density(_unit_uniform() if start is None else start)
    levels = optimal_levels(n)
    gammas = np.linspace(0.0, 1.0, steps + 1)
    trace = np.empty((steps + 1, n))
    trace[0] = simple.quantile(levels)
    for step in range(steps):
        x = trace[step]
        height = _Blend(simple, target, gammas[step]).pdf(x)
        predicted = x + _ratio(simple.cdf(x) - target.cdf(x), height) / steps
        trace[step + 1] = _correct(_Blend(simple, target, gammas[step + 1]), levels, predicted)
    return HomotopyResult(Cloud(trace[-1][:, None]), gammas, trace)


@dataclass(frozen=True)
class _Blend:
    simple: ScalarDensity
    target: ScalarDensity
    gamma: float

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return (1 - self.gamma) * self.simple.cdf(x) + self.gamma * self.target.cdf(x)

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return (1 - self.gamma) * self.simple.pdf(x) + self.gamma * self.target.pdf(x)


def _correct(blend: _Blend, levels: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Newton's method, then bisection for points that must cross a gap, where the ODE has no solution."""
    for _ in range(tuning.NEWTON_STEPS):
        residual = levels - blend.cdf(x)
        astray = ~(np.abs(residual) <= tuning.LEVEL_TOLERANCE)
        if not astray.any():
            return x
        x = np.where(astray, x + _ratio(residual, blend.pdf(x)), x)
    x[astray] = invert(blend.cdf, levels[astray])
    return x


def _ratio(mass: np.ndarray, height: np.ndarray) -> np.ndarray:
    return np.divide(mass, height, out=np.zeros_like(mass), where=height > 1e-12)


def _unit_uniform() -> ScalarDensity:
    return ScalarDensity(cdf=lambda x: x, pdf=np.ones_like, support=(0.0, 1.0))
