"""Message bytes in, outputs and reasons out. The live nodes and the bag tool both run this."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.stream.belief import Belief
from dirac_ros.stream.combine import combine
from dirac_ros.stream.events import Event
from dirac_ros.stream.frames import TransformLookup
from dirac_ros.stream.intake import STAMP_JUMP, Intake
from dirac_ros.stream.lineage import joined
from dirac_ros.stream.motion import moved
from dirac_ros.stream.output import Output, Quality
from dirac_ros.stream.pairing import newest_match
from dirac_ros.stream.settings import NODE_NAMES, Settings
from dirac_ros.stream.source import ODOMETRY
from dirac_ros.wire import CloudMessage
from dirac_ros.wire.cdr import NANOSECONDS

STARTUP_WAIT = 3 * NANOSECONDS
_LOWEST_RATE = 1e-6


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
            name: full_topic_name(settings[f"{name}.topic"], node) for name in settings.sources
        }
        self.intake = Intake(settings, node, topics, lookup)
        self.quality: Quality | None = None  # of the last fusion, even a suppressed one
        self.waiting_for = "the first cloud"  # empty while outputs flow
        self.outputs = 0
        self.conflicts = 0
        self.due: int | None = None  # when to poll again, while news is held back
        self._fused_at: int | None = None
        self._last_stamp = 0
        self.last_conflict_time: int | None = None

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
        """Let time pass, and fuse if there is something new. An inactive node only keeps up to date."""
        intake = self.intake
        intake.advance(now)
        self.due = None
        beliefs = self._select() if intake.has_news and active and self._is_turn() else []
        output = self._fuse(beliefs) if beliefs else None
        events, intake.events = intake.events, []
        return Step([output] if output else [], events)

    def _catch_up(self, now: float) -> Step:
        step = Step([], [])
        while self.due is not None and self.due <= now:
            step = _together(step, self.poll(self.due))
        return step

    def _is_turn(self) -> bool:
        now, rate = self.intake.now, self.intake.settings["max_rate"]
        if rate and self._fused_at is not None:
            period = round(NANOSECONDS / max(rate, _LOWEST_RATE))
            if self._fused_at <= now < self._fused_at + period:
                self.due = self._fused_at + period
        return self.due is None

    def _select(self) -> list[Belief]:
        intake, settings = self.intake, self.intake.settings
        live = [source for source in intake.sources.values() if source.is_live]
        needed = settings.get("min_sources", 1)
        if not needed:
            needed = 1
            unheard = any(not source.held for source in intake.sources.values())
            if (
                unheard
                and intake.first_arrival is not None
                and intake.now < intake.first_arrival + STARTUP_WAIT
            ):
                needed, self.due = len(intake.sources), intake.first_arrival + STARTUP_WAIT
        if len(live) < needed:
            self.waiting_for = ", ".join(
                name for name, source in intake.sources.items() if not source.is_live
            )
            return []
        if settings.get("pairing", "newest") == "newest":
            return [source.held[-1] for source in live]

        candidates = [[belief for belief in source.held if not belief.is_fused] for source in live]
        match = newest_match(candidates, intake.stamps(), round(settings["stamp_tolerance"] * NANOSECONDS))
        if not match:
            if self.quality is None:
                self.waiting_for = "stamps that match"
            return []
        for source, belief in zip(live, match, strict=True):
            while source.held[0] is not belief:
                source.held.popleft()
        return match

    def _fuse(self, beliefs: list[Belief]) -> Output | None:
        intake, settings = self.intake, self.intake.settings
        intake.has_news = False
        self._fused_at = intake.now
        self.waiting_for = ""
        stamps = intake.stamps()
        stamp = max(stamps[belief] for belief in beliefs)
        if self._last_stamp - STAMP_JUMP < stamp < self._last_stamp:
            stamp = self._last_stamp  # readers drop a message that is a little older than the last
        self._last_stamp = stamp
        try:
            clouds, odometry_pose = self._moved_to(stamp, {belief: stamps[belief] for belief in beliefs})
            combination = combine(clouds, settings, intake.events.append)
        except (ValueError, ArithmeticError, MemoryError) as error:
            # Left in place, the cloud that caused this would fail every later fusion too.
            newest = max(beliefs, key=lambda belief: (not belief.is_fused, belief.arrival))
            intake.sources[newest.source].held.remove(newest)
            intake.drop(newest.source, "failed", f"{settings.kind} failed: {error}")
            return None
        for belief in beliefs:
            belief.is_fused = True
        self.quality = combination.quality
        if combination.quality.conflict:
            self.conflicts += 1
            self.last_conflict_time = intake.now
        if combination.cloud is None:
            return None

        self.outputs += 1
        intake.ground.is_settled = True
        if len(intake.sources) > 1:
            intake.echoes.remember(combination.cloud, clouds.values())
        lineage = joined(combination.used, intake.node)
        message = CloudMessage(combination.cloud, stamp, intake.ground.frame, lineage)
        return Output(
            message, combination.quality, settings["compact"], combination.tie_breaker, odometry_pose
        )

    def _moved_to(self, stamp: int, stamps: dict[Belief, int]) -> tuple[dict[Belief, Cloud], Floats | None]:
        """The clouds as of `stamp`, and the odometry's pose then."""
        intake, track = self.intake, self.intake.track
        clouds = {belief: belief.cloud for belief in stamps}
        if not intake.settings["odometry.topic"]:
            return clouds, None
        space = next(iter(clouds.values())).space
        if space != intake.settings["space"]:
            problem = f"it is {intake.settings['space']} and they are {space}"
        elif not track.reaches(stamp):
            problem = "it stops before their stamp" if track else "none has arrived"
        else:
            poses = {
                belief: track.pose_at(time) if belief.odometry_pose is None else belief.odometry_pose
                for belief, time in stamps.items()
            }
            newest = max(stamps, key=stamps.__getitem__)
            end = poses[newest] if stamps[newest] == stamp else track.pose_at(stamp)
            return {belief: moved(belief.cloud, poses[belief], end) for belief in stamps}, end
        intake.events.append(Event("no odometry", ODOMETRY, f"clouds are used unmoved, since {problem}"))
        return clouds, None


def _together(first: Step, second: Step) -> Step:
    return Step(first.outputs + second.outputs, first.events + second.events)


def full_topic_name(topic: str, node: str) -> str:
    """A topic's full name as the node with this full name sees it, before any remapping."""
    if topic.startswith("/"):
        return topic
    return node + topic[1:] if topic.startswith("~") else f"{node.rpartition('/')[0]}/{topic}"
