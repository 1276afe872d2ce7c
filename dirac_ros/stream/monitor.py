"""Whether the robot is localised, for a behaviour tree to act on."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from dirac_ros.core.modes import Mode
from dirac_ros.core.spaces import Space
from dirac_ros.stream.combine import Combination
from dirac_ros.stream.events import Event
from dirac_ros.stream.intake import Intake
from dirac_ros.stream.sightings.tracker import Revision, Tracker
from dirac_ros.stream.source import Source
from dirac_ros.stream.summary import position_axes
from dirac_ros.stream.trust import Memory, TrackRecord, Verdict
from dirac_ros.stream.trust.tuning import SURE_MASS, WIDEST_HEADING
from dirac_ros.wire.cdr import NANOSECONDS
from dirac_ros.wire.localisation_status import LocalisationStatus, SourceState, SourceStatus, State

# When even the steadiest source drifts by more than an honest one can jitter, none fits its scans.
_UNREST_WHEN_LOST = 2.0
# Times its usual variance. A long corridor can double it; a filter that sees nothing right goes on growing.
_GROWTH_WHEN_SPREADING = 2.0
_GROWTH_WHEN_LOST = 4.0


class Monitor:
    """Owns what the last fusion said of the pose, and joins it with what has become of the sources since."""

    def __init__(self, intake: Intake, tracker: Tracker) -> None:
        self._intake, self._tracker = intake, tracker
        self._revision: Revision | None = None
        self._overruled: frozenset[str] = frozenset()
        self._verdict: Verdict | None = None
        self._state, self._reason = State.LOST, "no pose yet"
        self._mass = self._deviation = 0.0
        self._unsupported_since: int | None = None
        self.is_pose_dropped = False

    def note_verdict(self, verdict: Verdict, report: Callable[[Event], None]) -> None:
        before = self._verdict.lost if self._verdict else frozenset()
        for name in verdict.trust:
            if name in verdict.lost - before:
                report(Event("lost", name, "lost: the other sources or its own history speak against it"))
            elif name in before - verdict.lost:
                report(Event("back", name, "is trusted again"))
        self._verdict = verdict

    def note_revision(
        self, revision: Revision | None, sources: Sequence[str], report: Callable[[Event], None]
    ) -> None:
        """What sightings have made of the cloud of `sources`, if anything."""
        overruled = frozenset(sources if revision and revision.overrules else ())
        for name in sorted(overruled - self._overruled):
            report(Event("lost", name, "lost: neighbours have seen where the robot is, and it does not know"))
        self._revision, self._overruled = revision, overruled

    def note_suppressed(self) -> None:
        self._state, self._reason = State.AMBIGUOUS, "the sources conflict, and on_conflict is suppress"

    def note_pose(self, pose: Mode, space: Space, combination: Combination, memory: Memory) -> None:
        axes = position_axes(space, pose)
        self._mass = min(pose.mass, 1.0)
        self._deviation = float(np.sqrt(max(np.linalg.eigvalsh(pose.covariance[:axes, :axes])[-1], 0.0)))
        if self._revision:
            self._state, self._reason = _pose_state(pose, space, combination, [])
            if self._state > State.AMBIGUOUS and not self._revision.is_confirmed:
                self._state, self._reason = (
                    State.AMBIGUOUS,
                    "it rests on a sighting that is not yet confirmed",
                )
            return
        assert self._verdict
        used = [
            record
            for name, record in memory.records.items()
            if self._verdict.trust.get(name) and name not in self._verdict.lost
        ]
        self._state, self._reason = _pose_state(pose, space, combination, used)

    def update(self) -> None:
        """Let time pass. A parked robot's silent filters still support the pose."""
        now, limit = self._intake.now, self._intake.settings.max_dead_reckoning
        if not self._lack_of_support():
            self._unsupported_since = None
        elif self._unsupported_since is None:
            self._unsupported_since = now
        since = self._unsupported_since
        self.is_pose_dropped = since is not None and 0 <= limit * NANOSECONDS <= now - since

    def status(self) -> LocalisationStatus:
        intake, state, reason = self._intake, self._state, self._reason
        sources = tuple(map(self._source_status, intake.sources.values()))
        faults = _faults(sources)
        if lack := self._lack_of_support():
            state, reason = State.LOST, lack + (f" ({faults})" if faults else "")
            if intake.settings.broadcast_tf and not self.is_pose_dropped:
                reason += "; map -> odom rests on odometry alone"
            elif intake.settings.broadcast_tf and not intake.held():
                reason += "; map -> odom has stopped"
        elif state >= State.DEGRADED and faults:
            state, reason = State.DEGRADED, f"{faults}; {reason}" if reason else faults
        stamp = intake.now + (intake.track.clock_lead if intake.track else 0)
        return LocalisationStatus(
            stamp, self._tracker.frame, state, reason, self._mass, self._deviation, sources
        )

    def _lack_of_support(self) -> str:
        if self._tracker.is_fresh or not (self._verdict or self._revision):
            return ""
        live = {name for name, source in self._intake.sources.items() if source.is_live}
        if live <= (self._verdict.lost if self._verdict else frozenset()):
            return "no source is left"
        return "fewer than min_sources are left" if len(live) < self._intake.settings.min_sources else ""

    def _source_status(self, source: Source) -> SourceStatus:
        name, verdict = source.name, self._verdict
        if not source.is_live:
            return SourceStatus(name, SourceState.SILENT if source.is_enabled else SourceState.OFF, 0.0)
        if name in self._overruled:
            return SourceStatus(name, SourceState.LOST, 0.0)
        state = SourceState.LOST if verdict and name in verdict.lost else SourceState.USED
        return SourceStatus(name, state, verdict.trust.get(name, 1.0) if verdict else 1.0)


def _pose_state(
    pose: Mode, space: Space, combination: Combination, records: Sequence[TrackRecord]
) -> tuple[State, str]:
    """What one fusion says, by the `records` of the sources that it used."""
    growth = min((record.growth for record in records), default=1.0)
    lacks_heading = space.name != "euclidean" and pose.covariance[-1, -1] > WIDEST_HEADING**2
    if min((record.unrest for record in records), default=0.0) > _UNREST_WHEN_LOST:
        return State.LOST, "no source follows the robot's motion"
    if growth > (_GROWTH_WHEN_SPREADING if lacks_heading else _GROWTH_WHEN_LOST):
        return State.LOST, "every source's cloud has spread"
    if combination.is_split:
        return State.AMBIGUOUS, "the sources conflict, and nothing tells which is right"
    if pose.mass < SURE_MASS and not combination.favourite:
        return State.AMBIGUOUS, f"the pose's mode holds only {pose.mass:.0%} of the cloud"
    if lacks_heading:
        return State.AMBIGUOUS, "the heading is not known"
    if growth > _GROWTH_WHEN_SPREADING:
        return State.DEGRADED, "every source's cloud is spreading"
    return State.LOCALISED, ""


def _faults(sources: Sequence[SourceStatus]) -> str:
    faulty = (source for source in sources if source.state in (SourceState.LOST, SourceState.SILENT))
    return ", ".join(f"{source.name} is {source.state.name.lower()}" for source in faulty)
