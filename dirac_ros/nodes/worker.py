"""The thread that decodes, fuses and publishes."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable

from rclpy.node import Node

from dirac_ros.nodes.mailbox import Arrival, Batch, Link, Mailbox, QueuedArrival, ScanStamp
from dirac_ros.nodes.outputs import Outputs
from dirac_ros.nodes.thread_limit import ThreadLimit
from dirac_ros.nodes.throttled_log import ThrottledLog
from dirac_ros.stream import Event, Pipeline, Settings
from dirac_ros.stream.correction import OdometryCorrection
from dirac_ros.stream.events import Refusal
from dirac_ros.stream.health import health
from dirac_ros.stream.intake import Intake
from dirac_ros.stream.source import ODOMETRY

DIAGNOSTICS_PERIOD = 0.9  # with ticks every 0.25 s, once a second
OVERLOAD = Refusal("overload", "too many newer ones came while the node was busy")
_HINT_DELAY = 3.0  # discovery takes a moment


class Worker(threading.Thread):
    """Sleeps until the mailbox has something, and then fuses once for all that has come."""

    def __init__(
        self,
        node: Node,
        pipeline: Pipeline,
        mailbox: Mailbox,
        outputs: Outputs,
        settings: Callable[[], Settings],
    ) -> None:
        super().__init__(name="dirac_worker", daemon=True)
        self._context = node.context
        self._log = ThrottledLog(node.get_logger())
        self._pipeline = pipeline
        self._mailbox = mailbox
        self._outputs = outputs
        self._settings = settings
        self._correction = OdometryCorrection(pipeline.intake)
        self._thread_limit = ThreadLimit()
        self._hints: dict[str, str] = {}
        self._logged_hints: dict[str, str] = {}
        self._latency: float | None = None
        self._started_at = time.monotonic()
        self._diagnosed_at = 0.0
        self._was_pose_dropped = False

    def run(self) -> None:
        while batch := self._mailbox.take(self._pipeline.due):
            try:
                self._work(batch)
            except Exception:
                if not self._context.ok():
                    return
                self._pipeline.skip_news()
                self._log.write(Event("bug", "", f"unexpected error; going on: {traceback.format_exc()}"))

    def _work(self, batch: Batch) -> None:
        settings = self._pipeline.intake.settings = self._settings()
        self._thread_limit.follow(settings)
        received = self._take_in(batch)
        # Filters that share a sensor publish together. Looking once more can save a whole fusion's delay.
        if self._mailbox.has_cloud() and (later := self._mailbox.take(None)):
            batch, received_later = later, self._take_in(later)
            received = received or received_later
        step = self._pipeline.poll(batch.now, self._outputs.is_active)
        for output in step.outputs:
            self._outputs.publish(output)
            if received:
                self._latency = time.perf_counter() - received
        if settings.broadcast_tf and (
            transform := self._correction.update(step.outputs, self._pipeline.is_pose_dropped)
        ):
            self._outputs.publish_transform(transform)

        for rescue in self._pipeline.take_rescues():
            self._outputs.publish_rescue(rescue)

        logged = [self._log.write(event) for event in step.events]
        is_due = any(logged) or time.monotonic() - self._diagnosed_at >= DIAGNOSTICS_PERIOD
        if step.outputs or is_due or self._pipeline.is_pose_dropped != self._was_pose_dropped:
            self._was_pose_dropped = self._pipeline.is_pose_dropped
            self._outputs.publish_status(self._pipeline.status)
        if is_due:
            self._diagnosed_at = time.monotonic()
            self._log_new_hints()
            self._outputs.publish_diagnostics(
                lambda: health(self._pipeline, self._hints, self._outputs.is_active, self._latency)
            )

    def _take_in(self, batch: Batch) -> float:
        """Returns when the earliest of the batch's clouds was received, or 0."""
        intake = self._pipeline.intake
        received = 0.0
        for now, item in batch.items:
            if isinstance(item, QueuedArrival):
                self._pipeline.sightings.accept(item.data, now)
                continue
            take_in(intake, item, now)
            if isinstance(item, Arrival):
                received = received or item.received
            elif isinstance(item, dict):
                self._hints = {name: link.hint for name, link in item.items()}
        if batch.overflow:
            self._pipeline.sightings.drop(OVERLOAD, batch.overflow)
        for name, count in batch.overwritten.items():
            intake.drop(name, "overload", "a newer one came while the node was busy", count)
        return received

    def _log_new_hints(self) -> None:
        if time.monotonic() - self._started_at >= _HINT_DELAY:
            for name, hint in self._hints.items():
                if hint and hint != self._logged_hints.get(name):
                    self._log.write(Event("hint", name, hint))
            self._logged_hints = self._hints


def take_in(intake: Intake, item: Arrival | ScanStamp | dict[str, Link], now: int) -> None:
    if isinstance(item, ScanStamp):
        intake.accept_scan_stamp(item.source, item.data, now)
    elif not isinstance(item, Arrival):
        for name in intake.sources:
            intake.note_graph(name, item[name].has_publisher)
    elif item.source == ODOMETRY:
        intake.accept_odometry(item.data, now)
    else:
        intake.note_upstream(item.source, item.upstream)
        intake.accept(item.source, item.type_name, item.data, now)
