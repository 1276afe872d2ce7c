"""Robots that see each other, on an MRCLAM set. Settings come from its first third, figures from the rest."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from benchmarks.mrclam.calibration import STEP, calibrate
from benchmarks.mrclam.dataset import DatasetError, load
from benchmarks.report import print_table
from benchmarks.sightings import kalman, nodes
from benchmarks.sightings.scenario import Scenario

_OURS = "dirac_ros"
_SECONDS_TO_SEARCH = 200.0


def report_known_start(scenario: Scenario, seed: int) -> None:
    ours = nodes.run(scenario, seed)
    results = {title: kalman.run(scenario, method) for method, title in kalman.METHODS.items()}
    results[_OURS] = ours.result
    print_table(
        ["Known start", "RMSE (m)", "Coverage"],
        [[title, each.score.rmse, f"{each.score.coverage:.1%}"] for title, each in results.items()],
    )
    _report_traffic(ours)


def report_unknown_start(scenario: Scenario, seed: int) -> None:
    ours = nodes.run(scenario, seed)
    results = {kalman.METHODS[method]: kalman.run(scenario, method) for method in ("central", "intersection")}
    found = {title: each.seconds_to_find() for title, each in {**results, _OURS: ours.result}.items()}
    print_table(
        ["Seconds to find robot", *found[_OURS]],
        [
            [title, *(f"{each:g}" if np.isfinite(each) else "not found" for each in seconds.values())]
            for title, seconds in found.items()
        ],
    )
    _report_traffic(ours)


def _report_traffic(run: nodes.Run) -> None:
    print_table(
        ["Topic", "Messages", "Median bytes", "Mean bytes"],
        [
            [topic, len(sizes), round(np.median(sizes)), round(np.mean(sizes))]
            for topic, sizes in run.sizes.items()
        ],
    )
    print(
        "Dropped:", ", ".join(f"{count} {kind}" for kind, count in run.drops.items() if count) or "none", "\n"
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sightings", description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder with Barcodes.dat and the rest, or their .gz")
    parser.add_argument("--only", choices=("known", "unknown"), help="run one kind of start")
    parser.add_argument("--first-third", action="store_true", help="report on the tuning data instead")
    parser.add_argument("--seed", type=int, default=0, help="of the particle filters (default: 0)")
    options = parser.parse_args(arguments)
    if options.seed < 0:
        parser.error("the seed must not be negative")
    try:
        world = calibrate(load(options.folder))
    except (DatasetError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    steps = world.tuning if options.first_third else world.reporting
    print(f"From {steps.start * STEP:.0f} s to {steps.stop * STEP:.0f} s.\n", flush=True)
    if options.only != "unknown":
        report_known_start(Scenario.of(world, steps, is_known=True), options.seed)
    if options.only != "known":
        searching = steps[: round(_SECONDS_TO_SEARCH / STEP)]
        report_unknown_start(Scenario.of(world, searching, is_known=False), options.seed)


if __name__ == "__main__":
    main()
