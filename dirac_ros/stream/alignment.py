"""Bring clouds of different moments to one: carried along the odometry, and widened for their age."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.stream.belief import Belief
from dirac_ros.stream.events import Event
from dirac_ros.stream.intake import STAMP_JUMP, Intake
from dirac_ros.stream.source import ODOMETRY
from dirac_ros.stream.staleness import Trails, odometry_deviations, widened
from dirac_ros.stream.summary import Summary, summary_of
from dirac_ros.stream.unmeasured import centred_where_unmeasured


class Aligned(NamedTuple):
    """Clouds as of `stamp`. If odometry carried them: its pose then, and at each cloud's own moment."""

    stamp: int
    clouds: dict[Belief, Cloud]
    summaries: dict[Belief, Summary]
    odometry_pose: Floats | None
    starts: dict[Belief, Floats]


def align(
    beliefs: Sequence[Belief],
    intake: Intake,
    last_stamp: int,
    trails: Trails,
    distrusted: Collection[str],
    report: Callable[[Event], None],
    not_before: int = 0,
) -> Aligned:
    """The clouds as of the newest one's stamp, or of `not_before`."""
    stamps = intake.stamps()
    newest = max(beliefs, key=stamps.__getitem__)
    stamp = output_stamp(max(stamps[newest], not_before), last_stamp)
    clouds = {belief: belief.cloud for belief in beliefs}
    summaries = {belief: summary_of(belief.cloud, belief.message.is_gaussian) for belief in beliefs}

    def widen(belief: Belief, covariance: Floats) -> None:
        clouds[belief] = widened(clouds[belief], summaries[belief], covariance)
        summaries[belief] = summaries[belief].widened(covariance)

    end, starts, space = None, {}, summaries[newest].space
    if _has_odometry(newest, stamp, intake, report):
        for belief in beliefs:
            anchor = (belief.repeats or belief).odometry_pose
            starts[belief] = intake.track.pose_at(stamps[belief]) if anchor is None else anchor
        end = (
            starts[newest] if stamps[newest] == stamp and not newest.repeats else intake.track.pose_at(stamp)
        )
        for belief, start in starts.items():
            if np.abs(space.to_chart(end, start)).max() >= 1e-9:  # else the same cloud keeps its density
                motion, cloud = space.compose(space.inverse(start), end), belief.cloud
                clouds[belief] = Cloud(space.compose(cloud.points, motion), cloud.weights, cloud.space)
                summaries[belief] = summaries[belief].carried(motion)
                deviations = odometry_deviations(motion, summaries[belief], intake.settings.odometry_drift)
                widen(belief, np.diag(deviations**2))
    elif len(intake.sources) > 1:
        trails.follow(beliefs)
        for belief in beliefs:
            if (error := trails.error_since(belief, distrusted)) is not None:
                widen(belief, error)
    for belief, cloud in centred_where_unmeasured(clouds).items():
        if cloud is not clouds[belief]:
            clouds[belief], summaries[belief] = cloud, summary_of(cloud, is_gaussian=True)
    return Aligned(stamp, clouds, summaries, end, starts)


def output_stamp(stamp: int, last_stamp: int) -> int:
    """Readers drop a message that is a little older than the last, so only a jump goes back."""
    return last_stamp if last_stamp - STAMP_JUMP < stamp < last_stamp else stamp


def _has_odometry(newest: Belief, stamp: int, intake: Intake, report: Callable[[Event], None]) -> bool:
    if not intake.settings.odometry_topic:
        return False
    if newest.cloud.space != intake.settings.space:
        problem = f"it is {intake.settings.space} and they are {newest.cloud.space}"
    elif not intake.track.reaches(stamp):
        problem = "it stops before their stamp" if intake.track else "none has arrived"
    else:
        return True
    report(Event("no odometry", ODOMETRY, f"clouds are used unmoved, since {problem}"))
    return False
