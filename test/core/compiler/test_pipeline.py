"""Kernels compute what Python does, whichever shortcut compiled them."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from seeded import generators, quick

from dirac_ros.core.compiler.pipeline import KernelCompiler
from dirac_ros.core.kernels.jit import inline, inner


@inline
def clamped(value, low, high):
    return min(max(value, low), high)


@inner
def tallies(cube, flags):
    counts = np.zeros((len(flags), 3), np.int32)
    for i in range(len(flags)):
        counts[i, clamped(int(cube[i, -1, 0]), 0, 2)] += flags[i]
    return counts


def mixture(cube, flags, back):
    rows, columns, _ = cube.shape
    table, marks = np.empty((rows, columns), np.float32), np.zeros(rows, np.bool_)
    for i in range(rows):
        marks[i] = cube[i, 0, 1] > 0
        for j in range(columns):
            table[i, j] = (
                max(cube[i, j, back], cube[np.uint32(i), back, 0], -0.5) + (i - 3) // 2 + (j - 3) % 2
            )
    return table, marks, tallies(cube, flags), table.T[0, back], max(1.5, np.nan, 2.5)


compiled = numba.njit(pipeline_class=KernelCompiler)(mixture)


@quick
@given(generators, st.integers(2, 70), st.integers(2, 9), st.integers(-2, 1))
def test_indexing_arithmetic_and_allocation_match_python(rng, rows, columns, back):
    arguments = rng.normal(0, 2, (rows, columns, 2)), rng.random(rows) < 0.5, back
    for ours, expected in zip(compiled(*arguments), mixture(*arguments), strict=True):
        np.testing.assert_allclose(ours, expected, rtol=1e-6)
        assert np.asarray(ours).dtype == np.asarray(expected).dtype or np.ndim(ours) == 0


def test_bounds_are_still_checked_on_request():
    read = numba.njit(pipeline_class=KernelCompiler, boundscheck=True)(lambda values, i: values[i])
    with pytest.raises(IndexError):
        read(np.zeros(3), 3)
