"""The transforms of a bag's /tf and /tf_static, looked up as a live node looks them up with tf2."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.spaces import get_space
from dirac_ros.tools.bags.reading import Bag, Message, Topic
from dirac_ros.tools.bags.topics import all_topics
from dirac_ros.wire import WireError, tf_message
from dirac_ros.wire.cdr import NANOSECONDS, Reader
from dirac_ros.wire.message import read_header
from dirac_ros.wire.tf_message import Transform

_HISTORY = 10 * NANOSECONDS  # tf2's default
_SE3 = get_space("se3")
_IDENTITY = np.array([0, 0, 0, 0, 0, 0, 1.0])
_stamp = attrgetter("stamp")


def transform_topics(bags: Sequence[Bag]) -> list[Topic]:
    """/tf and /tf_static; or, where there are none, those in a namespace, as Nav2 remaps them."""
    topics = [topic for topic in all_topics(bags) if topic.type_name == tf_message.TYPE]
    plain = [topic for topic in topics if topic.name in ("/tf", "/tf_static")]
    # The trees of several robots use the same frame names, so they must not be mixed.
    return topics if len({topic.name.rpartition("/")[0] for topic in topics}) == 1 else plain


@dataclass
class _Link:
    """One frame's poses in its parent, oldest first."""

    parent: str
    is_static: bool
    history: list[Transform] = field(default_factory=list)

    def pose_at(self, stamp: int) -> Floats:
        index = bisect_left(self.history, stamp, key=_stamp)
        if self.is_static or index == 0:
            return _unit(self.history[0].pose)
        before, after = self.history[index - 1 : index + 1]
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        start = _unit(before.pose)
        return _SE3.from_chart(share * _SE3.to_chart(_unit(after.pose)[None], start), start)[0]


class TransformTree:
    """The last ten seconds of every frame."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, message: Message) -> None:
        """Take in a TFMessage. Like tf2, pass over what is damaged."""
        is_static = message.topic.name.endswith("_static")
        with suppress(WireError):
            for transform in _decode(message.data):
                if np.isfinite(transform.pose).all() and abs(np.square(transform.pose[3:]).sum() - 1) < 0.01:
                    self._insert(transform, is_static)

    def lookup(self, target: str, source: str, stamp: int) -> Floats | None:
        """The pose of `source` in `target` at `stamp`, or else the latest; None if they are not joined."""
        up, down = self._ancestry(source), self._ancestry(target)
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            return None
        chains = [[self._links[frame] for frame in frames[: frames.index(common)]] for frames in (up, down)]
        if moving := [link for chain in chains for link in chain if not link.is_static]:
            oldest = max(link.history[0].stamp for link in moving)
            newest = min(link.history[-1].stamp for link in moving)
            if oldest > newest:
                return None
            stamp = stamp if stamp and oldest <= stamp <= newest else newest
        source_pose, target_pose = (_through(chain, stamp) for chain in chains)
        return _SE3.compose(_SE3.inverse(target_pose), source_pose)

    def _insert(self, transform: Transform, is_static: bool) -> None:
        link = self._links.get(transform.child_frame)
        is_continued = link and not (is_static or link.is_static) and link.parent == transform.frame
        if link is None or not is_continued or transform.stamp < link.history[-1].stamp - _HISTORY:
            link = self._links[transform.child_frame] = _Link(transform.frame, is_static)
        insort(link.history, transform, key=_stamp)
        del link.history[: bisect_left(link.history, link.history[-1].stamp - _HISTORY, key=_stamp)]

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while (link := self._links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames


def _decode(data: bytes) -> Iterator[Transform]:
    reader = Reader(data)
    for _ in range(reader.uint32()):
        stamp, frame = read_header(reader)
        yield Transform(stamp, frame, reader.string().lstrip("/"), reader.array("f8", 7).astype(float))


def _unit(pose: Floats) -> Floats:
    return np.concatenate([pose[:3], pose[3:] / np.linalg.norm(pose[3:])])


def _through(chain: Sequence[_Link], stamp: int) -> Floats:
    pose = _IDENTITY
    for link in chain:
        pose = _SE3.compose(link.pose_at(stamp), pose)
    return pose
