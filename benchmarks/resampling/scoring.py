"""A method's error and time over many runs, and what they are worth beside systematic resampling."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.resampling.filtering import beliefs
from benchmarks.resampling.methods import Method
from benchmarks.resampling.models import Model

# Seconds a particle that a costly likelihood adds to a step: a few hundred lidar beams in a likelihood field.
COSTLY_LIKELIHOOD = 10e-6


@dataclass(frozen=True)
class Outcome:
    size: int
    errors: np.ndarray  # of each run: the mean miss over its steps
    seconds: float  # of processor time for one whole step of the filter

    @property
    def error(self) -> float:
        return float(self.errors.mean())

    @property
    def costly_seconds(self) -> float:
        return self.seconds + self.size * COSTLY_LIKELIHOOD


def measure(runs: Sequence[Model], method: Method, size: int) -> Outcome:
    """Filter each of `runs`, with its number as the seed."""
    list(beliefs(runs[0], method, size, 0))  # compiles
    errors, seconds = [], []
    for seed, model in enumerate(runs):
        start = time.process_time()
        steps = list(beliefs(model, method, size, seed))
        seconds.append((time.process_time() - start) / model.steps)
        errors.append(np.mean([model.miss(step, *belief) for step, belief in enumerate(steps)]))
    return Outcome(size, np.array(errors), float(np.median(seconds)))


def error_ratio(outcome: Outcome, baseline: Outcome) -> tuple[float, float]:
    """The ratio of the mean errors, and its standard error. Both saw the same runs."""
    ratio = outcome.error / baseline.error
    residuals = outcome.errors - ratio * baseline.errors
    return ratio, float(residuals.std(ddof=1) / np.sqrt(len(residuals)) / baseline.error)


def matching_baseline(outcome: Outcome, baseline: Mapping[int, Outcome]) -> Outcome | None:
    """The baseline at the size that has the error of `outcome`, if that is among or between its sizes."""
    ranked = sorted(baseline.values(), key=lambda each: each.error)
    errors, sizes, seconds = np.log([(each.error, each.size, each.seconds) for each in ranked]).T
    if not ranked[0].error <= outcome.error <= ranked[-1].error:
        return None
    size, duration = (np.exp(np.interp(np.log(outcome.error), errors, each)) for each in (sizes, seconds))
    return Outcome(round(size), outcome.errors, float(duration))
