"""First start, a warm command and the fusion of AMCL clouds, beside a baseline in the same run."""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from dirac_ros.core.arrays import Floats

from ..report import print_table
from .amcl_clouds import Pair, recorded_pairs, synthetic_pairs
from .checkouts import HERE, Checkout, baseline_folder

_SHARES = {"ω = 0.5": {"omega": 0.5}, "automatic ω": {}}


def report(baseline: str, drives: Path | None, repetitions: int) -> None:
    """Print the table. Without `drives`, the clouds are synthetic."""
    pairs = recorded_pairs(drives) if drives else synthetic_pairs(20 * repetitions)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        both = [
            Checkout(HERE, scratch / "cache"),
            Checkout(baseline_folder(baseline, scratch), scratch / "old"),
        ]
        rows = [*_start_rows(both, scratch, repetitions), *_fusion_rows(both, pairs)]
    clouds = f"{len(pairs)} pairs of {'recorded' if drives else 'synthetic'} clouds"
    print_table([clouds, "Now", "Baseline", "Baseline / now"], rows)


def _start_rows(both: Sequence[Checkout], scratch: Path, repetitions: int) -> Iterator[list[str]]:
    first = np.array([checkout.cost("compile") for checkout in both])
    yield _row("First start", first[:, 0], "{:.1f} s")
    yield _row("First start, CPU", first[:, 1], "{:.1f} s")
    small = scratch / "small.csv"
    np.savetxt(small, synthetic_pairs(1)[0][0][0][:500], delimiter=",", header="x,y,yaw", comments="")
    words = "reduce", small, "-n", "100", "--quiet", "-o"
    runs = [
        [checkout.cost(*words, scratch / f"{turn}-{side}.csv") for side, checkout in enumerate(both)]
        for turn in range(repetitions)
    ]
    warm = np.median(runs, axis=0)
    yield _row("Warm `dirac-ros reduce`", warm[:, 0], "{:.2f} s")


def _fusion_rows(both: Sequence[Checkout], pairs: Sequence[Pair]) -> Iterator[list[str]]:
    for label, options in _SHARES.items():
        times = 1000 * fusion_seconds(both, pairs, {"rule": "chernoff", **options})
        yield _row(f"Chernoff fusion, {label}, mean", times.mean(axis=0), "{:.2f} ms")
        for name, level in (("median", 50), ("99th percentile", 99)):
            yield _row(f"Chernoff fusion, {label}, {name}", np.percentile(times, level, axis=0), "{:.2f} ms")


def fusion_seconds(both: Sequence[Checkout], pairs: Sequence[Pair], options: dict[str, object]) -> Floats:
    """(pairs, 2) CPU times on one thread. The checkouts take turns on each pair, so they share the noise."""
    timer, seconds = Path(__file__).with_name("fusion_timer.py"), []
    with both[0].start(timer) as ours, both[1].start(timer) as theirs:
        for pair in pairs:
            for process in (ours, theirs):
                assert process.stdin
                assert process.stdout
                pickle.dump((pair, options), process.stdin)
                process.stdin.flush()
                seconds.append(float(process.stdout.readline()))
    return np.reshape(seconds, (-1, 2))


def _row(name: str, values: Floats, form: str) -> list[str]:
    return [name, *map(form.format, values), f"{values[1] / values[0]:.2f}"]
