"""Draw the three experiments."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from benchmarks.mrclam.scoring import Score
from benchmarks.mrclam.tracking import RULE, TreeResults
from benchmarks.mrclam.two_filters import RULES, Comparison


def two_filters(comparisons: dict[str, Comparison]) -> Figure:
    figure = Figure((12, 4), layout="constrained")
    panels = figure.subplots(1, len(comparisons), sharey=True, squeeze=False)[0]
    for axes, (title, comparison) in zip(panels, comparisons.items(), strict=True):
        scores = comparison.scores
        colours = ["C0" if name in RULES else "0.65" for name in scores]
        bars = axes.barh(list(scores), [score.rmse for score in scores.values()], color=colours)
        axes.bar_label(bars, [f"{score.coverage:.0%}" for score in scores.values()], padding=2)
        axes.margins(x=0.25)
        axes.set(title=title.replace(", ", ",\n"), xlabel="RMSE (m)")
    panels[0].invert_yaxis()
    figure.supxlabel("Beside each bar: how often the 95% ellipse holds the truth", fontsize="medium")
    return figure


def tracking(results: TreeResults) -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    error, distortion = figure.subplots(1, 2)
    for name, outcomes in results.by_size.items():
        sent = [np.mean(outcome.sent[False]) for outcome in outcomes.values()]
        error.plot(sent, [outcome.score.rmse for outcome in outcomes.values()], "o-", label=name)
        distortion.plot(sent, [np.mean(outcome.distortion) for outcome in outcomes.values()], "o-")
    error.axhline(results.uncut[RULE].score.rmse, color="k", linestyle=":", label="whole clouds")
    for axes, label in (
        (error, "RMSE against the truth (m)"),
        (distortion, "distance from whole clouds (m)"),
    ):
        _label(axes, "bytes sent per update", [1000, 3000, 10000, 30000], label)
    distortion.set_ylim(bottom=0)
    error.legend()
    return figure


def resampling(scores: dict[str, dict[int, Score]]) -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    error, coverage = figure.subplots(1, 2)
    for name, by_size in scores.items():
        error.plot(list(by_size), [score.rmse for score in by_size.values()], "o-", label=name)
        coverage.plot(list(by_size), [score.coverage for score in by_size.values()], "o-")
    for axes, label in ((error, "RMSE (m)"), (coverage, "truth in the 95% ellipse")):
        _label(axes, "particles", list(scores["systematic"]), label)
    error.legend()
    return figure


def _label(axes: Axes, xlabel: str, ticks: list[int], ylabel: str) -> None:
    axes.set(xscale="log", xlabel=xlabel, ylabel=ylabel, xticks=ticks)
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.minorticks_off()
