"""How many large best-effort clouds arrive, with Fast DDS's defaults and with config/large_clouds.xml.

python -m benchmarks.fleet.large_clouds
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.fleet.network import Network, missing_requirement, switched_network
from benchmarks.report import print_table
from dirac_ros import Cloud
from dirac_ros.nodes.endpoint import Endpoint
from dirac_ros.tools.processes import private_graph, running
from dirac_ros.wire import CloudMessage, pose_array

PROFILE = Path(__file__).parents[2] / "config" / "large_clouds.xml"
_SIZES = (5_000, 20_000, 50_000, 200_000)
_MESSAGES = 50
_PERIOD_SECONDS = 0.1
_SECONDS_TO_CONNECT = 60
_SECONDS_OF_SILENCE = 3


def send(poses: int, messages: int) -> None:
    data = pose_array.encode(CloudMessage(Cloud(np.zeros((poses, 3)), space="se2")))
    with Endpoint("sender") as endpoint:
        publisher = endpoint.publisher(pose_array.TYPE, "cloud", reliable=False)
        if not endpoint.wait(_SECONDS_TO_CONNECT, publisher.get_subscription_count):
            sys.exit("The receiver did not appear.")
        endpoint.wait(1)  # it may not know of us yet
        for _ in range(messages):
            publisher.publish(data)
            endpoint.wait(_PERIOD_SECONDS)
        endpoint.wait(_SECONDS_OF_SILENCE)


def receive() -> None:
    """Print how many clouds came while the sender lived."""
    sizes: list[int] = []
    with Endpoint("receiver") as endpoint:
        endpoint.subscribe(pose_array.TYPE, "cloud", lambda data: sizes.append(len(data)), reliable=False)
        endpoint.wait(_SECONDS_TO_CONNECT, lambda: endpoint.node.count_publishers("/cloud"))
        endpoint.wait(_SECONDS_TO_CONNECT, lambda: not endpoint.node.count_publishers("/cloud"))
    print(len(sizes))


def count_arrivals(
    network: Network, receiver: str, poses: int, profile: bool, messages: int = _MESSAGES
) -> int:
    """The sender is on the host "near"."""
    settings = ["env", "-u", "FASTDDS_BUILTIN_TRANSPORTS"]
    if profile:
        settings += [f"{name}_DEFAULT_PROFILES_FILE={PROFILE}" for name in ("FASTRTPS", "FASTDDS")]
    program = [*settings, sys.executable, "-m", "benchmarks.fleet.large_clouds"]
    with running(network.on(receiver, [*program, "receive"]), stdout=subprocess.PIPE) as listener:
        subprocess.run(network.on("near", [*program, "send", str(poses), str(messages)]), check=True)
        assert listener.stdout
        return int(listener.stdout.read().split()[-1])


def main() -> None:
    if problem := missing_requirement():
        sys.exit(problem)
    print(f"Clouds that arrive, of {_MESSAGES}")
    cases = [(receiver, profile) for receiver in ("near", "far") for profile in (False, True)]
    with private_graph(), switched_network(["near", "far"]) as network:
        print_table(
            ["Poses", "One host, default", "One host, profile", "Two hosts, default", "Two hosts, profile"],
            (
                [f"{poses:,}", *(count_arrivals(network, host, poses, profile) for host, profile in cases)]
                for poses in _SIZES
            ),
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["send", poses, messages]:
            send(int(poses), int(messages))
        case ["receive"]:
            receive()
        case _:
            main()
