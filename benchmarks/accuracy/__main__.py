"""Error of fusion and reduction on beliefs whose answer is known, beside other methods.

python -m benchmarks.accuracy [--seeds N]
"""

import argparse
from collections.abc import Callable

import numpy as np

from dirac_ros import Cloud, fuse, reduce
from dirac_ros.core.arrays import Floats

from ..report import print_table
from ..scoring import Reference, systematic_resample
from .cases import FUSION, REDUCTION
from .peers import kalman_product, kde_product

Fusion = Callable[[list[Cloud], np.random.Generator], Floats]
Reduction = Callable[[Cloud, int, np.random.Generator], Floats]

FUSED = 500
FUSIONS: dict[str, Fusion] = {
    "dirac_ros": lambda clouds, rng: fuse(clouds, FUSED).cloud.points,
    "Paper (`knn`)": lambda clouds, rng: fuse(clouds, FUSED, density="knn").cloud.points,
    "SciPy KDE": lambda clouds, rng: reduce(kde_product(clouds), FUSED).points,
    "Kalman product": lambda clouds, rng: reduce(kalman_product(clouds, rng), FUSED).points,
}
REDUCTIONS: dict[str, Reduction] = {
    "dirac_ros": lambda cloud, n, rng: reduce(cloud, n).points,
    "Paper (`batch`)": lambda cloud, n, rng: reduce(cloud, n, method="batch").points,
    "Systematic resampling": lambda cloud, n, rng: systematic_resample(cloud.points, cloud.weights, n, rng),
}


def fusion_row(name: str, seeds: int) -> list[object]:
    """Each method's mean error on one case."""
    case, errors = FUSION[name], []
    reference = Reference(case.truth())
    for rng in map(np.random.default_rng, range(seeds)):
        clouds = [Cloud(points, space=case.space) for points in case.draw(rng)]
        errors.append([reference.error(method(clouds, rng)) for method in FUSIONS.values()])
    return [name, *np.mean(errors, axis=0).tolist()]


def reduction_row(name: str, seeds: int, n: int = 100) -> list[object]:
    """Each method's mean error on one case, and its particles that are far less likely than any input."""
    (belief, space), results = REDUCTION[name], []
    for rng in map(np.random.default_rng, range(seeds)):
        cloud = Cloud(belief.draw(2000, rng), space=space)
        reference, least = Reference(cloud.points), belief.log_density(cloud.points).min() - 3
        outputs = [method(cloud, n, rng) for method in REDUCTIONS.values()]
        results.append([(reference.error(out), (belief.log_density(out) < least).sum()) for out in outputs])
    return [name, *(f"{error:.3f} ({stranded:.1f})" for error, stranded in np.mean(results, axis=0))]


def main() -> None:
    parser = argparse.ArgumentParser(description="Accuracy beside other methods.")
    parser.add_argument("--seeds", type=int, default=10)
    seeds = parser.parse_args().seeds
    print_table([f"Fusion to {FUSED}", *FUSIONS], (fusion_row(name, seeds) for name in FUSION))
    print_table(["2000 to 100 (stranded)", *REDUCTIONS], (reduction_row(name, seeds) for name in REDUCTION))


if __name__ == "__main__":
    main()
