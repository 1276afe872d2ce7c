"""One pass of finding modes: grouping neighbours, in each of a few views until one shows several groups.

In many axes all particles are about equally far apart, so a view has at most three.
"""

import numpy as np

from ..arrays import Floats
from ..spaces import PoseSpace
from . import tuning
from .footprint import position_view
from .kernels.linkage import (
    SCATTERED,
    choose_sites,
    join_neighbours,
    label_particles,
    spanning_tree,
    write_radius_keys,
)
from .whitened_cloud import WhitenedCloud


def neighbour_groups(
    piece: WhitenedCloud, depth: float, first_view: int = 0
) -> list[tuple[WhitenedCloud, int]]:
    """The groups of `piece`, each with the first view that may split it further. Empty if it is one."""
    white, weights = piece.white, piece.weights
    if len(weights) < tuning.LEAST_SPLIT_PARTICLES or not len(white):
        return []
    # Sites are sampled from the centre outwards, an order that no turn or change of units alters.
    keys = np.empty(len(weights), np.int64)
    write_radius_keys(white, keys)
    keys.sort()
    for number, (view, picks) in enumerate(_views(piece)[first_view:], start=first_view):
        places, sites, masses = choose_sites(white, view, weights, keys, picks)
        ends, lengths = spanning_tree(sites)
        if tuning.FINE_SITES == picks < len(weights) and _is_clumpy(lengths):
            picks = tuning.MOST_SITES
            places, sites, masses = choose_sites(white, view, weights, keys, picks)
            ends, lengths = spanning_tree(sites)
        groups = join_neighbours(sites, masses, ends, lengths, depth)
        labels, used = label_particles(places, weights, sites, *groups)
        if used > 1:
            parts = piece.parts(labels)
            parts[0].is_scattered = bool(labels.min() == SCATTERED)
            for part in parts:
                part.is_scattered |= piece.is_scattered and len(part.weights) < tuning.LEAST_SPLIT_PARTICLES
            return [(part, number + 1 if _was_seen(part, piece, number, picks) else 0) for part in parts]
    return []


def _was_seen(part: WhitenedCloud, piece: WhitenedCloud, view: int, picks: int) -> bool:
    """Whether the views of `piece` up to this one showed `part` about as well as its own would."""
    if part.is_scattered or len(part.weights) < tuning.LEAST_SEEN_PARTICLES:
        return False
    share = part.mass / piece.mass
    if view == 0 and isinstance(piece.space, PoseSpace):  # positions are not whitened, so only sites matter
        is_sharp = part.factor[0, 0] + part.factor[1, 1] > 1e-3 * (piece.factor[0, 0] + piece.factor[1, 1])
        return bool(is_sharp) and tuning.MOST_SEEN_PER_SITE * share * picks >= min(len(part.weights), picks)
    return share > 0.9 and bool((part.factor.diagonal() >= 0.8 * piece.factor.diagonal()).all())


def _is_clumpy(lengths: Floats) -> bool:
    """Whether the sites come in clumps so small that more of them must tell if those are modes."""
    edges = len(lengths)
    return edges > 0 and bool(lengths[int(0.9 * edges)] > tuning.CLUMPY_EDGES * lengths[edges // 2] > 0)


def _views(piece: WhitenedCloud) -> list[tuple[Floats, int]]:
    """Maps (3, axes) from the whitened axes, each with its number of sites.

    Rooms and aisles lie apart in position, mirrored poses in one angle, and the rest in all axes together.
    """
    basis, axes = piece.basis, len(piece.white)
    columns, is_pose = 3 if piece.space.name == "se3" else 2, isinstance(piece.space, PoseSpace)
    views = np.zeros((max(len(basis) - columns, 0) + 2, 3, axes))
    views[0] = position_view(piece, columns)
    if axes <= 2 and not is_pose:
        return [(views[0], tuning.FINE_SITES)]
    own_axes = basis / (np.hypot.reduce(basis, axis=1, keepdims=True, initial=1e-300))
    views[1:-1, 0] = own_axes[columns:]
    if is_pose and axes <= 3:  # a joint view would add little but chance splits
        return [(views[0], tuning.FINE_SITES), *((view, tuning.COARSE_SITES) for view in views[1:-1])]
    if axes <= 3:
        views[-1].flat[: axes * axes : axes + 1] = 1.0
    else:  # axes that rise and fall together point across a gap
        views[-1] = np.linalg.svd(own_axes, full_matrices=False)[2][:3]
    sites = [tuning.FINE_SITES] + [tuning.COARSE_SITES] * (len(views) - 2)
    return list(zip(views, [*sites, tuning.COARSE_SITES if is_pose else tuning.FINE_SITES], strict=True))
