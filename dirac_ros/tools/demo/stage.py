"""A private ROS graph with the demo's processes on it."""

from __future__ import annotations

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from dirac_ros.nodes.endpoint import Endpoint
from dirac_ros.tools.demo.errors import DemoError
from dirac_ros.tools.processes import node_command, private_graph, running

SECONDS_TO_ANSWER = 3
_SECONDS_TO_START = 900  # a slow board compiling the kernels


class Stage:
    """`endpoint` is the demo's own node. What is started here is stopped with `stack`."""

    def __init__(self, stack: ExitStack, log: IO[str]) -> None:
        self.namespace = f"/dirac_demo_{os.getpid()}"
        self.endpoint = stack.enter_context(Endpoint("observer", self.namespace))
        self._stack, self._log = stack, log
        self._nodes: list[tuple[str, subprocess.Popen[str]]] = []

    def start_node(self, kind: str, parameters: Mapping[str, Any], robot: str = "") -> None:
        command = node_command(kind, parameters, f"{self.namespace}/{robot}".rstrip("/"))
        self._nodes.append(
            (kind, self._stack.enter_context(running(command, stdout=self._log, stderr=self._log)))
        )

    def start(self, command: Sequence[str]) -> subprocess.Popen[str]:
        """A program to talk to through its standard input and output."""
        pipe = subprocess.PIPE
        return self._stack.enter_context(running(list(command), stdin=pipe, stdout=pipe, stderr=self._log))

    def wait(self, seconds: float, condition: Callable[[], object]) -> bool:
        """Whether `condition` came to hold. Raises if a node stops."""

        def stopped() -> list[str]:
            return [kind for kind, process in self._nodes if process.poll() is not None]

        held = self.endpoint.wait(seconds, lambda: stopped() or condition())
        if stopped():
            raise DemoError(f"the {stopped()[0]} node stopped")
        return held

    def wait_for_publisher(self, topic: str) -> None:
        node = self.endpoint.node
        self.wait(_SECONDS_TO_START, lambda: node.count_publishers(node.resolve_topic_name(topic)))


@contextmanager
def staged_demo() -> Iterator[Stage]:
    """A DemoError that passes through gets what the processes wrote."""
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        log = stack.enter_context(tempfile.TemporaryFile("a+"))
        try:
            yield Stage(stack, log)
        except DemoError as error:
            log.seek(0)
            raise DemoError(f"{error}. The processes wrote:\n{log.read()}") from None
