from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.beliefs import CRESCENT, ROOMS
from dirac_ros import Cloud, fuse, reduce, set_threads


def work(seed, size=2000, n=500):
    rng = np.random.default_rng(seed)
    a, b = (Cloud(belief.draw(size, rng), space="se2") for belief in (CRESCENT, ROOMS))
    return fuse([a, b], n).cloud.points.tobytes() + reduce(b, n).points.tobytes()


def test_results_have_the_same_bits_at_any_thread_count():
    results = set()
    for count in (4, 2, 1):
        set_threads(count)
        results.add(work(0, size=30_000, n=5000))
    assert len(results) == 1


def test_calls_from_several_threads_do_not_disturb_each_other():
    seeds = list(range(6)) * 4
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, seeds)) == [work(seed) for seed in seeds]


def test_a_bad_thread_count_is_refused():
    with pytest.raises(ValueError, match="threads must be from 1"):
        set_threads(0)
