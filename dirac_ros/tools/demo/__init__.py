"""Two simulated particle filters and the fusion node, as separate processes over DDS."""

from dirac_ros.tools.demo.command import main

__all__ = ["main"]
