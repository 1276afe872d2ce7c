"""Everything that a node has between configure and cleanup."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from dirac_ros.nodes.amcl_services import AmclServices
from dirac_ros.nodes.inputs import Inputs
from dirac_ros.nodes.mailbox import Mailbox
from dirac_ros.nodes.manager_bond import ManagerBond
from dirac_ros.nodes.outputs import Outputs
from dirac_ros.nodes.subscription import Request, Subscription
from dirac_ros.nodes.tf_lookup import TfLookup
from dirac_ros.nodes.thread_limit import ThreadLimit
from dirac_ros.nodes.worker import Worker
from dirac_ros.stream import Pipeline, Settings
from dirac_ros.wire import pose_with_covariance
from dirac_ros.wire.cdr import NANOSECONDS

TICK_PERIOD = 0.25
_SHORTEST_TICK = 0.05


class Wiring:
    """Subscriptions fill a mailbox, and a worker runs the pipeline on it and publishes."""

    def __init__(self, node: Node, settings: Callable[[], Settings]) -> None:
        self._settings = settings
        self._thread_limit = ThreadLimit()
        with ExitStack() as undo:
            mailbox = Mailbox(lambda: node.get_clock().now().nanoseconds)
            undo.callback(mailbox.close)
            self._outputs = Outputs(node)
            undo.callback(self._outputs.close)
            self._outputs.open(settings())
            self._inputs = Inputs(node, settings(), mailbox)
            undo.callback(self._inputs.close)
            self._transforms = TfLookup(node)
            undo.callback(self._transforms.close)
            self._bond = ManagerBond(node, TICK_PERIOD)
            undo.callback(self._bond.close)
            if topic := settings().initial_pose_topic:
                request = Request(topic, [pose_with_covariance.TYPE], "reliable", "volatile")
                relay = Subscription(node, request, lambda _, data: self._outputs.pass_on_initial_pose(data))
                undo.callback(relay.close)
                relay.survey()
            if settings().amcl_services:
                undo.callback(AmclServices(node, self._inputs.topics.values()).close)

            name = node.get_fully_qualified_name()
            self._pipeline = Pipeline(settings(), name, self._inputs.topics, self._transforms)
            self.worker = Worker(node, self._pipeline, mailbox, self._outputs, settings)
            self.worker.start()
            # On the steady clock, so that discovery and diagnostics go on while a simulation is paused.
            self._timer = node.create_timer(
                TICK_PERIOD, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME)
            )
            undo.callback(node.destroy_timer, self._timer)
            self._tick()
            self._undo = undo.pop_all()

    def activate(self, is_managed: bool) -> None:
        self._outputs.set_active(True)
        if is_managed:
            self._bond.start()
        self._tick()

    def deactivate(self) -> None:
        self._outputs.set_active(False)
        self._bond.stop()

    def close(self) -> None:
        """Does not wait for a fusion that is under way; its result goes nowhere."""
        self._undo.close()

    def _tick(self) -> None:
        settings = self._settings()
        self._thread_limit.follow(settings)
        # map -> odom is renewed as odometry is fetched, which must happen well within its tolerance.
        period = settings.transform_tolerance / 4 if settings.broadcast_tf else TICK_PERIOD
        self._timer.timer_period_ns = round(min(max(period, _SHORTEST_TICK), TICK_PERIOD) * NANOSECONDS)
        self._outputs.follow_tf()
        self._transforms.tend(self._pipeline.intake.time_jumps)
        self._bond.beat()
        self._inputs.survey()
