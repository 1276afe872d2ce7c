"""Bring clouds of different moments to one, along the odometry."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.stream.belief import Belief
from dirac_ros.stream.events import Event
from dirac_ros.stream.intake import STAMP_JUMP, Intake
from dirac_ros.stream.motion import moved
from dirac_ros.stream.source import ODOMETRY


class Aligned(NamedTuple):
    """Clouds as of `stamp`, and the odometry's pose then, if it carried them."""

    stamp: int
    clouds: dict[Belief, Cloud]
    odometry_pose: Floats | None = None


def align(
    beliefs: Sequence[Belief], intake: Intake, last_stamp: int, report: Callable[[Event], None]
) -> Aligned:
    """The clouds as of the newest one's stamp."""
    track, settings, stamps = intake.track, intake.settings, intake.stamps()
    newest = max(beliefs, key=stamps.__getitem__)
    stamp = stamps[newest]
    if last_stamp - STAMP_JUMP < stamp < last_stamp:
        stamp = last_stamp  # readers drop a message that is a little older than the last
    unmoved = Aligned(stamp, {belief: belief.cloud for belief in beliefs})
    if not settings.odometry_topic:
        return unmoved
    if newest.cloud.space != settings.space:
        problem = f"it is {settings.space} and they are {newest.cloud.space}"
    elif not track.reaches(stamp):
        problem = "it stops before their stamp" if track else "none has arrived"
    else:
        poses = {
            belief: track.pose_at(stamps[belief]) if belief.odometry_pose is None else belief.odometry_pose
            for belief in beliefs
        }
        end = poses[newest] if stamps[newest] == stamp else track.pose_at(stamp)
        return Aligned(stamp, {belief: moved(belief.cloud, poses[belief], end) for belief in beliefs}, end)
    report(Event("no odometry", ODOMETRY, f"clouds are used unmoved, since {problem}"))
    return unmoved
