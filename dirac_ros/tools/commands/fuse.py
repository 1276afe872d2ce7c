"""`dirac-ros fuse`."""

from __future__ import annotations

from argparse import Namespace

from dirac_ros.tools.commands.offline import run_node


def run(options: Namespace) -> None:
    """Run the fusion node's code on files or bags."""
    run_node("fusion", options)
