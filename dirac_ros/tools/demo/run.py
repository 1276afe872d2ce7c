"""Starts the two filters and the fusion node, drives the robot, and collects what they publish."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dirac_ros.core.cloud import Cloud
from dirac_ros.tools.demo import world
from dirac_ros.tools.demo.errors import DemoError
from dirac_ros.tools.demo.stage import SECONDS_TO_ANSWER, Stage, staged_demo
from dirac_ros.wire import pose_array

_TOPICS = {"a": "a/particle_cloud", "b": "b/particle_cloud", "fused": "dirac_fusion/poses"}
_FUSION = {"autostart": True, "a.topic": _TOPICS["a"], "b.topic": _TOPICS["b"], "pairing": "stamp"}
_STEP_SECONDS = 0.1
_MOST_MISSED_STEPS = 10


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
    with staged_demo() as stage:
        stage.start_node("fusion", _FUSION)
        filters = {
            name: stage.start(
                [sys.executable, "-m", "dirac_ros.tools.demo.beacon_filter", name, stage.namespace, str(seed)]
            )
            for name in world.BEACONS
        }
        yield from _drive(stage, filters, steps, seed)


def _drive(
    stage: Stage, filters: Mapping[str, subprocess.Popen[str]], steps: int, seed: int
) -> Iterator[Step]:
    observer = stage.endpoint
    heard: dict[str, tuple[float, Cloud]] = {}
    stamp = 0

    def hear(name: str, data: bytes) -> None:
        now = time.monotonic()
        message = pose_array.decode(data)
        if message.stamp == stamp:
            heard[name] = now, message.cloud

    for name, topic in _TOPICS.items():
        observer.subscribe(pose_array.TYPE, topic, partial(hear, name))
    stage.wait_for_publisher(_TOPICS["fused"])

    rng = np.random.default_rng(seed)
    missed = 0
    for pose in world.true_path(steps):
        stamp = time.time_ns()
        sent = [
            _step(child, stamp, world.sense(pose, world.BEACONS[name], rng))
            for name, child in filters.items()
        ]
        if stage.wait(SECONDS_TO_ANSWER, lambda: len(heard) == len(_TOPICS)):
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
