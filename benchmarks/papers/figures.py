"""Draw the papers' experiments."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.papers.experiments import APPROXIMATIONS, HOMOTOPY_MIXTURE, Descent, Fusion
from dirac_ros import Cloud, approximate, cdf_distance, homotopy

_RANGES = {"Uniform": (-0.1, 1.1), "Standard normal": (-3, 3), "Mixture": (-3, 3.2)}


def approximations() -> Figure:
    figure = Figure((11, 6.5), layout="constrained")
    for row, (name, (density, sizes)) in zip(figure.subplots(3, 4), APPROXIMATIONS.items(), strict=True):
        x = np.linspace(*_RANGES[name], 400)
        for axes, n in zip(row, sizes, strict=False):
            axes.plot(x, density.cdf(x), "k", linewidth=1)
            _staircase(axes, approximate(density, n), x)
            axes.set_title(f"{name}, n = {n}")
        row[0].set_ylabel("cdf")
        if len(sizes) < len(row):
            counts = [2**power for power in range(8)]
            row[-1].loglog(counts, [cdf_distance(density, approximate(density, n)) for n in counts], "o-")
            row[-1].set(title=f"{name}: distance G", xlabel="n")
    return figure


def continuation() -> Figure:
    result = homotopy(HOMOTOPY_MIXTURE, 15, steps=400)
    figure = Figure((11, 3.8), layout="constrained")
    panels = figure.subplot_mosaic("abt\ncdt", width_ratios=[1, 1, 1.6])
    x = np.linspace(-3, 3.2, 800)
    for key, step in zip("abcd", (0, 120, 280, 400), strict=True):
        gamma = result.gammas[step]
        panels[key].plot(
            x, (1 - gamma) * ((x >= 0) & (x < 1)) + gamma * HOMOTOPY_MIXTURE.pdf(x), "k", linewidth=1
        )
        panels[key].vlines(result.trace[step], 0, 0.25)
        panels[key].set(title=f"γ = {gamma:.1f}", ylim=(0, 1.1))
    panels["t"].plot(result.gammas, result.trace, "C0", linewidth=1)
    panels["t"].set(title="Trace of the 15 points", xlabel="γ", ylabel="x")
    return figure


def fusions(results: dict[str, Fusion]) -> Figure:
    figure = Figure((12, 5.5), layout="constrained")
    grid = figure.subplots(2, len(results), sharex=True)
    x = np.linspace(-4.5, 4.5, 600)
    for (top, bottom), (name, result) in zip(grid.T, results.items(), strict=True):
        top.plot(
            x,
            np.column_stack([prior.pdf(x) for prior in result.priors]),
            "0.6",
            linewidth=1,
            label=["priors", "_"],
        )
        top.plot(x, result.posterior.pdf(x), "k", linewidth=1, label="true posterior")
        points = result.clouds["symmetric"].points[:, 0]
        top.hist(
            points, bins=max(len(points) // 6, 6), density=True, color="C1", alpha=0.5, label="symmetric"
        )
        top.set_title(name)
        bottom.plot(x, result.posterior.cdf(x), "k", linewidth=1)
        for method, cloud in result.clouds.items():
            _staircase(bottom, cloud, x, label=method)
    for axes, quantity in zip(grid[:, 0], ("density", "cdf"), strict=True):
        axes.set_ylabel(quantity)
        axes.legend(loc="upper left", fontsize="x-small")
    return figure


def reductions(examples: dict[str, tuple[Cloud, dict[str, Cloud]]]) -> Figure:
    figure = Figure((12, 3.4), layout="constrained")
    for axes, (name, (cloud, reduced)) in zip(
        figure.subplots(1, len(examples)), examples.items(), strict=True
    ):
        _scatter(axes, cloud, reduced)
        axes.set_title(f"{name}: {len(cloud)} to 10")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def starts(cloud: Cloud, descents: dict[str, Descent]) -> Figure:
    figure = Figure((12, 6.5), layout="constrained")
    top, bottom = figure.subfigures(2, 1, squeeze=False)[:, 0]
    for axes, kind in zip(top.subplots(1, 2), ("sliced", "exact"), strict=True):
        for method, descent in descents.items():
            distances = getattr(descent, kind)[:, 1:]
            rounds = 1 + np.arange(distances.shape[1])
            axes.plot(rounds, distances.mean(axis=0), label=method)
            axes.fill_between(rounds, distances.min(axis=0), distances.max(axis=0), alpha=0.15)
        axes.set(title=f"{kind.capitalize()} Wasserstein distance: mean and range", xlabel="iteration")
        axes.legend(ncols=2)
    for axes, (method, descent) in zip(bottom.subplots(1, len(descents)), descents.items(), strict=True):
        _scatter(axes, cloud, {method: descent.best})
        axes.set_title(f"Best of {method}")
    return figure


def _staircase(axes: Axes, cloud: Cloud, x: np.ndarray, label: str | None = None) -> None:
    corners = np.r_[x[0], np.sort(cloud.points[:, 0]), x[-1]]
    axes.step(corners, np.r_[np.linspace(0, 1, len(cloud) + 1), 1], where="post", linewidth=1.2, label=label)


def _scatter(axes: Axes, cloud: Cloud, reduced: dict[str, Cloud]) -> None:
    axes.plot(*cloud.points.T, ".", color="0.7", markersize=2)
    for (method, result), style in zip(reduced.items(), ("oC0", "+k", "xC3"), strict=False):
        axes.plot(*result.points.T, style, label=method)
    axes.set_aspect("equal", adjustable="datalim")
