"""The sighting_node executable."""

from __future__ import annotations

import sys

from dirac_ros.nodes.cloud_node import CloudNode
from dirac_ros.nodes.run import run
from dirac_ros.nodes.sighting_wiring import SightingWiring


class SightingNode(CloudNode):
    """Turns a robot's cloud and its sightings of others into a small cloud about each."""

    kind = "sighting"
    wiring_class = SightingWiring


def main(args: list[str] | None = None) -> int:
    return run(SightingNode, args)


if __name__ == "__main__":
    sys.exit(main())
