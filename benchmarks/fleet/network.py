"""Test hosts in network namespaces, joined by a switch that has no link to any other network."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

_SWITCH = "switch"
_TOOLS = {"ip": "iproute2", "nft": "nftables"}
# RTPS sends data to odd ports and discovery to even ones.
_METER = """table ip meter_by_port {
    counter data {}
    counter discovery {}
    chain sent {
        type filter hook postrouting priority 0
        oifname "eth0" udp dport & 1 == 1 counter name data
        oifname "eth0" udp dport & 1 == 0 counter name discovery
    }
}"""


def missing_requirement() -> str:
    """What keeps this process from making a network, if anything."""
    if packages := [package for tool, package in _TOOLS.items() if not shutil.which(tool)]:
        return f"Test networks need more tools: sudo apt install {' '.join(packages)}"
    if os.geteuid() != 0 or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        return "Test networks need root, with the right to make network namespaces."
    return ""


class Network:
    def __init__(self, hosts: Sequence[str]) -> None:
        self.addresses = {host: f"10.77.0.{number}" for number, host in enumerate(hosts, 1)}
        self._loss_percent = 0
        self._island: Collection[str] = ()

    def on(self, host: str, command: Sequence[str]) -> list[str]:
        """The command line that runs `command` on a host."""
        # Multicast discovery, as on a real network. Shared memory would take data round the switch.
        settings = ["ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4"]
        return ["ip", "netns", "exec", _namespace(host), "env", *settings, *command]

    def set_loss(self, percent: int) -> None:
        """Every host loses this share of the Ethernet frames that reach it."""
        self._loss_percent = percent
        self._write_rules()

    def partition(self, island: Collection[str]) -> None:
        """Cut these hosts off from the others. An empty island heals the network."""
        self._island = island
        self._write_rules()

    def bytes_sent(self, host: str) -> tuple[int, int]:
        """Bytes of DDS data and of DDS discovery so far, with their UDP and IP headers."""
        listing = json.loads(_nft(host, "list counters", "--json"))["nftables"]
        counters = {
            item["counter"]["name"]: item["counter"]["bytes"] for item in listing if "counter" in item
        }
        return counters["data"], counters["discovery"]

    def _write_rules(self) -> None:
        for host in self.addresses:
            is_inside = host in self._island
            rules = [
                f"ip saddr {address} drop;"
                for other, address in self.addresses.items()
                if (other in self._island) != is_inside
            ]
            if self._loss_percent:
                rules.append(f'iifname "eth0" numgen random mod 100 < {self._loss_percent} drop;')
            # Prerouting sees fragments before they are joined, so a large datagram takes several chances.
            chain = f"chain faults {{ type filter hook prerouting priority -450; {' '.join(rules)} }}"
            _nft(host, f"add table ip faults; flush table ip faults; table ip faults {{ {chain}; }}")


@contextmanager
def switched_network(hosts: Sequence[str]) -> Iterator[Network]:
    network = Network(hosts)
    made = []
    try:
        for host in (_SWITCH, *hosts):
            subprocess.run(["ip", "netns", "add", _namespace(host)], check=True)
            made.append(host)
        _ip(_SWITCH, "link", "add", "br0", "up", "type", "bridge", "mcast_snooping", "0")
        for number, (host, address) in enumerate(network.addresses.items()):
            peer = ["peer", "name", "eth0", "netns", _namespace(host)]
            _ip(_SWITCH, "link", "add", f"port{number}", "master", "br0", "up", "type", "veth", *peer)
            _ip(host, "address", "add", f"{address}/24", "dev", "eth0")
            _ip(host, "link", "set", "eth0", "up")
            _ip(host, "link", "set", "lo", "up")
            _ip(host, "route", "add", "224.0.0.0/4", "dev", "eth0")
            _nft(host, _METER)
        yield network
    finally:
        for host in made:
            subprocess.run(["ip", "netns", "delete", _namespace(host)], check=False)


def _namespace(host: str) -> str:
    return f"dirac{os.getpid()}-{host}"


def _ip(host: str, *words: str) -> None:
    subprocess.run(["ip", "-netns", _namespace(host), *words], check=True)


def _nft(host: str, script: str, *options: str) -> str:
    return subprocess.check_output(
        ["ip", "netns", "exec", _namespace(host), "nft", *options, script], text=True
    )
