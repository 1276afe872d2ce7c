"""The state of a pipeline and of each source, as /diagnostics shows it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from dirac_ros.stream.intake import Intake
from dirac_ros.stream.pipeline import Pipeline
from dirac_ros.stream.sightings.inbox import SIGHTINGS
from dirac_ros.stream.sightings.sighter import Sighter
from dirac_ros.stream.sightings.tally import Tally
from dirac_ros.stream.source import ODOMETRY, Source
from dirac_ros.wire.cdr import NANOSECONDS
from dirac_ros.wire.localisation_status import SourceState, SourceStatus, State

OK, WARN, ERROR = 0, 1, 2
_RECENT = 5 * NANOSECONDS
_SILENT = 2 * NANOSECONDS


class Status(NamedTuple):
    name: str  # a source, or empty for the node
    level: int
    message: str
    values: dict[str, str]


def health(pipeline: Pipeline, hints: Mapping[str, str], active: bool, latency: float | None) -> list[Status]:
    """`hints` says, by source, why nothing can arrive. `latency` is in seconds."""
    intake = pipeline.intake
    sources = [
        _source_status(intake.sources[own.name], own, intake.now, hints.get(own.name, ""))
        for own in pipeline.status.sources
    ]
    if intake.settings.odometry_topic:
        sources.append(_odometry_status(intake, hints.get(ODOMETRY, "")))
    if intake.settings.sighting_topic:
        sources.append(_tally_status(pipeline.sightings.tally, intake.now, hints.get(SIGHTINGS, "")))
    return [_node_status(pipeline, active, latency), *sources]


def _node_status(pipeline: Pipeline, active: bool, latency: float | None) -> Status:
    intake, quality, status = pipeline.intake, pipeline.quality, pipeline.status
    missing = [name for name, source in intake.sources.items() if source.is_enabled and not source.is_live]
    live = sum(source.is_live for source in intake.sources.values())
    values = {
        "state": status.state.name.lower(),
        "reason": status.reason,
        "live sources": f"{live} of {len(intake.sources)}",
        "frame": intake.frame,
        "outputs": str(pipeline.outputs),
        "conflicts": str(pipeline.conflicts),
        "time jumps": str(intake.time_jumps),
        "latency (ms)": "" if latency is None else f"{latency * 1e3:.2f}",
        "rule": quality.rule if quality else "",
        "agreement": f"{quality.agreement:.3g}" if quality else "",
        "effective sample size": f"{quality.effective_sample_size:.1f}" if quality else "",
        "shared filters": ", ".join(quality.shared) if quality else "",
    }
    level, message = WARN, ""
    if not active:
        message = "inactive: activate the node to get outputs"
    elif intake.now == 0:
        message = "the clock stands at zero: use_sim_time is set, and nothing has come on /clock"
    elif quality and quality.sources and live < max(intake.settings.min_sources, 1):
        level, message = ERROR, f"too few sources to publish; missing {', '.join(missing)}"
    elif quality and status.state == State.LOST and not pipeline.waiting_for:
        level, message = ERROR, f"lost: {status.reason}"
    elif pipeline.waiting_for:
        message = f"waiting for {pipeline.waiting_for}"
    elif any(source.state == SourceState.LOST for source in status.sources):
        message = f"{status.state.name.lower()}: {status.reason}"
    elif quality and quality.conflict:
        message = f"conflict between {', '.join(quality.sources)}"
    elif _is_recent(pipeline.last_conflict_time, intake.now):
        message = "there was a conflict a moment ago"
    elif missing:
        message = f"going on without {', '.join(missing)}"
    elif status.state != State.LOCALISED:
        message = f"{status.state.name.lower()}: {status.reason}"
    elif quality and quality.shared:
        level, message = OK, "running; some sources have a shared filter, which is counted once"
    else:
        level, message = OK, "running"
    return Status("", level, message, values)


def _source_status(source: Source, own: SourceStatus, now: int, hint: str) -> Status:
    age = now - source.latest.arrival if source.latest else None
    values = {
        "state": own.state.name.lower(),
        "trust": f"{own.trust:.2f}",
        "topic": source.topic,
        "received": str(source.received),
        "rate (Hz)": f"{source.rate(now):.2f}",
        "age (s)": "" if age is None else f"{age / NANOSECONDS:.2f}",
        "particles": str(len(source.latest.cloud)) if source.latest else "",
        **_drop_values(source),
    }
    is_silent = age is None or age > _SILENT
    level = WARN
    if not source.is_enabled:
        level, message = OK, "switched off"
    elif own.state == SourceState.LOST:
        message = "lost: its clouds are left out until it agrees with the others again"
    elif source.left_out:
        message = f"left out: {source.left_out}" + (f"; {hint}" if hint else "")
    elif _is_recent(source.last_drop_time, now) or (source.drops and not source.held and not hint):
        message = f"dropping messages: {source.last_drop}"
    elif is_silent and hint:
        message = hint
    elif age is None:
        message = "the publisher has sent nothing yet"
    else:
        level, message = OK, "silent, as when parked; its last cloud stands" if is_silent else "receiving"
    return Status(source.name, level, message, values)


def sighting_health(sighter: Sighter, hints: Mapping[str, str], active: bool) -> list[Status]:
    """As `health`, for the sighting node."""
    intake = sighter.intake
    (source,) = intake.sources.values()
    level, message = OK, "running"
    if not active:
        level, message = WARN, "inactive: activate the node to get outputs"
    elif not source.is_live:
        level, message = WARN, "waiting for this robot's own cloud"
    own = SourceStatus(source.name, SourceState.USED if source.is_live else SourceState.SILENT, 1.0)
    return [
        Status("", level, message, {"frame": intake.frame, "outputs": str(sighter.sent)}),
        _source_status(source, own, intake.now, hints.get(source.name, "")),
        *([_odometry_status(intake, hints.get(ODOMETRY, ""))] if intake.settings.odometry_topic else []),
        *(
            _tally_status(each, intake.now, hints.get(each.name, ""))
            for each in (sighter.detections, sighter.exchanges)
        ),
    ]


def _tally_status(tally: Tally, now: int, hint: str) -> Status:
    """Silence is no fault here: often nobody is in sight."""
    values = {"received": str(tally.received), **_drop_values(tally)}
    if _is_recent(tally.last_drop_time, now):
        return Status(tally.name, WARN, f"dropping messages: {tally.last_drop}", values)
    return Status(tally.name, WARN if hint else OK, hint or "listening", values)


def _drop_values(counts: Source | Tally) -> dict[str, str]:
    return {
        "dropped": str(counts.drops.total()),
        **{f"dropped: {reason}": str(count) for reason, count in sorted(counts.drops.items())},
        "last drop": counts.last_drop,
    }


def _odometry_status(intake: Intake, hint: str) -> Status:
    track = intake.track
    age = intake.now - track.arrival if track else None
    values = {"age (s)": "" if age is None else f"{age / NANOSECONDS:.2f}"}
    if age is None or age > _SILENT:
        return Status(ODOMETRY, WARN, hint or "silent, so clouds are used unmoved", values)
    return Status(ODOMETRY, OK, "receiving", values)


def _is_recent(time: int | None, now: int) -> bool:
    return time is not None and 0 <= now - time <= _RECENT
