"""Time and memory as the input grows."""

import multiprocessing
import re
import time
from pathlib import Path

import numpy as np

from dirac_ros import Cloud, fuse, reduce, warm_up
from dirac_ros.core.arrays import Floats

from .shapes import SHAPES

SIZES = (20_000, 200_000, 1_000_000)


def scaling_row(operation: str, shape: str) -> list[str]:
    """Median times at each size, their growth for ten times the input, and the peak memory at the largest."""
    rng = np.random.default_rng(0)
    seconds = [
        np.median([_seconds(_inputs(operation, shape, size, rng)) for _ in range(7)]) for size in SIZES
    ]
    growth = (np.array(seconds[1:]) / seconds[:-1]) ** (1 / np.diff(np.log10(SIZES)))
    # A new process, whose heap holds nothing left over from the runs above.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        memory = pool.apply(_peak_memory, (_inputs(operation, shape, SIZES[-1], rng),))
    times = [f"{1000 * value:.1f} ms" for value in seconds]
    return [
        f"{operation}, {shape}",
        *times,
        " and ".join(f"{value:.1f}" for value in growth),
        f"{memory:.1f}",
    ]


def _inputs(operation: str, shape: str, size: int, rng: np.random.Generator) -> list[Floats]:
    return [belief.draw(size, rng) for belief in SHAPES[shape].beliefs[: 1 if operation == "reduce" else 2]]


def _seconds(inputs: list[Floats]) -> float:
    start = time.perf_counter()
    clouds = [Cloud(points, space="se2") for points in inputs]
    if len(clouds) == 1:
        reduce(clouds[0], 500)
    else:
        fuse(clouds, 500)
    return time.perf_counter() - start


def _peak_memory(inputs: list[Floats]) -> float:
    """Peak resident memory above idle, in sizes of the input."""
    warm_up()
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    idle = _status_bytes("VmRSS")
    _seconds(inputs)
    return (_status_bytes("VmHWM") - idle) / sum(points.nbytes for points in inputs)


def _status_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])
