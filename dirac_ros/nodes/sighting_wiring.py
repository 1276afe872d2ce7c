"""Everything that the sighting node has between configure and cleanup."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from dirac_ros.nodes.inputs import Inputs
from dirac_ros.nodes.mailbox import Mailbox
from dirac_ros.nodes.manager_bond import ManagerBond
from dirac_ros.nodes.message_types import message_class
from dirac_ros.nodes.outputs import Outputs
from dirac_ros.nodes.sighting_worker import Receiver, SightingWorker
from dirac_ros.nodes.tf_lookup import TfLookup
from dirac_ros.nodes.wiring import TICK_PERIOD
from dirac_ros.stream import Settings
from dirac_ros.stream.parameters import REDUCTION_SOURCE
from dirac_ros.stream.sightings.detection import DETECTION_TYPES
from dirac_ros.stream.sightings.sighter import Sighter
from dirac_ros.wire import dirac_mixture

_QUEUE = "queue of "  # so that no topic is taken for a source


class SightingWiring:
    """As `Wiring`, with a sighter in place of the pipeline."""

    def __init__(self, node: Node, settings: Callable[[], Settings]) -> None:
        if not settings().neighbours:
            raise ValueError("neighbours is empty; name the robots that this one sees, or is seen by")
        if message_class(dirac_mixture.TYPE) is None:
            raise ValueError(f"sightings need {dirac_mixture.TYPE}, which only the colcon build has")
        with ExitStack() as undo:
            mailbox = Mailbox(lambda: node.get_clock().now().nanoseconds)
            undo.callback(mailbox.close)
            self._inputs = Inputs(node, settings(), mailbox)
            undo.callback(self._inputs.close)
            self._transforms = TfLookup(node)
            undo.callback(self._transforms.close)
            self._bond = ManagerBond(node, TICK_PERIOD)
            undo.callback(self._bond.close)

            name, topic = node.get_fully_qualified_name(), self._inputs.topics[REDUCTION_SOURCE]
            self._sighter = Sighter(settings(), name, topic, self._transforms)
            self._outputs = Outputs(node)
            undo.callback(self._outputs.close)
            self._outputs.open_clouds(self._sighter.published_topics)
            self.worker = SightingWorker(
                node, self._sighter, self._listen(), mailbox, self._outputs, settings
            )
            self.worker.start()
            timer = node.create_timer(TICK_PERIOD, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
            undo.callback(node.destroy_timer, timer)
            self._tick()
            self._undo = undo.pop_all()

    def activate(self, is_managed: bool) -> None:
        self._outputs.set_active(True)
        if is_managed:
            self._bond.start()

    def deactivate(self) -> None:
        self._outputs.set_active(False)
        self._bond.stop()

    def close(self) -> None:
        self._undo.close()

    def _listen(self) -> dict[str, Receiver]:
        sighter = self._sighter
        receivers = {
            sighter.sighted_topic: Receiver(lambda _, data, now: sighter.receive_sighted(data, now), False),
            sighter.reply_topic: Receiver(lambda _, data, now: sighter.receive_reply(data, now), False),
        }
        for topic, neighbour in sighter.detection_topics().items():
            receivers[topic] = Receiver(partial(sighter.receive_detection, neighbour), True)
        for topic, receiver in receivers.items():
            types = DETECTION_TYPES if receiver.is_detector else [dirac_mixture.TYPE]
            self._inputs.add_queue(_QUEUE + topic, topic, types)
        return {_QUEUE + topic: receiver for topic, receiver in receivers.items()}

    def _tick(self) -> None:
        self._transforms.tend(self._sighter.intake.time_jumps)
        self._bond.beat()
        self._inputs.survey()
