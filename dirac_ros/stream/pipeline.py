"""Message bytes in, outputs and reasons out. The live nodes and the bag tool both run this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.core.spaces import get_space
from dirac_ros.stream.alignment import align, output_stamp
from dirac_ros.stream.belief import Belief
from dirac_ros.stream.combine import Combination, combine
from dirac_ros.stream.events import Event
from dirac_ros.stream.frames import TransformLookup
from dirac_ros.stream.intake import Intake
from dirac_ros.stream.lineage import joined
from dirac_ros.stream.monitor import Monitor
from dirac_ros.stream.output import Output, Quality
from dirac_ros.stream.rescue import Rescue, RescueTimer, rescue_for
from dirac_ros.stream.scheduler import Scheduler
from dirac_ros.stream.settings import NODE_NAMES, Settings
from dirac_ros.stream.sightings.inbox import Inbox
from dirac_ros.stream.sightings.tracker import Revision, Tracker
from dirac_ros.stream.staleness import Trails
from dirac_ros.stream.trust import Memory
from dirac_ros.wire import CloudMessage, Lineage
from dirac_ros.wire.localisation_status import LocalisationStatus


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
        self.sightings = Inbox(self.intake, lookup)
        self._scheduler = Scheduler(self.intake)
        self.quality: Quality | None = None  # of the last fusion, even a suppressed one
        self.outputs = 0
        self.conflicts = 0
        self.last_conflict_time: int | None = None
        self._last_stamp = 0
        self._lineage = Lineage()  # of the last output
        self._lookup = lookup
        self._rescues: dict[str, Rescue] = {}
        self._forget()

    @property
    def status(self) -> LocalisationStatus:
        """Whether the robot is localised, as of the last poll."""
        return self._monitor.status()

    @property
    def is_pose_dropped(self) -> bool:
        """Whether odometry alone has carried the pose for longer than max_dead_reckoning."""
        return self._monitor.is_pose_dropped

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

    def receive_scan_stamp(self, source: str, data: bytes, now: int) -> Step:
        """One message of a source's stamp_topic, as CDR bytes."""
        overdue = self._catch_up(now)
        self.intake.accept_scan_stamp(source, data, now)
        return _together(overdue, self.poll(now))

    def receive_sighting(self, data: bytes, now: int) -> Step:
        """One message of sighting_topic, as CDR bytes."""
        overdue = self._catch_up(now)
        self.sightings.accept(data, now)
        return _together(overdue, self.poll(now))

    def finish(self) -> Step:
        """At the end of a recording: what a live node would still publish after a wait."""
        return self._catch_up(math.inf)

    def poll(self, now: int, active: bool = True) -> Step:
        """Let time pass, and fuse if there is something new. An inactive node only keeps up to date."""
        intake = self.intake
        intake.advance(now)
        if (intake.epoch, intake.settings.use_memory) != self._history_of:
            self._forget()
        self._tracker.follow_odometry()
        beliefs = self._scheduler.select(active)
        step = Step([], intake.take_events())
        if beliefs:
            intake.take(beliefs)
            try:
                self._fuse(beliefs, step)
                intake.note_fused(beliefs)
            except (ValueError, ArithmeticError, MemoryError) as error:
                intake.note_failure(beliefs, error)
                step.events.extend(intake.take_events())
        if active and self.sightings and (beliefs or (not intake.held() and self._scheduler.take_turn())):
            self._follow_sightings_alone(step)
        step.events.extend(self.sightings.take_events())
        self._monitor.update()
        if active:
            self._rescue(step)
        return step

    def take_rescues(self) -> list[Rescue]:
        """The poses to send to lost filters, since the last call."""
        rescues, self._rescues = list(self._rescues.values()), {}
        return rescues

    def skip_news(self) -> None:
        """After an unexpected error: do not try the same clouds again until another comes."""
        self.intake.take([])
        self._scheduler.select(active=False)

    def _fuse(self, beliefs: list[Belief], step: Step) -> None:
        """The way of a cloud, once `intake` has decoded it and holds it in the output frame."""
        intake, settings, memory, report = self.intake, self.intake.settings, self._memory, step.events.append
        aligned = align(
            beliefs, intake, self._last_stamp, self._trails, memory.lost, report, self.sightings.newest_stamp
        )
        self._last_stamp = aligned.stamp

        verdict = memory.judge(aligned, settings)
        self._monitor.note_verdict(verdict, report)
        if (
            verdict.lost == verdict.trust.keys()
            and aligned.odometry_pose is not None
            and (self._tracker.is_fresh or not self.is_pose_dropped)
        ):
            return  # for a while, odometry is a better guide than a filter that is known to be lost

        combination = combine(aligned.clouds, settings, report, verdict)
        self._count(combination.quality)
        if combination.cloud is None:
            self._monitor.note_suppressed()
            return

        revision = None
        if self._tracker.is_needed and aligned.odometry_pose is not None:
            revision = self._tracker.revise(combination.cloud, aligned.odometry_pose)
        self._publish(combination, revision, aligned.clouds, aligned.odometry_pose, step)

    def _follow_sightings_alone(self, step: Step) -> None:
        """For a robot whose filters are silent, lost or in a suppressed conflict."""
        track, stamp = self.intake.track, output_stamp(self.sightings.newest_stamp, self._last_stamp)
        if track and (revision := self._tracker.revise(None, track.pose_at(stamp))):
            self._last_stamp = stamp
            self.quality = Quality((), "sightings", float(len(revision.cloud)))
            self._publish(Combination(None, [], self.quality), revision, {}, track.pose_at(stamp), step)

    def _publish(
        self,
        combination: Combination,
        revision: Revision | None,
        clouds: Mapping[Belief, Cloud],
        odometry_pose: Floats | None,
        step: Step,
    ) -> None:
        intake, settings, memory = self.intake, self.intake.settings, self._memory
        self._lineage = joined(combination.used, intake.node)
        if revision:
            combination = Combination(revision.cloud, combination.used, combination.quality)
            self._lineage = revision.lineage | self._lineage
        self._monitor.note_revision(revision, combination.quality.sources, step.events.append)
        cloud, favourite = combination.cloud, combination.favourite
        assert cloud
        favourite_cloud = clouds[favourite] if favourite else None
        is_imposed = favourite is not None and (
            favourite.source == settings.preferred_source or not combination.is_split
        )
        pose = memory.choose(cloud, odometry_pose, favourite_cloud, is_imposed, settings)
        self._monitor.note_pose(pose, get_space(cloud.space), combination, memory)

        intake.note_output(cloud, clouds.values())
        message = CloudMessage(cloud, self._last_stamp, self.sightings.frame, self._lineage)
        step.outputs.append(
            Output(message, combination.quality, settings.compact, favourite_cloud, odometry_pose, pose)
        )
        self.outputs += 1

    def _count(self, quality: Quality) -> None:
        self.quality = quality
        if quality.conflict:
            self.conflicts += 1
            self.last_conflict_time = self.intake.now

    def _rescue(self, step: Step) -> None:
        intake, track = self.intake, self.intake.track
        if not any(source.rescue_topic for source in intake.settings.source.values()):
            return
        for name in self._rescue_timer.due(self.status, intake.now, intake.settings):
            is_carried = track.reaches(self._last_stamp)
            stamp = track.newest if is_carried else self._last_stamp
            pose = self._memory.belief_at(track.pose_at(stamp) if is_carried else None)
            assert pose is not None
            try:
                self._rescues[name] = rescue_for(
                    name, pose, stamp, self.sightings.frame, intake, self._lookup
                )
            except ValueError as error:
                step.events.append(Event("rescue", name, f"cannot be rescued: {error}"))
            else:
                intake.note_rescue(name, self._lineage)
                topic = intake.settings.source[name].rescue_topic
                step.events.append(Event("rescue", name, f"sent it the fused pose on {topic}"))

    def _forget(self) -> None:
        self._history_of = self.intake.epoch, self.intake.settings.use_memory
        self._memory, self._trails, self._rescue_timer = Memory(), Trails(), RescueTimer()
        self._tracker = Tracker(self.intake, self.sightings)
        self._monitor = Monitor(self.intake, self._tracker)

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
