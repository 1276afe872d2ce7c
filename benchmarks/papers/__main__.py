"""Regenerate the papers' experiments: `python -m benchmarks.papers`."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path

from benchmarks.papers import experiments, figures
from benchmarks.report import print_table
from dirac_ros import approximate, cdf_distance, reduce, wasserstein

_FIGURES = Path(__file__).resolve().parents[2] / "docs" / "figures"
_REDUCTIONS = {"batch": "batch", "recursive": "recursive", "default": "adaptive"}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=experiments.__doc__)
    parser.add_argument(
        "--figures", type=Path, default=_FIGURES, help="where to save (default: docs/figures)"
    )
    parser.add_argument("--starts", type=int, default=100, help="random starts to compare (default: 100)")
    options = parser.parse_args(arguments)
    if options.starts < 1:
        parser.error("--starts must be at least 1")
    if find_spec("ot") is None:
        parser.error("Cooper's method needs the POT library: install it with `pip install POT`")

    print_table(
        ["Density", "n", "G"],
        [
            [name, n, f"{cdf_distance(density, approximate(density, n)):.6f}"]
            for name, (density, sizes) in experiments.APPROXIMATIONS.items()
            for n in sizes
        ],
    )
    fusions = {name: experiments.run_fusion(name) for name in experiments.FUSIONS}
    print_table(
        ["Largest cdf error", *experiments.FUSION_METHODS],
        [[name, *map(result.cdf_gap, result.clouds)] for name, result in fusions.items()],
    )
    examples = {
        name: (
            cloud,
            {
                label: reduce(cloud, experiments.REDUCED_SIZE, method=method)
                for label, method in _REDUCTIONS.items()
            },
        )
        for name, cloud in experiments.reduction_inputs().items()
    }
    print_table(
        ["Exact W2", *_REDUCTIONS],
        [
            [name, *(wasserstein(cloud, each) for each in reduced.values())]
            for name, (cloud, reduced) in examples.items()
        ],
    )
    cloud, descents = experiments.compare_starts(options.starts)
    print_table(
        ["Method", "Mean W2", "Lowest", "Highest", "Mean sliced W2"],
        [
            [
                method,
                run.exact[:, -1].mean(),
                run.exact[:, -1].min(),
                run.exact[:, -1].max(),
                run.sliced[:, -1].mean(),
            ]
            for method, run in descents.items()
        ],
    )

    options.figures.mkdir(parents=True, exist_ok=True)
    for name, figure in {
        "approximation": figures.approximations(),
        "homotopy": figures.continuation(),
        "fusion": figures.fusions(fusions),
        "reduction": figures.reductions(examples),
        "starts": figures.starts(cloud, descents),
    }.items():
        figure.savefig(options.figures / f"papers-{name}.png", dpi=80)
    print(f"Figures are in {options.figures}")


if __name__ == "__main__":
    main()
