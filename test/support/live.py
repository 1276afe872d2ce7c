"""Nodes in real processes, driven over DDS."""

import itertools
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter

from dirac_ros.nodes.message_types import message_class
from dirac_ros.nodes.qos import qos_profile
from dirac_ros.stream import NODE_NAMES, OUTPUT_TYPES, Settings
from dirac_ros.tools.processes import node_command, running
from dirac_ros.wire import decode, pose_array

DEADLINE = 60
COMPILE_DEADLINE = 900
_SERVICES = {
    "change_state": ChangeState,
    "describe_parameters": DescribeParameters,
    "get_parameters": GetParameters,
    "set_parameters_atomically": SetParametersAtomically,
    "get_state": GetState,
}
_numbers = itertools.count()


def unique(name):
    """A name that no earlier test has left a trace of in the graph."""
    return f"/t{next(_numbers)}_{name}"


def wait(peer, condition, seconds=DEADLINE):
    assert peer.wait(seconds, condition), "timed out"


def publisher(peer, topic, type_name=pose_array.TYPE, reliable=True, latched=False, matched=True):
    made = peer.node.create_publisher(message_class(type_name), topic, qos_profile(reliable, latched, 10))
    if matched:
        wait(peer, made.get_subscription_count)
    return made


def repeat_until(peer, send, condition):
    """For best-effort topics, where a message may be lost while the two ends are still matching."""
    deadline = time.monotonic() + DEADLINE
    while True:
        send()
        if peer.wait(0.2, condition):
            return
        assert time.monotonic() < deadline, "timed out"


class LiveNode:
    """A node's process, and a test's ways to it through `peer`."""

    def __init__(self, kind, namespace, process, log_path):
        self.kind, self.process, self._log_path = kind, process, log_path
        self.name = f"{namespace}/{NODE_NAMES[kind]}"
        self._changed = set()
        self._log_start = 0

    def forget_log(self):
        self._log_start = self._log_path.stat().st_size

    def attach(self, peer):
        self.peer, self.statuses = peer, {}
        # A reply to a client that the node has not yet discovered is lost, so these are made early.
        self._clients = {
            service: peer.node.create_client(kind, f"{self.name}/{service}")
            for service, kind in _SERVICES.items()
        }
        peer.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    @property
    def log(self):
        return self._log_path.read_bytes()[self._log_start :].decode()

    def call(self, service, request):
        """Asks again now and then, where that does no harm, in case a reply was lost all the same."""
        client, futures = self._clients[service], []
        patience = COMPILE_DEADLINE if service == "change_state" else 5
        wait(
            self.peer, lambda: client.service_is_ready() or self.process.poll() is not None, COMPILE_DEADLINE
        )
        for _ in range(COMPILE_DEADLINE // patience):
            futures.append(client.call_async(request))
            if self.peer.wait(patience, lambda: futures[-1].done() or self.process.poll() is not None):
                break
        assert futures[-1].done(), self.log
        return futures[-1].result()

    def state(self):
        return self.call("get_state", GetState.Request()).current_state.label

    def change(self, transition):
        request = ChangeState.Request()
        setattr(request.transition, "label" if isinstance(transition, str) else "id", transition)
        return self.call("change_state", request).success

    def set(self, values):
        """The reason for refusing, or an empty text."""
        self._changed.update(values)
        given = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        request = SetParametersAtomically.Request(parameters=given)
        result = self.call("set_parameters_atomically", request).result
        assert result.successful == (not result.reason)
        return result.reason

    def clean_up(self):
        for state, transition in (("active", "deactivate"), ("inactive", "cleanup")):
            assert self.state() != state or self.change(transition)

    def restart(self, values=None, activate=True):
        """Come back with these parameters and fresh topics, which is quicker than a new process."""
        self.clean_up()
        defaults = Settings(self.kind)
        self.topics = {name: unique(name) for name in defaults.sources}
        reset = {
            name: defaults.get(name, False)
            for name in self._changed
            if name in defaults.table or "." not in name
        }
        reset = {name: list(value) if isinstance(value, tuple) else value for name, value in reset.items()}
        topics = {f"{name}.topic": topic for name, topic in self.topics.items()}
        assert self.set({**reset, **topics, **(values or {})}) == ""
        assert self.change("configure"), self.log
        assert not activate or self.change("activate")
        self.statuses.clear()
        return self

    def listen(self, output="poses", space="se2", latched=False):
        """A list that fills with what the node publishes."""
        heard, type_name = [], OUTPUT_TYPES[output]
        self.peer.node.create_subscription(
            message_class(type_name),
            f"{self.name}/{output}",
            lambda data: heard.append(decode(type_name, data, space)),
            qos_profile(True, latched, 100),
            raw=True,
        )
        wait(self.peer, lambda: self.peer.node.count_publishers(f"{self.name}/{output}"))
        self.state()
        return heard

    def wait_for_status(self, part, text):
        found = self.peer.wait(
            DEADLINE, lambda: part in self.statuses and text in self.statuses[part].message
        )
        assert found, (self.statuses.get(part), self.log)
        return {entry.key: entry.value for entry in self.statuses[part].values}

    def wait_for_log(self, text):
        assert self.peer.wait(DEADLINE, lambda: text in self.log), self.log

    def resident_bytes(self):
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * 4096

    def _on_diagnostics(self, array):
        for status in array.status:
            if status.hardware_id == self.name:
                self.statuses[status.name.partition(": ")[2]] = status


@contextmanager
def started(kind, folder, parameters=None, arguments=()):
    namespace = unique(kind)
    log_path = folder / f"{namespace[1:]}.log"
    command = [*node_command(kind, parameters or {}, namespace), *arguments]
    with log_path.open("w") as log, running(command, stdout=log, stderr=subprocess.STDOUT) as process:
        yield LiveNode(kind, namespace, process, log_path)
    assert "Traceback" not in log_path.read_text(), log_path.read_text()
