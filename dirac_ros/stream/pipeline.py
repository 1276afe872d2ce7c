"""Message bytes in, outputs and reasons out. The live nodes and the bag tool both run this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dirac_ros.stream.alignment import align
from dirac_ros.stream.combine import combine
from dirac_ros.stream.events import Event
from dirac_ros.stream.frames import TransformLookup
from dirac_ros.stream.intake import Intake
from dirac_ros.stream.lineage import joined
from dirac_ros.stream.output import Output, Quality
from dirac_ros.stream.scheduler import Scheduler
from dirac_ros.stream.settings import NODE_NAMES, Settings
from dirac_ros.wire import CloudMessage


class Step(NamedTuple):
    outputs: list[Output]
    events: list[Event]


class Pipeline:
    """All that a node decides. Times are nanoseconds on the node's clock; for a bag, when it recorded.

    Args:
        node: the node's full name, which lineage records. By default that of a node with no namespace.
        topics: each source's full topic name, which names it in lineage. By default from the settings.
        lookup: finds transforms between frames.

    Bad messages raise nothing: they come back as events. To fuse a batch only once, give its messages
    to `intake` and then call `poll`.
    """

    def __init__(
        self,
        settings: Settings,
        node: str | None = None,
        topics: Mapping[str, str] | None = None,
        lookup: TransformLookup | None = None,
    ) -> None:
        node = node or f"/{NODE_NAMES[settings.kind]}"
        topics = topics or {
            name: full_topic_name(settings.source[name].topic, node) for name in settings.sources
        }
        self.intake = Intake(settings, node, topics, lookup)
        self._scheduler = Scheduler(self.intake)
        self.quality: Quality | None = None  # of the last fusion, even a suppressed one
        self.outputs = 0
        self.conflicts = 0
        self.last_conflict_time: int | None = None
        self._last_stamp = 0

    @property
    def waiting_for(self) -> str:
        """What holds the next output back; empty while outputs flow."""
        return self._scheduler.waiting_for

    @property
    def due(self) -> int | None:
        """When to poll again, while news is held back."""
        return self._scheduler.due

    def receive(self, source: str, type_name: str, data: bytes, now: int) -> Step:
        """One message of a source, as CDR bytes."""
        overdue = self._catch_up(now)
        self.intake.accept(source, type_name, data, now)
        return _together(overdue, self.poll(now))

    def receive_odometry(self, data: bytes, now: int) -> Step:
        """One message of odometry.topic, as CDR bytes."""
        overdue = self._catch_up(now)
        self.intake.accept_odometry(data, now)
        return _together(overdue, self.poll(now))

    def finish(self) -> Step:
        """At the end of a recording: what a live node would still publish after a wait."""
        return self._catch_up(math.inf)

    def poll(self, now: int, active: bool = True) -> Step:
        """Let time pass, and fuse if there is something new. An inactive node only keeps up to date.

        This is the way of a cloud, once `intake` has decoded it and holds it in the output frame.
        """
        intake = self.intake
        intake.advance(now)
        beliefs = self._scheduler.select(active)
        step = Step([], intake.take_events())
        if not beliefs:
            return step
        intake.take(beliefs)
        try:
            aligned = align(beliefs, intake, self._last_stamp, step.events.append)
            combination = combine(aligned.clouds, intake.settings, step.events.append)
        except (ValueError, ArithmeticError, MemoryError) as error:
            intake.note_failure(beliefs, error)
            return Step([], step.events + intake.take_events())
        intake.note_fused(beliefs)
        self._count(aligned.stamp, combination.quality)
        if combination.cloud is not None:
            intake.note_output(combination.cloud, aligned.clouds.values())
            lineage = joined(combination.used, intake.node)
            message = CloudMessage(combination.cloud, aligned.stamp, intake.frame, lineage)
            step.outputs.append(
                Output(
                    message,
                    combination.quality,
                    intake.settings.compact,
                    combination.tie_breaker,
                    aligned.odometry_pose,
                )
            )
            self.outputs += 1
        return step

    def skip_news(self) -> None:
        """After an unexpected error: do not try the same clouds again until another comes."""
        self.intake.take([])
        self._scheduler.select(active=False)

    def _count(self, stamp: int, quality: Quality) -> None:
        self._last_stamp, self.quality = stamp, quality
        if quality.conflict:
            self.conflicts += 1
            self.last_conflict_time = self.intake.now

    def _catch_up(self, now: float) -> Step:
        step = Step([], [])
        while self.due is not None and self.due <= now:
            step = _together(step, self.poll(self.due))
        return step


def _together(first: Step, second: Step) -> Step:
    return Step(first.outputs + second.outputs, first.events + second.events)


def full_topic_name(topic: str, node: str) -> str:
    """A topic's full name as the node with this full name sees it, before any remapping."""
    if topic.startswith("/"):
        return topic
    return node + topic[1:] if topic.startswith("~") else f"{node.rpartition('/')[0]}/{topic}"
