"""The fusion_node executable."""

from __future__ import annotations

import sys

from dirac_ros.nodes.cloud_node import CloudNode
from dirac_ros.nodes.run import run


class FusionNode(CloudNode):
    """Fuses the clouds of several filters into one equally weighted cloud."""

    kind = "fusion"


def main(args: list[str] | None = None) -> int:
    return run(FusionNode, args)


if __name__ == "__main__":
    sys.exit(main())
