import itertools

import numpy as np
import pytest
from hypothesis import given
from seeded import generators, quick

from dirac_ros.core.resampling.kernels.curve import _hilbert_places, _whiten_in_place, find_groups
from dirac_ros.core.resampling.kernels.selection import carry_moments, select


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("axes", [1, 2, 3, 4])
def test_the_curve_steps_from_each_cell_to_a_neighbour(axes):
    cells = np.array(list(itertools.product(range(8), repeat=axes)))
    places = _hilbert_places(np.ascontiguousarray((cells.T - 3.5) / 4), axes)
    assert (np.abs(np.diff(cells[np.argsort(places)], axis=0)).sum(axis=1) == 1).all()


@quick
@given(generators)
def test_whitening_gives_unit_covariance_and_leaves_out_flat_axes(rng):
    values, weights = rng.normal(size=(4, 4)) @ rng.normal(5, 1, (4, 60)), rng.random(60)
    values[1] = 3 * values[0]
    assert _whiten_in_place(values, weights) == 3
    assert np.cov(values[:3], aweights=weights, ddof=0) == pytest.approx(np.eye(3), abs=1e-6)


def test_groups_are_the_rooms(rng):
    room = rng.permutation(np.repeat([0, 1, 2, 3], [300, 100, 40, 1]))
    offsets, rows = rng.random((2, 441)) + np.array([[0, 3, 3, 0], [0, 0, 3, 9]])[:, room], np.arange(441)
    bounds = find_groups(offsets, rows)
    assert sorted(tuple(np.unique(room[part])) for part in np.split(rows, bounds[1:-1])) == [
        (0,),
        (1,),
        (2,),
        (3,),
    ]


@quick
@given(generators)
def test_selection_is_systematic_and_each_group_keeps_its_mass(rng):
    rows, weights, offset = rng.permutation(50), rng.random(50) + 0.1, rng.random()
    picks, worth = np.empty(70, np.intp), np.empty(70)
    shares = select(rows, np.array([0, 20, 50]), weights, offset, picks, worth)
    levels = 70 * weights[rows].cumsum() / weights.sum()
    assert np.array_equal(picks, rows[np.searchsorted(levels, np.arange(70) + offset)])
    assert [worth[: shares[1]].sum(), worth.sum()] == pytest.approx([levels[19], 70])


def test_tilting_restores_the_moments_and_keeps_the_mass(rng):
    squashed, weights = rng.uniform(-0.9, 0.9, (2, 900)), rng.random(900)
    picks, worth = rng.choice(900, 400), np.ones(400)
    features = np.vstack([squashed, squashed**2])
    wanted = features @ weights / weights.sum()
    before = np.abs(features[:, picks].mean(axis=1) - wanted).max()
    moments = np.ascontiguousarray(wanted.reshape(2, 2).T[None])
    carry_moments(squashed.take(picks, axis=1), np.array([0, 400]), moments, 1.0, worth)
    assert worth.sum() == pytest.approx(400)
    assert (worth[np.abs(squashed[:, picks]).max(axis=0) > 0.85] == 1).all()
    assert np.abs(features[:, picks] @ worth / 400 - wanted).max() < 0.15 * before
