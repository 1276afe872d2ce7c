"""Runs a fleet file's tree with one network namespace a host. Its last group is the base."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.fleet import actors, records
from benchmarks.fleet.network import Network, switched_network
from benchmarks.report import print_table
from dirac_ros import warm_up
from dirac_ros.tools.fleet import FleetNode, read_fleet
from dirac_ros.tools.processes import node_command, private_graph, running

LOSS_PERCENT = 10
_SECONDS_TO_JOIN = 300
_ACTORS = (sys.executable, "-m", "benchmarks.fleet.actors")


@dataclass(frozen=True)
class Phase:
    """A steady span. Rates are the bytes a second that a host sends, as data and as discovery."""

    name: str
    robot_rates: np.ndarray
    relay_rates: np.ndarray
    latencies: np.ndarray
    delivered: float
    robots_fused: float
    error: float
    longest_gap: float


@dataclass
class Results:
    phases: list[Phase] = field(default_factory=list)
    recovery: dict[str, float] = field(default_factory=dict)


class _Fleet:
    def __init__(self, nodes: Sequence[FleetNode], network: Network, stack: ExitStack) -> None:
        self._nodes = nodes
        self._network = network
        self._stack = stack
        self._processes: dict[str, list[subprocess.Popen[str]]] = {}
        self._path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "records")
        self._path.touch()
        self.robots = [node.namespace for node in nodes if node.kind == "reduction"]

    def start(self, host: str) -> None:
        commands = []
        for node in (node for node in self._nodes if node.host == host):
            command = node_command(node.kind, {**node.parameters, "autostart": True}, f"/{node.namespace}")
            commands.append([*command, "--log-level", "error"])
            if node.kind == "reduction":
                commands.append([*_ACTORS, "track", node.namespace])
            if node is self._nodes[-1]:
                commands.append([*_ACTORS, "record", f"/{node.namespace}/{node.name}/cloud", str(self._path)])
        self._processes[host] = [
            self._stack.enter_context(running(self._network.on(host, command))) for command in commands
        ]

    def kill(self, host: str) -> None:
        for process in self._processes[host]:
            process.kill()

    def records(self) -> list[records.Record]:
        return records.read_records(self._path)

    def wait_for(self, robots: Sequence[str], since: float) -> float:
        while (seconds := records.time_to_include(self.records(), robots, since)) == np.inf:
            if time.time() > since + _SECONDS_TO_JOIN:
                raise RuntimeError(f"{', '.join(robots)} did not all reach the base in {_SECONDS_TO_JOIN} s")
            time.sleep(1)
        return seconds

    def observe(self, name: str, seconds: float) -> Phase:
        hosts = {
            kind: [node.host for node in self._nodes[:-1] if node.kind == kind]
            for kind in ("reduction", "fusion")
        }
        before = {host: self._network.bytes_sent(host) for host in self._network.addresses}
        start = time.time()
        time.sleep(seconds)
        end = time.time()
        rates = {
            host: np.subtract(self._network.bytes_sent(host), sent) / (end - start)
            for host, sent in before.items()
        }
        time.sleep(1)  # for clouds that are still on their way
        recorded = self.records()
        inside = [record for record in recorded if start <= record.time < end]
        latencies = records.latencies(recorded, start, end)
        return Phase(
            name,
            robot_rates=np.mean([rates[host] for host in hosts["reduction"]], axis=0),
            relay_rates=np.mean([rates[host] for host in hosts["fusion"]], axis=0),
            latencies=latencies,
            delivered=len(latencies) / (len(self.robots) * actors.RATE * (end - start)),
            robots_fused=float(np.mean([len(record.stamps) for record in inside])),
            error=float(np.sqrt(np.mean([record.error**2 for record in inside]))),
            longest_gap=records.longest_gap(recorded, start, end),
        )


def run(fleet_file: Path, seconds: float) -> Results:
    """The last robot's host is killed, and the first group is cut off with its robots."""
    nodes = read_fleet(fleet_file)
    hosts = list(dict.fromkeys(node.host for node in nodes))
    victim = [node for node in nodes if node.kind == "reduction"][-1]
    relay = next(node for node in nodes if node.kind == "fusion")
    cut_robots = relay.parameters["sources"]
    island = {relay.host, *(node.host for node in nodes if node.namespace in cut_robots)}
    warm_up()  # once, instead of in every node at the same time

    results = Results()
    with private_graph(), switched_network(hosts) as network, ExitStack() as stack:
        fleet = _Fleet(nodes, network, stack)

        def observe(name: str) -> None:
            print(f"Measuring: {name}", file=sys.stderr)
            results.phases.append(fleet.observe(name, seconds))

        def measure_drop(event: str, robots: Sequence[str], phase: str) -> None:
            since = time.time()
            observe(phase)
            results.recovery[event] = records.time_to_drop(fleet.records(), robots, since)

        for host in hosts:
            fleet.start(host)
            time.sleep(seconds / 10)  # all at once, their discovery swamps the few cores that they share
        fleet.wait_for(fleet.robots, time.time())
        time.sleep(seconds / 2)  # for discovery to finish
        observe("no loss")
        network.set_loss(LOSS_PERCENT)
        observe(f"{LOSS_PERCENT}% loss")

        fleet.kill(victim.host)
        measure_drop("A robot's host is killed: it is left out", [victim.namespace], "loss, one host killed")
        since = time.time()
        fleet.start(victim.host)
        results.recovery["It starts again: it is back"] = fleet.wait_for([victim.namespace], since)

        network.partition(island)
        measure_drop("A group is cut off: it is left out", cut_robots, "loss, one group cut off")
        network.partition(())
        results.recovery["The partition heals: all of it is back"] = fleet.wait_for(cut_robots, time.time())
        observe("loss, healed")
    return results


def report(results: Results) -> None:
    columns: dict[str, Callable[[Phase], str]] = {
        "Phase": lambda phase: phase.name,
        "Robot sends, kB/s": lambda phase: "{:.1f} + {:.1f}".format(*phase.robot_rates / 1000),
        "Relay sends, kB/s": lambda phase: "{:.1f} + {:.1f}".format(*phase.relay_rates / 1000),
        "Latency, ms": lambda phase: "{:.0f} / {:.0f}".format(
            *1000 * np.percentile(phase.latencies, [50, 99])
        ),
        "Clouds used": lambda phase: f"{phase.delivered:.0%}",
        "Robots fused": lambda phase: f"{phase.robots_fused:.1f}",
        "RMS error, m": lambda phase: f"{phase.error:.2f}",
        "Longest silence, s": lambda phase: f"{phase.longest_gap:.2f}",
    }
    print("Bytes are data + discovery. Latency is median / 99th percentile.\n")
    print_table(list(columns), ([cell(phase) for cell in columns.values()] for phase in results.phases))
    print_table(
        ["Event", "Seconds"], ((event, f"{seconds:.1f}") for event, seconds in results.recovery.items())
    )
