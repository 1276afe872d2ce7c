"""What a message means, whatever its type."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from dirac_ros.core.cloud import Cloud, require_plain
from dirac_ros.wire.cdr import Reader, Writer

MAX_LINEAGE_NAMES = 10_000


@dataclass(frozen=True)
class Lineage:
    """The original filters in a cloud, each with its newest stamp, and the nodes the cloud has passed."""

    sources: Mapping[str, int] = field(default_factory=dict)
    via: frozenset[str] = frozenset()

    def __or__(self, other: Lineage) -> Lineage:
        newer = {name: max(stamp, self.sources.get(name, stamp)) for name, stamp in other.sources.items()}
        return Lineage({**self.sources, **newer}, self.via | other.via)


@dataclass(frozen=True)
class CloudMessage:
    """A cloud with its stamp in nanoseconds and its frame."""

    cloud: Cloud
    stamp: int = 0
    frame: str = ""
    lineage: Lineage = field(default_factory=Lineage)
    is_gaussian: bool = False  # made from a pose with covariance

    def __post_init__(self) -> None:
        require_plain(self.cloud, "a message")


def read_header(reader: Reader) -> tuple[int, str]:
    """The stamp and the frame, without the leading slash that ROS 1 allowed and tf2 refuses."""
    return reader.stamp(), reader.string().lstrip("/")


def start_message(stamp: int, frame: str) -> Writer:
    writer = Writer()
    writer.stamp(stamp)
    writer.string(frame)
    return writer
