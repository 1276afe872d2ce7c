"""The kernels that find modes and uniform headings, each against NumPy or SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from seeded import generators, quick

from dirac_ros.core.modes.kernels.cuts import find_cut
from dirac_ros.core.modes.kernels.harmonics import harmonic_powers
from dirac_ros.core.modes.tuning import HARMONICS

sizes = st.integers(1, 300)


@quick
@given(generators)
def test_find_cut_splits_at_the_widest_gap_or_not_at_all(rng):
    white, weights = rng.normal(size=(2, 400)).astype(np.float32), np.full(400, 1 / 400)
    assert len(find_cut(white, weights, 400.0, np.eye(2), 0.1)) == 0
    white[1, : rng.integers(20, 380)] += 20
    ordered = np.sort(white[1])
    below = white[1] <= ordered[np.diff(ordered).argmax()]
    inside = find_cut(white, weights, 400.0, np.eye(2), 0.1)
    assert np.array_equal(inside, below) or np.array_equal(inside, ~below)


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
