"""A cloud to its modes, each whitened so that units and origin no longer matter.

It also tells where a cloud has support, which of its columns are rounded or discrete, and whether a mode's
poses face every way, which no chart can hold without a seam.
"""

from .footprint import Footprint, Reach, footprint_of, position_view
from .heading import heading_is_uniform, rotation_is_uniform, spread_headings
from .lattice import working_cloud
from .splitting import Mode, find_modes, split_modes
from .texture import Texture, missing_tail, position_texture
from .tuning import POINT_MASS_COPIES, SUPPORT_CROWD
from .whitened_cloud import WhitenedCloud

__all__ = [
    "POINT_MASS_COPIES",
    "SUPPORT_CROWD",
    "Footprint",
    "Mode",
    "Reach",
    "Texture",
    "WhitenedCloud",
    "find_modes",
    "footprint_of",
    "heading_is_uniform",
    "missing_tail",
    "position_texture",
    "position_view",
    "rotation_is_uniform",
    "split_modes",
    "spread_headings",
    "working_cloud",
]
