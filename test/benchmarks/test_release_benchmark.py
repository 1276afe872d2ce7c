import numpy as np
import pytest

from benchmarks.speed.amcl_clouds import recorded_pairs, synthetic_pairs
from benchmarks.speed.checkouts import HERE, baseline_folder


def test_synthetic_clouds_have_as_many_copies_as_amcls():
    clouds = [points for pair in synthetic_pairs(5) for points, _ in pair]
    copies = [1 - len(np.unique(points, axis=0)) / len(points) for points in clouds]
    assert 0.35 < min(copies) <= max(copies) < 0.5


def test_a_baseline_is_a_folder_or_a_commit(tmp_path):
    assert baseline_folder(str(HERE), tmp_path) == HERE.resolve()
    with pytest.raises(ValueError, match="neither a folder nor a commit"):
        baseline_folder("no-such-commit", tmp_path)


def test_a_folder_without_drives_is_refused(tmp_path):
    with pytest.raises(ValueError, match="holds no bag"):
        recorded_pairs(tmp_path)
