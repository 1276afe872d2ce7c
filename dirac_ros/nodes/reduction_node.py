"""The reduction_node executable."""

from __future__ import annotations

import sys

from dirac_ros.nodes.cloud_node import CloudNode
from dirac_ros.nodes.run import run


class ReductionNode(CloudNode):
    """Reduces one filter's cloud to fewer, equally weighted particles."""

    kind = "reduction"


def main(args: list[str] | None = None) -> int:
    return run(ReductionNode, args)


if __name__ == "__main__":
    sys.exit(main())
