"""Draw the pictures of docs/concepts.md.

python -m benchmarks.concepts docs/figures
"""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from dirac_ros import Cloud, fuse, reduce
from dirac_ros.tools.plots.drawing import COLOURS

Panels = Mapping[str, tuple[Sequence[Cloud], Cloud]]


def drawn(panels: Panels) -> Figure:
    """Each panel's inputs in pale colours, and its result in red."""
    figure = Figure((10, 2.7), layout="constrained")
    row = figure.subplots(1, len(panels), sharex=True, sharey=True)
    for axes, (title, (inputs, result)) in zip(row, panels.items(), strict=True):
        for cloud, colour in zip(inputs, COLOURS, strict=False):
            axes.scatter(*cloud.points.T, s=4, color=colour, alpha=0.25, linewidths=0)
        axes.scatter(*result.points.T, s=9, color="#c1121f", linewidths=0)
        axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    return figure


def pictures() -> dict[str, Figure]:
    rng = np.random.default_rng(0)
    a, b, far = (Cloud(rng.normal((x, 0), 1, (2000, 2))) for x in (-0.5, 0.5, 10))
    rules = {
        "Product: narrower than either": ([a, b], fuse([a, b], n=150).cloud),
        "Chernoff: no narrower": ([a, b], fuse([a, b], n=150, rule="chernoff", omega=0.5).cloud),
    }
    left, right = Cloud(a.points / 2 - (3, 0)), Cloud(far.points / 2 - (2, 0))
    rules["Conflict: both are kept"] = [left, right], fuse([left, right], n=150).cloud

    angles = rng.uniform(-1.5, 1.5, 1500)
    arc = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.normal(2, 0.12, (1500, 1))
    belief = Cloud(np.r_[arc, rng.normal((-3, 0), 0.5, (500, 2))])
    reductions = {
        "40 random particles": ([belief], Cloud(rng.choice(belief.points, 40))),
        "Reduced to 40": ([belief], reduce(belief, n=40)),
    }
    return {"concepts-rules": drawn(rules), "concepts-reduction": drawn(reductions)}


if __name__ == "__main__":
    for name, figure in pictures().items():
        figure.savefig(Path(sys.argv[1], f"{name}.png"), dpi=90)
