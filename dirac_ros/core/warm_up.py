"""Compiling the kernels before the first real cloud arrives."""

import numpy as np

from .cloud import Cloud
from .even_points import even_uniform
from .fusion import fuse
from .modes import find_modes
from .reduction import reduce
from .rows import coarsened


def warm_up() -> None:
    """Compile every kernel that the default methods use, or load it from the disk cache."""
    angles = np.linspace(0, 5, 150)
    arc = np.column_stack([np.cos(angles), np.sin(angles), 0.1 * np.sin(37 * angles)])
    a, b = Cloud(arc, space="se2"), Cloud(1.01 * arc, space="se2")
    for rule in ("product", "chernoff", "barycenter"):
        fuse([a, b], n=20, rule=rule, min_agreement=0)
    box = even_uniform(300, 3, 0)
    fuse([Cloud(box), Cloud(box + 0.2)], n=20)
    reduce(Cloud(2 * np.pi * box, space="se2"), n=20)  # faces every way
    coarsened(a.points, a.weights, 10)
    find_modes(reduce(a, n=400))
