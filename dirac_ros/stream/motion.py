"""How the robot moved: a short history of odometry, and a coarse count of travel."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.core.spaces import get_space
from dirac_ros.wire.cdr import NANOSECONDS

# A source that leaps once has changed its mind. One that makes this many moves is travelling.
MOVES_PER_TRAVEL = 3
_MAX_MOVE_ANGLE = 2.0
_SAMPLE_QUANTILES = (np.arange(128) + 0.5) / 128
_SAMPLE_WEIGHTS = np.full(128, 1 / 128)
_HISTORY = 3000
_MAX_EXTRAPOLATION = NANOSECONDS // 2
_VELOCITY_SPAN = NANOSECONDS // 10


class OdometryTrack:
    """Recent odometry poses. It is false while it has none."""

    def __init__(self, space: str) -> None:
        self._space = get_space(space)
        self._stamps: deque[int] = deque(maxlen=_HISTORY)
        self._poses: deque[Floats] = deque(maxlen=_HISTORY)
        self.frame = ""
        self.arrival = 0

    def __bool__(self) -> bool:
        return bool(self._stamps)

    @property
    def newest(self) -> int:
        return self._stamps[-1]

    @property
    def clock_lead(self) -> int:
        """How far the odometry's clock is ahead of the node's."""
        return self.newest - self.arrival

    def add(self, stamp: int, pose: Floats, frame: str, arrival: int) -> None:
        """`stamp` must be later than the newest."""
        self._stamps.append(stamp)
        self._poses.append(pose)
        self.frame, self.arrival = frame, arrival

    def clear(self) -> None:
        self._stamps.clear()
        self._poses.clear()

    def covers(self, stamp: int) -> bool:
        return bool(self) and self._stamps[0] <= stamp <= self.newest

    def reaches(self, stamp: int) -> bool:
        return bool(self) and stamp <= self.newest + _MAX_EXTRAPOLATION

    def pose_at(self, stamp: int) -> Floats:
        """Interpolated, or carried briefly past the newest pose, since a cloud can overtake odometry."""
        if stamp <= self._stamps[0] or len(self._stamps) == 1:
            return self._poses[0]
        if stamp <= self.newest:
            after = bisect_left(self._stamps, stamp)
            before = after - 1
        else:
            stamp = min(stamp, self.newest + _MAX_EXTRAPOLATION)
            after = len(self._stamps) - 1
            before = max(bisect_left(self._stamps, self.newest - _VELOCITY_SPAN) - 1, 0)
        share = (stamp - self._stamps[before]) / (self._stamps[after] - self._stamps[before])
        step = self._space.to_chart(self._poses[after], self._poses[before])
        return self._space.from_chart(share * step, self._poses[before])


class MoveCounter:
    """Counts how often a pose has moved clear of where it last counted. Jitter counts nothing."""

    def __init__(self) -> None:
        self.moves = 0
        self._anchor: Floats | None = None

    def follow(self, cloud: Cloud, travel: float) -> None:
        """Update with a cloud's mean. A few particles tell it well enough, in a fraction of the time."""
        space = get_space(cloud.space)
        points = cloud.points[np.searchsorted(cloud.weights.cumsum(), _SAMPLE_QUANTILES)]
        mean = space.mean(points, _SAMPLE_WEIGHTS)
        self.update(mean, cloud.space, travel, _SAMPLE_WEIGHTS @ space.to_chart(points, mean) ** 2)

    def update(self, pose: Floats, space: str, travel: float, variances: Floats | None = None) -> None:
        """A move is a share of `travel`, plus the pose's own uncertainty."""
        if self._anchor is None or len(self._anchor) != len(pose):
            self._anchor = pose
            return
        first_angle = {"se2": 2, "se3": 3}.get(space, len(pose))
        length = travel / MOVES_PER_TRAVEL
        offset = get_space(space).to_chart(pose, self._anchor).tolist()
        spreads = [] if variances is None else variances.tolist()
        parts = (slice(first_angle), length), (slice(first_angle, None), min(length, _MAX_MOVE_ANGLE))
        if any(math.hypot(*offset[axes]) > size + math.sqrt(sum(spreads[axes])) for axes, size in parts):
            self.moves += 1
            self._anchor = pose
