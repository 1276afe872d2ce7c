import numpy as np
import pytest

from benchmarks.two_amcls import Drive, Fix
from dirac_ros.wire.localisation_status import State


def test_a_fix_is_carried_along_the_odometry_until_the_next_is_known():
    drive = Drive(states=[State.LOCALISED] * 2, covariances=[0.01 * np.eye(3)] * 2)
    drive.fixes["truth"] = [Fix(t, t, np.array([5, t, np.pi / 2])) for t in range(5)]
    drive.fixes["odom"] = [Fix(t, t, np.array([t, 0, 0])) for t in range(5)]
    drive.fixes["fused"] = [
        Fix(0, 0, np.array([5.1, 0, np.pi / 2])),
        Fix(1, 2.5, np.array([7, 1, np.pi / 2])),
    ]
    assert drive.errors("fused") == pytest.approx([0.1, 0.1, 0.1, 2, 2])
    assert drive.coverage().tolist() == [True, False]
