"""Splitting a cloud into modes: parts with little or no mass between them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..cloud import Cloud, require_cloud
from ..directions import unit_directions
from ..rows import working_rows
from ..spaces import get_space
from .kernels.cuts import find_cut
from .whitened_cloud import WhitenedCloud

MAX_MODES = 64
VALLEY_DEPTH = 0.1


@dataclass(frozen=True)
class Mode:
    """One mode's share of the mass, with its mean and covariance laid out as `Cloud` gives them."""

    mass: float
    mean: Floats
    covariance: Floats


def find_modes(cloud: Cloud) -> list[Mode]:
    """The modes of `cloud`, heaviest first.

    Parts are separate modes if a plane runs between them where the density is under a tenth of both peaks.

    >>> rooms = Cloud(np.r_[np.linspace(0, 1, 30), np.linspace(10, 11, 70)])
    >>> [(round(mode.mass, 2), round(float(mode.mean[0]), 2)) for mode in find_modes(rooms)]
    [(0.7, 10.5), (0.3, 0.5)]
    """
    require_cloud("cloud", cloud)
    modes = []
    for patch in split_modes(
        WhitenedCloud.of(get_space(cloud.space), *working_rows(cloud.points, cloud.weights))
    ):
        part = Cloud(patch.points, patch.weights, cloud.space)
        modes.append(Mode(patch.mass, part.mean(), part.covariance()))
    return modes


def split_modes(whole: WhitenedCloud, depth: float = VALLEY_DEPTH) -> list[WhitenedCloud]:
    """Cut `whole` again and again until no part has a valley below `depth`; heaviest part first."""
    waiting = [whole]
    done: list[WhitenedCloud] = []
    while waiting:
        patch = waiting.pop(0)
        room = len(waiting) + len(done) + 1 < MAX_MODES
        if room and len(patch.white):
            inside = find_cut(patch.white, patch.weights, patch.effective, _cut_directions(patch), depth)
            if 0 < np.count_nonzero(inside) < len(inside):
                waiting += [patch.part(inside), patch.part(~inside)]
                continue
        done.append(patch)
    return sorted(done, key=lambda patch: -round(patch.mass, 12))


def _cut_directions(patch: WhitenedCloud) -> Floats:
    """The space's own axes first: rooms lie apart in position, and mirrored poses in heading."""
    basis = patch.basis
    axes = basis.shape[1]
    if axes <= 3:
        return np.concatenate([basis, _fixed_directions(axes)])
    # With many axes, fixed directions miss the gap. Axes that rise and fall together point across it.
    own_axes = basis / np.maximum(np.abs(basis).max(axis=1, keepdims=True), 1e-300)
    together = np.linalg.svd(own_axes, full_matrices=False)[2][:3]
    return np.concatenate([own_axes, together, _fixed_directions(axes)])


@lru_cache
def _fixed_directions(axes: int) -> Floats:
    if axes == 1:
        return np.empty((0, 1))
    plane = np.pad(unit_directions(2, 10)[1:], ((0, 0), (0, axes - 2)))
    return plane if axes == 2 else np.concatenate([plane, unit_directions(axes, 8)])
