"""The sighting node's thread."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable, Mapping
from typing import NamedTuple

from rclpy.node import Node

from dirac_ros.nodes.mailbox import Batch, Mailbox, QueuedArrival
from dirac_ros.nodes.outputs import Outputs
from dirac_ros.nodes.thread_limit import ThreadLimit
from dirac_ros.nodes.throttled_log import ThrottledLog
from dirac_ros.nodes.worker import DIAGNOSTICS_PERIOD, OVERLOAD, take_in
from dirac_ros.stream import Event, Settings
from dirac_ros.stream.health import sighting_health
from dirac_ros.stream.sightings.sighter import Outgoing, Sighter


class Receiver(NamedTuple):
    receive: Callable[[str, bytes, int], list[Outgoing]]  # a type's name, bytes, and the time
    is_detector: bool


class SightingWorker(threading.Thread):
    """`receivers` says what to do with the messages of each queue."""

    def __init__(
        self,
        node: Node,
        sighter: Sighter,
        receivers: Mapping[str, Receiver],
        mailbox: Mailbox,
        outputs: Outputs,
        settings: Callable[[], Settings],
    ) -> None:
        super().__init__(name="dirac_worker", daemon=True)
        self._context, self._log = node.context, ThrottledLog(node.get_logger())
        self._sighter, self._receivers = sighter, receivers
        self._mailbox, self._outputs, self._settings = mailbox, outputs, settings
        self._thread_limit = ThreadLimit()
        self._hints: dict[str, str] = {}
        self._diagnosed_at = 0.0

    def run(self) -> None:
        while batch := self._mailbox.take(None):
            try:
                self._work(batch)
            except Exception:
                if not self._context.ok():
                    return
                self._log.write(Event("bug", "", f"unexpected error; going on: {traceback.format_exc()}"))

    def _work(self, batch: Batch) -> None:
        sighter, is_active = self._sighter, self._outputs.is_active
        sighter.intake.settings = self._settings()
        self._thread_limit.follow(sighter.intake.settings)
        for now, item in batch.items:
            if isinstance(item, QueuedArrival):
                if is_active:
                    for topic, data in self._receivers[item.queue].receive(item.type_name, item.data, now):
                        self._outputs.publish_cloud(topic, data)
            else:
                take_in(sighter.intake, item, now)
                if isinstance(item, dict):
                    self._note_hints({name: link.hint for name, link in item.items()})
        sighter.intake.advance(batch.now)
        events = sighter.take_events()
        if batch.overflow:
            events.append(sighter.detections.drop(OVERLOAD, batch.now, batch.overflow))
        logged = [self._log.write(event) for event in events]
        if any(logged) or time.monotonic() - self._diagnosed_at >= DIAGNOSTICS_PERIOD:
            self._diagnosed_at = time.monotonic()
            self._outputs.publish_diagnostics(lambda: sighting_health(sighter, self._hints, is_active))

    def _note_hints(self, hints: dict[str, str]) -> None:
        """A detector need use only one of its topics, and a robot that is only seen has none."""
        faults = [
            hints[name]
            for name, receiver in self._receivers.items()
            if receiver.is_detector and not hints[name].startswith("no publisher")
        ]
        self._hints = {**hints, self._sighter.detections.name: "; ".join(filter(None, faults))}
