"""The kernels that find modes and uniform headings, each against NumPy or SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from seeded import generators, quick

from dirac_ros.core.modes.kernels.harmonics import harmonic_powers
from dirac_ros.core.modes.kernels.linkage import choose_sites, spanning_tree, write_radius_keys
from dirac_ros.core.modes.kernels.reach import within_reach
from dirac_ros.core.modes.tuning import HARMONICS

sizes = st.integers(1, 300)


@quick
@given(generators, sizes)
def test_spanning_tree(rng, size):
    sites = rng.normal(size=(3, size)).astype(np.float32)
    ends, lengths = spanning_tree(sites)
    assert lengths == pytest.approx(np.linalg.norm(sites[:, ends[0]] - sites[:, ends[1]], axis=0), rel=1e-5)
    assert np.sort(lengths) == pytest.approx(
        np.sort(minimum_spanning_tree(cdist(sites.T, sites.T)).data), rel=1e-3
    )
    assert (lengths[1:] > 0.93 * lengths[:-1]).all()


@quick
@given(generators, sizes, sizes)
def test_sites_are_a_systematic_sample_from_the_centre_outwards(rng, size, picks):
    white, weights = rng.normal(size=(2, size)).astype(np.float32), rng.dirichlet(np.ones(size))
    keys, order = np.empty(size, np.int64), np.square(white).sum(axis=0).argsort()
    write_radius_keys(white, keys)
    _, sites, _ = choose_sites(white, np.eye(3, 2), weights, np.sort(keys), picks)
    hit = np.unique(weights[order].cumsum().searchsorted((np.arange(picks) + 0.5) / picks))
    assert np.array_equal(sites[:2], white[:, order[hit]])


@quick
@given(generators, st.integers(1, 2000), st.sampled_from([2, 8, 40]))
def test_within_reach(rng, size, crowd):
    particles, points = (
        rng.normal(0, spread, (2, n)).astype(np.float32) for n, spread in ((size, 1), (50, 3))
    )
    particles = particles.take(particles[0].argsort(), axis=1)
    nearest, shares, distances = within_reach(particles, np.arange(size), points.astype(float), crowd, 30)
    assert distances == pytest.approx(cdist(points.T, particles.T).min(axis=1), rel=1e-3)

    def crowds(share):
        table = cdist((particles[:, nearest] + share * (points - particles[:, nearest])).T, particles.T)
        return [
            (table <= slack * share[:, None] * distances[:, None]).sum(axis=1) for slack in (1.999, 2.001)
        ]

    assert (crowds(shares)[0] < crowd).all()
    assert (crowds(2 * shares)[1] >= crowd)[shares < 1].all()


@quick
@given(generators, sizes, st.integers(0, 2))
def test_harmonic_powers(rng, size, dimension):
    angles, weights = rng.normal(size=size).astype(np.float32), rng.dirichlet(np.ones(size))
    position = rng.normal(size=(dimension, size)).astype(np.float32)
    factors = np.vstack([np.ones(size), position])
    first, second = np.tril_indices(dimension + 1)
    features = factors[first] * factors[second]
    sums = (features * weights) @ np.exp(1j * np.outer(angles, np.arange(1, HARMONICS + 1)))
    expected = [(abs(sums) ** 2).max(axis=1), features**2 @ weights**2, features**2 @ weights]
    found = harmonic_powers(np.cos(angles), np.sin(angles), position, weights)
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-3, abs=1e-6)
