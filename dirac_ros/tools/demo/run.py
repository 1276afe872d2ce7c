"""Starts the two filters and the fusion node, drives the robot, and collects what they publish."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dirac_ros.core.cloud import Cloud
from dirac_ros.nodes.endpoint import Endpoint
from dirac_ros.tools.demo import world
from dirac_ros.tools.processes import node_command, private_graph, running
from dirac_ros.wire import pose_array

_TOPICS = {"a": "a/particle_cloud", "b": "b/particle_cloud", "fused": "dirac_fusion/poses"}
_FUSION = {"autostart": True, "a.topic": _TOPICS["a"], "b.topic": _TOPICS["b"], "pairing": "stamp"}
_STEP_SECONDS = 0.1
_SECONDS_TO_START = 900  # a slow board compiling the kernels
_SECONDS_TO_ANSWER = 3
_MOST_MISSED_STEPS = 10


class DemoError(RuntimeError):
    """A process died, or the clouds did not get through."""


@dataclass(frozen=True)
class Step:
    """The true pose, the clouds "a", "b" and "fused", and the seconds from the last input to the result."""

    truth: NDArray[np.float64]
    clouds: Mapping[str, Cloud]
    latency: float

    def error(self, name: str) -> float:
        """Metres from a cloud's mean to the robot."""
        return float(np.linalg.norm(self.clouds[name].mean()[:2] - self.truth[:2]))


def run(steps: int, seed: int) -> Iterator[Step]:
    """The steps that were fused. One that is lost while DDS is still connecting is left out."""
    namespace = f"/dirac_demo_{os.getpid()}"
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        log = stack.enter_context(tempfile.TemporaryFile("a+"))
        observer = stack.enter_context(Endpoint("observer", namespace))
        try:
            command = node_command("fusion", _FUSION, namespace)
            fusion = stack.enter_context(running(command, stdout=log, stderr=log))
            filters = {}
            for name in world.BEACONS:
                command = [
                    sys.executable,
                    "-m",
                    "dirac_ros.tools.demo.beacon_filter",
                    name,
                    namespace,
                    str(seed),
                ]
                child = running(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
                filters[name] = stack.enter_context(child)
            yield from _drive(observer, fusion, filters, steps, seed)
        except DemoError as error:
            log.seek(0)
            raise DemoError(f"{error}. The processes wrote:\n{log.read()}") from None


def _drive(
    observer: Endpoint,
    fusion: subprocess.Popen[str],
    filters: Mapping[str, subprocess.Popen[str]],
    steps: int,
    seed: int,
) -> Iterator[Step]:
    heard: dict[str, tuple[float, Cloud]] = {}
    stamp = 0

    def hear(name: str, data: bytes) -> None:
        now = time.monotonic()
        message = pose_array.decode(data)
        if message.stamp == stamp:
            heard[name] = now, message.cloud

    def wait(seconds: float, condition: Callable[[], object]) -> bool:
        held = observer.wait(seconds, lambda: fusion.poll() is not None or condition())
        if fusion.poll() is not None:
            raise DemoError("the fusion node stopped")
        return held

    for name, topic in _TOPICS.items():
        observer.subscribe(pose_array.TYPE, topic, partial(hear, name))
    fused_topic = observer.node.resolve_topic_name(_TOPICS["fused"])
    wait(_SECONDS_TO_START, lambda: observer.node.count_publishers(fused_topic))

    rng = np.random.default_rng(seed)
    missed = 0
    for pose in world.true_path(steps):
        stamp = time.time_ns()
        sent = [
            _step(child, stamp, world.sense(pose, world.BEACONS[name], rng))
            for name, child in filters.items()
        ]
        if wait(_SECONDS_TO_ANSWER, lambda: len(heard) == len(_TOPICS)):
            clouds = {name: heard[name][1] for name in _TOPICS}
            yield Step(pose, clouds, heard["fused"][0] - max(sent))
            observer.wait(_STEP_SECONDS)
        else:
            missed += 1
            if missed >= min(steps, _MOST_MISSED_STEPS):
                raise DemoError("no fused clouds arrive")
        heard.clear()


def _step(child: subprocess.Popen[str], stamp: int, reading: world.Reading) -> float:
    """Hand a filter its reading, and return when it published."""
    assert child.stdin and child.stdout
    if child.poll() is None:
        print(json.dumps([stamp, astuple(reading)]), file=child.stdin, flush=True)
        for line in child.stdout:
            if line.startswith("sent "):  # the middleware prints its warnings here too
                return float(line.split()[1])
    raise DemoError("a filter stopped")
