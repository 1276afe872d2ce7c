"""Splitting a cloud into modes: parts with little or no mass between them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..cloud import Cloud, require_cloud
from ..directions import unit_directions
from ..rows import working_rows
from ..spaces import get_space
from . import tuning
from .kernels.cuts import find_cut
from .whitened_cloud import WhitenedCloud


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
    for piece in split_modes(
        WhitenedCloud.of(get_space(cloud.space), *working_rows(cloud.points, cloud.weights))
    ):
        own = Cloud(piece.points, piece.weights, cloud.space)
        modes.append(Mode(piece.mass, own.mean(), own.covariance()))
    return modes


def split_modes(whole: WhitenedCloud, depth: float = tuning.VALLEY_DEPTH) -> list[WhitenedCloud]:
    """Cut `whole` again and again until no part has a valley below `depth`; heaviest part first."""
    waiting = [whole]
    done: list[WhitenedCloud] = []
    while waiting:
        piece = waiting.pop(0)
        room = len(waiting) + len(done) + 1 < tuning.MAX_MODES
        if room and len(piece.white):
            inside = find_cut(piece.white, piece.weights, piece.effective, _cut_directions(piece), depth)
            if 0 < np.count_nonzero(inside) < len(inside):
                waiting += [piece.part(inside), piece.part(~inside)]
                continue
        done.append(piece)
    return sorted(done, key=lambda piece: -round(piece.mass, 12))


def _cut_directions(piece: WhitenedCloud) -> Floats:
    """The space's own axes first: rooms lie apart in position, and mirrored poses in heading."""
    basis = piece.basis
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
