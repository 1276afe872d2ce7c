"""The convex hull against Qhull."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from seeded import generators, thorough

from dirac_ros.core.density.kernels.hull import hull_faces

SOLIDS = {
    "box": lambda rng, n: rng.uniform(-1, 1, (3, n)),
    "Gaussian": lambda rng, n: rng.normal(size=(3, n)),
    "sphere": lambda rng, n: (lambda z: z / np.linalg.norm(z, axis=0))(rng.normal(size=(3, n))),
    "lattice": lambda rng, n: rng.integers(-2, 3, (3, n)),
    "two floors": lambda rng, n: np.vstack([rng.uniform(-1, 1, (2, n)), np.resize([-1, 1], n)]),
}


@thorough
@given(generators, st.sampled_from(list(SOLIDS)), st.sampled_from([20, 300, 4096]), st.booleans())
def test_the_hull_is_qhulls(rng, solid, count, is_turned):
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0] if is_turned else np.eye(3)
    white = (turn @ SOLIDS[solid](rng, count)).astype(np.float32)
    faces, expected = hull_faces(white), ConvexHull(white.T)
    assert (faces[:, :3] @ white).max(axis=1) == pytest.approx(faces[:, 3], abs=2e-5)
    probes = rng.normal(0, 0.7, (3, 300))
    outside = (faces[:, :3] @ probes - faces[:, 3:]).max(axis=0)
    truly_outside = (expected.equations[:, :3] @ probes + expected.equations[:, 3:]).max(axis=0)
    assert (outside * truly_outside > -1e-8).all()
    if solid in ("box", "Gaussian"):
        assert len(faces) == pytest.approx(len(expected.equations), abs=4)


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_flat_particles_have_no_hull(rank):
    rng = np.random.default_rng(0)
    assert (
        len(hull_faces((rng.normal(size=(3, rank)) @ rng.normal(size=(rank, 200))).astype(np.float32))) == 0
    )
