"""Child processes on a private ROS graph, for the demo and the benchmarks."""

from __future__ import annotations

import json
import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

# Each of these can lead discovery off this machine.
_DISCOVERY_SETTINGS = (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_STATIC_PEERS",
)
# Higher domains use ports that Linux also hands out to other programs.
_HIGHEST_SAFE_DOMAIN = 101
_SECONDS_TO_STOP = 10


@contextmanager
def private_graph() -> Iterator[None]:
    """Keep the nodes started inside, children included, on loopback and off the user's ROS domain."""
    saved = dict(os.environ)
    for name in _DISCOVERY_SETTINGS:
        os.environ.pop(name, None)
    domains = [str(number) for number in range(1, _HIGHEST_SAFE_DOMAIN + 1)]
    os.environ["ROS_DOMAIN_ID"] = secrets.choice([d for d in domains if d != saved.get("ROS_DOMAIN_ID")])
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if saved.get("ROS_DISTRO") == "humble":  # the only way there, and deprecated since
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(saved)


def node_command(kind: str, parameters: Mapping[str, Any], namespace: str = "/") -> list[str]:
    """The command line of the "fusion" or "reduction" node."""
    command = [sys.executable, "-m", "dirac_ros.tools.cli", f"{kind}-node", "--ros-args"]
    command += ["-r", f"__ns:={namespace}"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value)}"]
    return command


@contextmanager
def running(command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[str]]:
    """A child that gets Ctrl-C when the block ends, and is killed if that does not stop it."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        # A shell's background job ignores Ctrl-C, and its children would inherit that. A handler they don't.
        signal.signal(signal.SIGINT, lambda *_: None)
    process = subprocess.Popen(command, text=True, **options)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_SECONDS_TO_STOP)
        finally:
            process.kill()
            process.wait()
