"""Placing the points of side-by-side modes with regard to each other.

Reduced alone, parallel aisles get their points at the same places along them, which leaves the rest bare.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..kernels.moments import whiten
from ..modes import WhitenedCloud
from . import tuning
from .slicer import slicer_for


def stagger(
    whites: Sequence[Floats], modes: Sequence[WhitenedCloud], others: Sequence[Floats], whole: WhitenedCloud
) -> None:
    """Run rounds on the whole cloud, and let each mode's `whites` follow them along the mode's long axes.

    `others` are the rows of the remaining points, which stay.
    """
    spans = [whiten(mode.basis, np.zeros(len(mode.mean)), whole.factor) for mode in modes]
    moving = [k for k, span in enumerate(spans) if np.abs(span).max() > tuning.LEAST_STAGGERED_SPAN]
    if len(moving) < 3:
        return
    rows = [
        whole.space.from_chart(mode.to_offsets(white), mode.origin)
        for mode, white in zip(modes, whites, strict=True)
    ]
    start, slicer = whole.to_white(np.concatenate([*rows, *others])), slicer_for(len(whole.white), True)
    moves = (
        slicer.improve(start, slicer.targets(*whole.thinned(tuning.SLICED_PARTICLES), start.shape[1])) - start
    )
    bounds = np.cumsum([0, *map(len, rows)])
    for k in moving:
        span, white = spans[k].astype(float), whites[k]
        stiffness = span.T @ span + tuning.STAGGER_STIFFNESS * np.eye(len(white))
        white += np.linalg.solve(stiffness, span.T @ moves[:, bounds[k] : bounds[k + 1]])
