"""sensor_msgs/Range, as a radio's distance to another."""

from __future__ import annotations

import math
from typing import NamedTuple

from dirac_ros.wire.cdr import Reader, WireError
from dirac_ros.wire.message import read_header, start_message

TYPE = "sensor_msgs/msg/Range"


class Range(NamedTuple):
    stamp: int
    frame: str
    distance: float
    variance: float  # 0 if it is not known


def read(data: bytes) -> Range:
    """A distance outside the sensor's limits means that it saw nothing. Limits left at 0 are none."""
    reader = Reader(data)
    stamp, frame = read_header(reader)
    reader.uint8()
    _, shortest, longest, distance = reader.array("f4", 4).tolist()
    try:
        variance = float(reader.array("f4", 1)[0])
    except WireError:  # Humble's message ends before it
        variance = 0.0
    reader.finish()
    if not 0 <= distance < math.inf:
        raise WireError(f"the range is {distance:g}")
    if longest > shortest and not shortest <= distance <= longest:
        raise WireError(f"the range {distance:g} is outside the sensor's {shortest:g} to {longest:g}")
    if not 0 <= variance < math.inf:
        raise WireError(f"the range's variance is {variance:g}")
    return Range(stamp, frame, distance, variance)


def encode(message: Range, limits: tuple[float, float] = (0.0, 0.0)) -> bytes:
    writer = start_message(message.stamp, message.frame)
    writer.uint8(0)
    writer.array("f4", [0.0, *limits, message.distance, message.variance])
    return writer.finish()
