"""A Numba that is newer than any tested one gets none of the shortcuts, and gives the same answers."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys, numba, numpy as np
numba.version_info = numba.version_info._replace(minor=999)
from dirac_ros import Cloud, Resampler, fuse
from dirac_ros.core.warm_up import use_every_kernel

use_every_kernel()
a, b = (Cloud(np.random.default_rng(x).normal((x, 0, 0), 1, (2000, 3))) for x in (0, 1))
fused = Resampler()(fuse([a, b]).cloud).cloud
print("dirac_ros.core.compiler.pipeline" in sys.modules, fused.mean()[0], fused.covariance()[0, 0])
"""


@pytest.mark.long
def test_every_kernel_compiles_without_the_shortcuts(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    has_shortcuts, *moments = subprocess.check_output(
        [sys.executable, "-c", PROGRAM], env=environment
    ).split()
    assert has_shortcuts == b"False"
    assert list(map(float, moments)) == pytest.approx([0.5, 0.5], abs=0.06)
