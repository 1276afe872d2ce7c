"""Figures from what the base's recorder wrote."""

from __future__ import annotations

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Record(NamedTuple):
    """One fused cloud. Times are seconds; `stamps` has an entry for each robot that is in it."""

    time: float
    error: float
    stamps: dict[str, float]


def read_records(path: Path) -> list[Record]:
    whole_lines = path.read_text().split("\n")[:-1]
    return [Record(*json.loads(line)) for line in whole_lines]


def latencies(records: Sequence[Record], start: float, end: float) -> np.ndarray:
    """For each cloud sent in this span that got through, the time until a fused cloud first held it."""
    first_seen: dict[tuple[str, float], float] = {}
    for record in records:
        for robot, stamp in record.stamps.items():
            if start <= stamp < end:
                first_seen.setdefault((robot, stamp), record.time - stamp)
    return np.array(list(first_seen.values()))


def time_to_drop(records: Sequence[Record], robots: Collection[str], since: float) -> float:
    """Until the last fused cloud that holds any of these robots."""
    return max((r.time for r in records if r.stamps.keys() & robots), default=since) - since


def time_to_include(records: Sequence[Record], robots: Collection[str], since: float) -> float:
    """Until a fused cloud holds a cloud of each of these robots that was sent after `since`."""
    for record in records:
        if all(record.stamps.get(robot, 0) > since for robot in robots):
            return record.time - since
    return np.inf


def longest_gap(records: Sequence[Record], start: float, end: float) -> float:
    return float(np.diff([start, *(r.time for r in records if start <= r.time < end), end]).max())
