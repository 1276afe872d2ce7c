"""Calibrate each robot on the first third of a set, and lay its data out in filter steps.

The raw data has biases that no amount of noise tuning stands in for: ranges shrink by a tenth toward
the edge of the image, and the wheels follow a command a quarter of a second late.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from benchmarks.mrclam.dataset import Dataset, DatasetError, RobotLog
from dirac_ros.core.spaces import get_space, wrap_angle

STEP = 0.5  # seconds
_TICK = 0.02
_LAGS = np.arange(0.0, 0.55, 0.05)
_FEWEST_SIGHTINGS = 20
_GROSS_ERROR = 1.0  # metres
_SE2 = get_space("se2")


@dataclass(frozen=True)
class Robot:
    """Row k of each array belongs to time k * STEP."""

    truth: np.ndarray  # (steps, 3); NaN where the motion capture has a gap
    motion: np.ndarray  # (steps, 3): odometry since the step before, in that step's body frame
    sightings: np.ndarray  # (steps, subjects, 2): range and bearing, or NaN
    motion_noise: np.ndarray  # (3,): the deviation of a row of `motion`
    sensor_noise: np.ndarray  # (2,): the deviation of log range and of bearing


@dataclass(frozen=True)
class World:
    robots: dict[int, Robot]
    landmarks: np.ndarray  # (subjects, 2); NaN for subjects that are not usable landmarks
    arena: np.ndarray  # lowest and highest corner
    tuning: range
    reporting: range

    def landmark_subjects(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.landmarks[:, 0]))


def calibrate(dataset: Dataset) -> World:
    times = np.arange(0.0, dataset.duration, STEP)
    tuning = range(len(times) // 3)
    until = times[tuning[-1]]
    landmarks = np.full((max(dataset.landmarks) + 1, 2), np.nan)
    for subject, position in dataset.landmarks.items():
        landmarks[subject] = position
    visited = np.concatenate(
        [landmarks, *(log.pose_at(times[tuning])[:, :2] for log in dataset.robots.values())]
    )
    arena = np.array([np.nanmin(visited, axis=0) - 2.0, np.nanmax(visited, axis=0) + 2.0])

    examples = {number: _sensor_examples(dataset, number, until) for number in dataset.robots}
    pooled = np.concatenate(list(examples.values()))
    if len(pooled) < _FEWEST_SIGHTINGS:
        raise DatasetError("the first third of the set has too few sightings to calibrate on")
    landmarks[_mislabelled(pooled)] = np.nan
    if np.isfinite(landmarks[:, 0]).sum() < 2:
        raise DatasetError("the sightings do not fit the landmarks' positions; are the files from one set?")

    robots = {}
    for number, log in dataset.robots.items():
        truth = log.pose_at(times)
        if np.isfinite(truth[tuning, 0]).mean() < 0.25:
            raise DatasetError(f"robot {number} has too little ground truth in the first third of the set")
        odometer = _fit_odometer(log, truth[tuning], dataset.duration)
        motion = np.vstack([np.zeros(3), _between(odometer(times[:-1]), odometer(times[1:]))])
        slip = _between(truth[tuning][:-1], truth[tuning][1:]) - motion[tuning][1:]
        own = examples[number] if len(examples[number]) >= _FEWEST_SIGHTINGS else pooled
        corrected, sensor_noise = _fit_sensor(own, log.sightings)
        sightings = _in_steps(corrected, odometer, times, len(landmarks))
        robots[number] = Robot(truth, motion, sightings, _spread(slip), sensor_noise)
    return World(robots, landmarks, arena, tuning, range(len(tuning), len(times)))


@dataclass(frozen=True)
class _Odometer:
    """Dead-reckoned poses at every tick."""

    ticks: np.ndarray
    poses: np.ndarray

    def __call__(self, times: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times, self.ticks, column) for column in self.poses.T])


def _fit_odometer(log: RobotLog, truth: np.ndarray, duration: float) -> _Odometer:
    """Fit the delay of the commands, and the speed and turn rate that they really bring about."""
    ticks = np.arange(0.0, duration + _TICK, _TICK)
    per_step = round(STEP / _TICK)
    moved = _between(truth[:-1], truth[1:])
    known = np.isfinite(moved[:, 0])

    def fit(terms: np.ndarray, axis: int) -> tuple[np.ndarray, float]:
        summed = terms[: len(moved) * per_step].reshape(len(moved), per_step, -1).sum(axis=1)[known]
        gains, cost = _robust_fit(summed, moved[known, axis], scale=0.02)
        return terms @ gains, cost

    def commands(lag: float) -> np.ndarray:
        latest = np.searchsorted(log.odometry[:, 0], ticks - lag, side="right")
        return np.vstack([np.zeros(2), log.odometry[:, 1:]])[latest] * _TICK

    forward, turn = commands(min(_LAGS, key=lambda lag: fit(commands(lag), 2)[1])).T
    advance = fit(np.column_stack([forward, forward * np.abs(turn) / _TICK]), 0)[0]
    yaw = np.cumsum(fit(np.column_stack([forward, turn]), 2)[0])
    poses = np.column_stack([np.cumsum(advance * np.cos(yaw)), np.cumsum(advance * np.sin(yaw)), yaw])
    return _Odometer(ticks + _TICK, poses)


def _sensor_examples(dataset: Dataset, number: int, until: float) -> np.ndarray:
    """Return rows of a sighting's four columns, then its true range and bearing."""
    log = dataset.robots[number]
    rows = log.sightings[log.sightings[:, 0] <= until]
    seen = np.empty((len(rows), 2))
    for subject in np.unique(rows[:, 1]).astype(int):
        own = rows[:, 1] == subject
        other = dataset.robots.get(subject)
        seen[own] = other.pose_at(rows[own, 0])[:, :2] if other else dataset.landmarks[subject]
    poses = log.pose_at(rows[:, 0])
    x, y = (seen - poses[:, :2]).T
    return np.column_stack([rows, np.hypot(x, y), wrap_angle(np.arctan2(y, x) - poses[:, 2])])[np.isfinite(x)]


def _mislabelled(examples: np.ndarray) -> list[int]:
    """List the subjects that are mostly seen far from where the survey puts them."""
    _, subjects, distance, bearing, true_distance, true_bearing = examples.T
    miss = np.abs(distance * np.exp(1j * bearing) - true_distance * np.exp(1j * true_bearing))
    return [int(each) for each in np.unique(subjects) if np.median(miss[subjects == each]) > _GROSS_ERROR]


def _fit_sensor(examples: np.ndarray, sightings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the sightings less their fitted bias, and the noise that remains."""

    def terms(rows: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), rows[:, 3], rows[:, 3] ** 2, 1 / rows[:, 2]])

    range_error = np.log(examples[:, 4] / examples[:, 2])
    bearing_error = wrap_angle(examples[:, 5] - examples[:, 3])
    range_gains = _robust_fit(terms(examples), range_error, scale=0.02)[0]
    bearing_gains = _robust_fit(terms(examples)[:, :2], bearing_error, scale=0.02)[0]
    corrected = sightings.copy()
    corrected[:, 2] *= np.exp(terms(sightings) @ range_gains)
    corrected[:, 3] += terms(sightings)[:, :2] @ bearing_gains
    left = [
        range_error - terms(examples) @ range_gains,
        bearing_error - terms(examples)[:, :2] @ bearing_gains,
    ]
    return corrected, _spread(np.column_stack(left))


def _in_steps(sightings: np.ndarray, odometer: _Odometer, times: np.ndarray, subjects: int) -> np.ndarray:
    """Carry each sighting to the end of its step by odometry, and keep a subject's last one in each step."""
    sightings = sightings[(sightings[:, 0] > 0) & (sightings[:, 0] <= times[-1])]
    stamp, subject, distance, bearing = sightings.T
    step = np.searchsorted(times, stamp)
    seen = np.column_stack([distance * np.cos(bearing), distance * np.sin(bearing), np.zeros(len(step))])
    x, y, _ = _SE2.compose(_between(odometer(times[step]), odometer(stamp)), seen).T
    table = np.full((len(times), subjects, 2), np.nan)
    table[step, subject.astype(int)] = np.column_stack([np.hypot(x, y), np.arctan2(y, x)])
    return table


def _between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return _SE2.compose(_SE2.inverse(first), second)


def _robust_fit(terms: np.ndarray, values: np.ndarray, scale: float) -> tuple[np.ndarray, float]:
    start = np.zeros(terms.shape[1])
    # The Jacobian is a copy because older SciPy rescales it in place.
    fit = least_squares(
        lambda gains: terms @ gains - values, start, lambda _: terms.copy(), loss="soft_l1", f_scale=scale
    )
    return fit.x, fit.cost


def _spread(errors: np.ndarray) -> np.ndarray:
    """Estimate each column's deviation from its 80th percentile, which outliers do not reach."""
    return np.maximum(np.nanquantile(np.abs(errors), 0.8, axis=0) / 1.2816, 1e-4)
