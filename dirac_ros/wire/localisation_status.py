"""dirac_ros/LocalisationStatus."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from dirac_ros.core.limits import MAX_SOURCES
from dirac_ros.wire.cdr import MAX_STAMP, MAX_TEXT_BYTES, Reader, WireError
from dirac_ros.wire.message import read_header, start_message

TYPE = "dirac_ros/msg/LocalisationStatus"


class State(IntEnum):
    """Better is higher, and a message that nobody filled in says lost."""

    LOST = 0
    AMBIGUOUS = 1
    DEGRADED = 2
    LOCALISED = 3


class SourceState(IntEnum):
    SILENT = 0
    OFF = 1
    LOST = 2
    USED = 3


class SourceStatus(NamedTuple):
    name: str
    state: SourceState
    trust: float


class LocalisationStatus(NamedTuple):
    stamp: int
    frame: str
    state: State
    reason: str
    mode_mass: float
    position_deviation: float
    sources: tuple[SourceStatus, ...]


def encode(status: LocalisationStatus) -> bytes:
    writer = start_message(min(max(status.stamp, 0), MAX_STAMP), status.frame)
    writer.uint8(status.state)
    writer.string(status.reason[:MAX_TEXT_BYTES])
    writer.array("f8", [status.mode_mass, status.position_deviation])
    writer.uint32(len(status.sources))
    for source in status.sources:
        writer.string(source.name)
        writer.uint8(source.state)
        writer.array("f8", [source.trust])
    return writer.finish()


def decode(data: bytes) -> LocalisationStatus:
    reader = Reader(data)
    stamp, frame = read_header(reader)
    state, reason = reader.uint8(), reader.string()
    mass, deviation = reader.array("f8", 2).tolist()
    rows = [
        (reader.string(), reader.uint8(), float(reader.array("f8", 1)[0]))
        for _ in range(reader.count(MAX_SOURCES, "sources"))
    ]
    reader.finish()
    try:
        sources = tuple(SourceStatus(name, SourceState(code), trust) for name, code, trust in rows)
        return LocalisationStatus(stamp, frame, State(state), reason, mass, deviation, sources)
    except ValueError as error:
        raise WireError(str(error)) from None
