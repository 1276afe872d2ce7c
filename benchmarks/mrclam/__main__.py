"""Run the three experiments on an MRCLAM set: tune on its first third, and report on the rest."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.mrclam import figures, resampling, tracking, two_filters
from benchmarks.mrclam.calibration import STEP, World, calibrate
from benchmarks.mrclam.dataset import DatasetError, load
from benchmarks.mrclam.particle_filter import Tuning
from benchmarks.mrclam.scoring import NEAR
from benchmarks.mrclam.tuning import landmark_splits, tune
from benchmarks.report import print_table

_SAMPLES_PER_SEED = 150


def report_two_filters(world: World, steps: range, tuning: Tuning, samples: int) -> Figure | None:
    comparisons = {}
    for start, run in {
        "Known": two_filters.from_known_pose,
        "Unknown": two_filters.from_unknown_pose,
    }.items():
        for split, halves in landmark_splits(world).items():
            title, comparison = (
                f"{start} start, landmarks {split}",
                run(world, halves, steps, tuning, samples),
            )
            if not comparison.scores:
                print(f"{title}: no robot sees both halves soon enough after each other.\n")
                continue
            comparisons[title] = comparison
            best = comparison.scores[two_filters.EVERYTHING]
            count = comparison.conflicts
            print(
                f"{title}: {len(best.errors)} moments. With a filter lost, {count[True, True]} were flagged "
                f"as conflicts and {count[True, False]} not; with neither lost, {count[False, True]} were.\n"
            )
            print_table(
                [
                    "Method",
                    "RMSE (m)",
                    "Against all landmarks",
                    "Median (m)",
                    "Coverage",
                    f"Mass within {NEAR} m",
                ],
                [
                    [
                        name,
                        s.rmse,
                        f"{s.rmse / best.rmse - 1:+.0%}",
                        s.median,
                        f"{s.coverage:.1%}",
                        f"{s.mass_near:.0%}",
                    ]
                    for name, s in comparison.scores.items()
                ],
            )
    return figures.two_filters(comparisons) if comparisons else None


def report_tracking(world: World, steps: range, tuning: Tuning, samples: int) -> Figure | None:
    results = tracking.compare_trees(world, steps, tuning, samples)
    if not results.uncut:
        print("No robot is ever tracked by two others at once.\n")
        return None
    moments, alone = len(results.uncut[tracking.RULE].distortion), results.alone
    print(f"{moments} moments. One observer alone: RMSE {alone.rmse:.3f} m, coverage {alone.coverage:.1%}\n")
    outcomes = {
        f"{name}, {size}": each for name, sizes in results.by_size.items() for size, each in sizes.items()
    }
    outcomes |= {f"whole clouds, {rule}": each for rule, each in results.uncut.items()}
    print_table(
        ["Sent", "Bytes", "Compact bytes", "RMSE (m)", "Coverage", "Distance from whole clouds (m)"],
        [
            [
                name,
                *(round(np.mean(sent)) for sent in o.sent.values()),
                o.score.rmse,
                f"{o.score.coverage:.1%}",
                np.mean(o.distortion),
            ]
            for name, o in outcomes.items()
        ],
    )
    errors = {"RMSE": lambda each: each.score.rmse, "distance": lambda each: float(np.mean(each.distortion))}
    print_table(
        ["Share of bytes to match a random subsample of", *tracking.SIZES],
        [
            [
                f"same {name}{', compact messages' * compact}",
                *(
                    f"{share:.0%}" if np.isfinite(share) else "never"
                    for share in tracking.share_of_bytes(results, error, compact).values()
                ),
            ]
            for name, error in errors.items()
            for compact in (False, True)
        ],
    )
    return figures.tracking(results)


def report_resampling(world: World, steps: range, tuning: Tuning, samples: int) -> Figure:
    scores = resampling.compare_resamplers(world, steps, tuning, repeats=-(-samples // _SAMPLES_PER_SEED))
    print_table(
        ["Particles", *resampling.SIZES],
        [
            [f"{label}, {name}", *(format(getattr(score, measure), style) for score in by_size.values())]
            for label, measure, style in (
                ("RMSE (m)", "rmse", ".3f"),
                ("Median (m)", "median", ".3f"),
                ("Coverage", "coverage", ".1%"),
            )
            for name, by_size in scores.items()
        ],
    )
    return figures.resampling(scores)


EXPERIMENTS = {
    "two-filters": report_two_filters,
    "tracking": report_tracking,
    "resampling": report_resampling,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.mrclam", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder with Barcodes.dat and the rest, or their .gz")
    parser.add_argument("--only", choices=EXPERIMENTS, help="run one experiment")
    parser.add_argument("--figures", type=Path, default=Path("build/mrclam"), help="default: %(default)s")
    parser.add_argument("--samples", type=int, default=300, help="moments scored per table (default: 300)")
    parser.add_argument("--first-third", action="store_true", help="report on the tuning data instead")
    options = parser.parse_args(arguments)
    if options.samples < 1:
        parser.error("--samples must be at least 1")
    try:
        world = calibrate(load(options.folder))
        options.figures.mkdir(parents=True, exist_ok=True)
    except (DatasetError, OSError) as error:
        parser.exit(1, f"error: {error}\n")

    tuning, score = tune(world)
    steps = world.tuning if options.first_third else world.reporting
    print(
        f"Tuned on {len(world.tuning) * STEP:.0f} s and {len(world.landmark_subjects())} landmarks: "
        f"motion noise times {tuning.motion}, sensor noise times {tuning.sensor}, "
        f"RMSE {score.rmse:.3f} m, coverage {score.coverage:.1%}.\n"
        f"Reporting on {steps.start * STEP:.0f} s to {steps.stop * STEP:.0f} s.\n"
    )
    for name in [options.only] if options.only else EXPERIMENTS:
        print(f"## {name}\n", flush=True)
        figure = EXPERIMENTS[name](world, steps, tuning, options.samples)
        if figure is not None:
            figure.savefig(options.figures / f"mrclam-{name}.png", dpi=80)
    print(f"Figures are in {options.figures}")


if __name__ == "__main__":
    main()
