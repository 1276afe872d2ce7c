"""Telling a plain blob at a glance. Most clouds are one, and need no search for gaps, holes or racks."""

import math
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from . import tuning
from .kernels.texture import measure_texture
from .whitened_cloud import WhitenedCloud


class Texture(IntEnum):
    """How a cloud looks in one view."""

    BROKEN = 0  # curved, holed or clumpy, or too few particles to tell
    BLOB_AND_OUTLIERS = 1
    BLOB = 2


def position_texture(cloud: WhitenedCloud) -> Texture:
    """That of the first two coordinates, worked out once."""
    if cloud.texture is None:
        is_plane = len(cloud.white) == len(cloud.mean) > 1 and cloud.effective >= tuning.LEAST_TEXTURED
        side = int(math.sqrt(min(cloud.effective, tuning.MOST_TEXTURED) / tuning.CELL_PARTICLES))
        cloud.texture = _texture(cloud, _first_axes(len(cloud.white)), side) if is_plane else Texture.BROKEN
    return Texture(cloud.texture)


def missing_tail(cloud: WhitenedCloud) -> float:
    """How many particles a Gaussian would have beyond the farthest, in the first two whitened axes."""
    if cloud.farthest is None:
        cloud.farthest = math.sqrt(np.square(cloud.white[:2]).sum(axis=0).max())
    return cloud.effective * math.exp(-0.5 * cloud.farthest**2)


def axis_texture(cloud: WhitenedCloud, direction: Floats) -> Texture:
    """That along a unit `direction` (1, axes) of the whitened axes."""
    if cloud.effective < tuning.LEAST_TEXTURED:
        return Texture.BROKEN
    return _texture(cloud, direction, tuning.AXIS_CELLS)


def _texture(cloud: WhitenedCloud, view: Floats, side: int) -> Texture:
    empty, clumping, far_mass, farthest = measure_texture(cloud.white, view, cloud.weights, side)
    if len(view) > 1:
        cloud.farthest = farthest
    if empty > tuning.MOST_EMPTY * (len(view) > 1) or clumping > tuning.MOST_CLUMPING:
        return Texture.BROKEN
    has_outliers = far_mass > tuning.MOST_FAR_MASS or farthest > tuning.LONE_DISTANCE
    return Texture.BLOB_AND_OUTLIERS if has_outliers else Texture.BLOB


@lru_cache
def _first_axes(axes: int) -> Floats:
    return np.eye(2, axes)
