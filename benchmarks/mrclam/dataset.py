"""Read a set of the UTIAS Multi-Robot Cooperative Localization and Mapping data, plain or gzipped.

Leung, Halpern, Barfoot and Liu, International Journal of Robotics Research 30(8), 2011.
"""

from __future__ import annotations

import codecs
import gzip
import math
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROBOTS = (1, 2, 3, 4, 5)
_LONGEST_TRUTH_GAP = 1.0


class DatasetError(ValueError):
    """The folder does not hold a usable MRCLAM set."""


@dataclass(frozen=True)
class RobotLog:
    """One robot's tables, each sorted by its first column: seconds since the set began."""

    odometry: np.ndarray  # time, commanded speed, commanded turn rate
    sightings: np.ndarray  # time, subject, range, bearing
    truth: np.ndarray  # time, x, y, unwrapped yaw

    def pose_at(self, times: np.ndarray) -> np.ndarray:
        """Interpolate the motion capture; NaN where it had lost the robot."""
        stamps = self.truth[:, 0]
        poses = np.column_stack([np.interp(times, stamps, column) for column in self.truth[:, 1:].T])
        after = np.clip(np.searchsorted(stamps, times), 1, len(stamps) - 1)
        lost = stamps[after] - stamps[after - 1] > _LONGEST_TRUTH_GAP
        poses[lost | (times < stamps[0]) | (times > stamps[-1])] = np.nan
        return poses


@dataclass(frozen=True)
class Dataset:
    robots: dict[int, RobotLog]
    landmarks: dict[int, np.ndarray]  # x, y by subject
    duration: float


def load(folder: Path) -> Dataset:
    """Read the set in `folder`, keeping the period for which every robot has motion capture."""
    if not folder.is_dir():
        raise DatasetError(f"{folder} is not a folder")

    def table(name: str, columns: int) -> np.ndarray:
        for path in (folder / f"{name}.dat", folder / f"{name}.dat.gz"):
            if path.is_file():
                return read_table(path, columns)
        raise DatasetError(f"{folder} has no {name}.dat or {name}.dat.gz; give the folder of one MRCLAM set")

    subjects = {barcode: subject for subject, barcode in table("Barcodes", 2)}
    landmarks = {int(row[0]): row[1:3] for row in table("Landmark_Groundtruth", 5)}
    if len(landmarks) < 2 or min(landmarks) <= max(ROBOTS):
        raise DatasetError("Landmark_Groundtruth must list at least two landmarks, numbered from 6")
    truths = {robot: table(f"Robot{robot}_Groundtruth", 4) for robot in ROBOTS}
    start = max(truth[:, 0].min() for truth in truths.values())
    duration = min(truth[:, 0].max() for truth in truths.values()) - start
    if duration < 60:
        raise DatasetError("the robots' ground truth files have less than 60 s in common")

    def by_time(rows: np.ndarray, name: str) -> np.ndarray:
        rows[:, 0] -= start
        if not np.any((rows[:, 0] >= 0) & (rows[:, 0] <= duration)):
            raise DatasetError(f"the first column of {name} has no time within the ground truth's period")
        return rows[np.argsort(rows[:, 0], kind="stable")]

    robots = {}
    for robot in ROBOTS:
        sightings = by_time(table(f"Robot{robot}_Measurement", 4), f"Robot{robot}_Measurement")
        # The column holds barcodes, whatever its heading says, and a few are misread.
        sightings[:, 1] = [subjects.get(barcode, 0) for barcode in sightings[:, 1]]
        known = np.isin(sightings[:, 1], [*ROBOTS, *landmarks]) & (sightings[:, 1] != robot)
        truth = by_time(truths[robot], f"Robot{robot}_Groundtruth")
        truth[:, 3] = np.unwrap(truth[:, 3])
        odometry = by_time(table(f"Robot{robot}_Odometry", 3), f"Robot{robot}_Odometry")
        robots[robot] = RobotLog(odometry, sightings[known & (sightings[:, 2] > 0)], truth)
    return Dataset(robots, landmarks, float(duration))


def read_table(path: Path, columns: int) -> np.ndarray:
    """Read rows of numbers separated by white space; `#` starts a comment."""
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise DatasetError(f"cannot read {path}: {error}") from error
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    rows = []
    for number, line in enumerate(data.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines(), 1):
        fields = line.partition("#")[0].split()
        if not fields:
            continue
        try:
            row = [float(field) for field in fields]
        except ValueError:
            row = []
        if len(row) != columns or not math.isfinite(sum(row)):
            raise DatasetError(f"{path}, line {number}: expected {columns} numbers, found {line[:80]!r}")
        rows.append(row)
    if not rows:
        raise DatasetError(f"{path} has no rows of data")
    return np.array(rows)
