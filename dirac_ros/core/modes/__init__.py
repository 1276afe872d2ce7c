"""A cloud to its modes, each whitened so that units and origin no longer matter.

It also tells whether a mode's poses face every way, which no chart can hold without a seam.
"""

from .heading import heading_is_uniform, rotation_is_uniform, spread_headings
from .splitting import Mode, find_modes, split_modes
from .whitened_cloud import WhitenedCloud

__all__ = [
    "Mode",
    "WhitenedCloud",
    "find_modes",
    "heading_is_uniform",
    "rotation_is_uniform",
    "split_modes",
    "spread_headings",
]
