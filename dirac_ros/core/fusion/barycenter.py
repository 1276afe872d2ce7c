"""The sliced Wasserstein average of clouds: along every direction, the average of their quantiles."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..kernels.moments import moments, semidefinite_factor, whiten
from ..kernels.stratify import stratified_counts
from ..modes import WhitenedCloud
from ..reduction import slicer_for
from . import tuning
from .adaptive import Posterior


def barycenter(clouds: Sequence[WhitenedCloud], shares: Floats, n: int) -> Posterior:
    """Points to reduce to `n`, with the least `shares`-weighted squared sliced distance to the clouds."""
    space, n = clouds[0].space, min(max(n, 256), tuning.BARYCENTER_POINTS)
    sets = [cloud.thinned_points(4 * tuning.BARYCENTER_POINTS) for cloud in clouds]
    pooled = np.concatenate([weights * share for (_, weights), share in zip(sets, shares, strict=True)])
    origin = space.chart_origin(np.concatenate([points for points, _ in sets]), pooled)
    charts = [(space.to_chart_axes(points, origin), weights) for points, weights in sets]
    means, covariances = (
        np.array(values) for values in zip(*(moments(*chart) for chart in charts), strict=True)
    )
    factor = semidefinite_factor(np.einsum("k,kab->ab", shares, covariances), space.resolution(origin))
    offsets = np.tile(shares @ means, (n, 1))
    basis = factor[:, factor.diagonal() > 0]
    if basis.size:
        whites = [
            (whiten(chart, mean, factor), weights)
            for (chart, weights), mean in zip(charts, means, strict=True)
        ]
        slicer = slicer_for(basis.shape[1], True, rounds=tuning.BARYCENTER_ROUNDS)
        targets = np.einsum("k,k...->...", shares, [slicer.targets(*white, n) for white in whites])
        # The widest cloud's points are the most distinct start.
        white, weights = max(
            whites, key=lambda pair: round(float(np.einsum("an,an,n", pair[0], pair[0], pair[1])), 4)
        )
        start = white.repeat(stratified_counts(white, weights, n), axis=1)
        offsets += np.einsum("da,an->nd", basis, slicer.improve(start, targets.astype(np.float32, order="C")))
    effective = 1 / float(np.square(shares) @ [1 / cloud.effective for cloud in clouds])
    return Posterior(space.from_chart(offsets, origin), np.full(n, 1 / n), effective)
