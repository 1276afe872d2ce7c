"""Exact copies among particles, as resampling leaves them."""

from __future__ import annotations

from dirac_ros import Cloud


def share_of_copies(cloud: Cloud) -> float:
    """The share of the particles that repeat another exactly."""
    return 1 - len(Cloud(cloud.points, space=cloud.space).merged()) / len(cloud)
