"""The transforms of a bag's /tf and /tf_static, looked up as a live node looks them up with tf2."""

from __future__ import annotations

import logging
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

log = logging.getLogger(__name__)

_HISTORY = 10 * NANOSECONDS  # tf2's default
_SE3 = get_space("se3")
_IDENTITY = np.array([0, 0, 0, 0, 0, 0, 1.0])
_stamp = attrgetter("stamp")


def transform_topics(bags: Sequence[Bag]) -> list[Topic]:
    """/tf and /tf_static, and those in namespaces, as Nav2 remaps them."""
    topics = [topic for topic in all_topics(bags) if topic.type_name == tf_message.TYPE]
    usual = [topic for topic in topics if topic.name.endswith(("/tf", "/tf_static"))]
    return topics if len({topic.name.rpartition("/")[0] for topic in topics}) == 1 else usual


@dataclass
class _Link:
    """One frame's poses in its parent, oldest first."""

    parent: str
    is_static: bool
    namespace: str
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
    """The last ten seconds of every frame.

    Robots often use the same frame names, so each namespace keeps its own links. Where several
    have a frame, that of the node's `namespace` counts, or else that of /tf; none is guessed.
    """

    def __init__(self, namespace: str = "") -> None:
        self._namespace = namespace.rstrip("/")
        self._links: dict[str, dict[str, _Link]] = {}  # by frame, then by namespace
        self._reported: set[str] = set()

    def add(self, message: Message) -> None:
        """Take in a TFMessage. Like tf2, pass over what is damaged."""
        is_static = message.topic.name.endswith("_static")
        with suppress(WireError):
            for transform in _decode(message.data):
                if np.isfinite(transform.pose).all() and abs(np.square(transform.pose[3:]).sum() - 1) < 0.01:
                    self._insert(transform, is_static, message.topic.name.rpartition("/")[0])

    def lookup(self, target: str, source: str, stamp: int) -> Floats | None:
        """The pose of `source` in `target` at `stamp`, or else the latest; None if they are not joined."""
        up, down = self._ancestry(source), self._ancestry(target)
        shared = [frame for frame in up if frame in down]
        common = next((frame for frame in shared if self._is_one_frame(frame, up[frame], down[frame])), None)
        if common is None:
            for frame in (*shared, list(up)[-1], list(down)[-1]):
                self._report_if_ambiguous(frame)
            return None
        chains = [up[common], down[common]]
        if moving := [link for chain in chains for link in chain if not link.is_static]:
            oldest = max(link.history[0].stamp for link in moving)
            newest = min(link.history[-1].stamp for link in moving)
            if oldest > newest:
                return None
            stamp = stamp if stamp and oldest <= stamp <= newest else newest
        source_pose, target_pose = (_through(chain, stamp) for chain in chains)
        return _SE3.compose(_SE3.inverse(target_pose), source_pose)

    def _insert(self, transform: Transform, is_static: bool, namespace: str) -> None:
        links = self._links.setdefault(transform.child_frame, {})
        link = links.get(namespace)
        is_continued = link and not (is_static or link.is_static) and link.parent == transform.frame
        if link is None or not is_continued or transform.stamp < link.history[-1].stamp - _HISTORY:
            link = links[namespace] = _Link(transform.frame, is_static, namespace)
        insort(link.history, transform, key=_stamp)
        del link.history[: bisect_left(link.history, link.history[-1].stamp - _HISTORY, key=_stamp)]

    def _ancestry(self, frame: str) -> dict[str, list[_Link]]:
        """The frame and those above it, each with the links that lead there."""
        chains: dict[str, list[_Link]] = {frame: []}
        namespace = ""
        while (link := self._link_above(frame, namespace)) and link.parent not in chains:
            chains[link.parent] = [*chains[frame], link]
            frame, namespace = link.parent, link.namespace or namespace
        return chains

    def _link_above(self, frame: str, namespace: str) -> _Link | None:
        """A chain that has entered a robot's `namespace` never goes on in another robot's."""
        links = self._links.get(frame, {})
        if link := links.get(namespace or self._namespace) or links.get(""):
            return link
        return None if namespace or self._is_ambiguous(frame) else next(iter(links.values()), None)

    def _is_one_frame(self, frame: str, *chains: list[_Link]) -> bool:
        """False where the chains end in two robots' frames of the same name."""
        namespaces = {chain[-1].namespace for chain in chains if chain} - {""}
        return len(namespaces) < 2 or not self._is_ambiguous(frame)

    def _is_ambiguous(self, frame: str) -> bool:
        links = self._links.get(frame, {}).values()
        versions = {(k.parent, *k.history[0].pose) if k.is_static else (k.namespace,) for k in links}
        return len(versions) > 1

    def _report_if_ambiguous(self, frame: str) -> None:
        if self._is_ambiguous(frame) and frame not in self._reported:
            self._reported.add(frame)
            log.warning(
                "the transforms under %s each have their own frame %s, so it is not looked up; "
                "place each source with a parameter such as -p 'a.transform:=[x, y, yaw]'",
                " and ".join(namespace or "/" for namespace in self._links[frame]),
                frame,
            )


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
