"""compose, invert and the relative clouds."""

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation
from seeded import awkward_cloud, gaussian, generators, heading_unevenness, layouts, poses, quick

from dirac_ros import (
    Cloud,
    compose,
    find_modes,
    invert,
    relative_pose,
    relative_range,
    relative_range_bearing,
)
from dirac_ros.core.spaces import get_space


def rooms(rng, size):
    points = rng.normal(0, (0.2, 0.2, 0.05), (size, 3))
    return Cloud(points + np.outer(np.arange(size) % 4 == 0, [10, 0, 3]), space="se2")


CASES = {
    "facing west": lambda rng: (
        gaussian(rng, 1000, (5, 1, 3.1), (0.3, 0.1, 0.05), "se2"),
        gaussian(rng, 1000, (2, 1, 0.5), (0.1, 0.2, 0.1), "se2"),
    ),
    "banana": lambda rng: (
        gaussian(rng, 1000, (0, 0, 1), (0.05, 0.05, 0.5), "se2"),
        gaussian(rng, 1000, (5, 0, 0), (0.05, 0.05, 0.05), "se2"),
    ),
    "rooms": lambda rng: (rooms(rng, 1000), relative_range_bearing(2, 0.3, 0.1, 0.05)),
    "ring": lambda rng: (gaussian(rng, 1000, (0, 0, 0), (0.1, 0.1, 0.1), "se2"), relative_range(3, 0.1)),
    "se3": lambda rng: (poses(rng, 1000, (1, 2, 3), (0.3, 0, 2)), poses(rng, 1000, (4, 0, 1), (0, 1, 0))),
}


def random_draws(observer, relative, count, rng):
    rows = (rng.choice(cloud.points, count, p=cloud.weights) for cloud in (observer, relative))
    return Cloud(get_space(observer.space).compose(*rows), space=observer.space)


def error(cloud, truth):
    """The mean 1-Wasserstein distance over projections, in deviations of the truth."""
    directions = np.random.default_rng(1).normal(size=(24, truth.dimension))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    directions = directions @ np.linalg.inv(np.linalg.cholesky(truth.covariance()))
    space, levels = get_space(truth.space), (np.arange(999) + 0.5) / 999
    ours, theirs = (
        np.sort(directions @ space.to_chart(each.points, truth.mean()).T)[:, (levels * len(each)).astype(int)]
        for each in (cloud, truth)
    )
    return np.abs(ours - theirs).mean()


@pytest.mark.parametrize("case", CASES)
def test_compose_is_at_least_as_accurate_as_1000_random_draws(case):
    rng = np.random.default_rng(0)
    observer, relative = CASES[case](rng)
    truth = random_draws(observer, relative, 30_000, rng)
    by_chance = np.mean([error(random_draws(observer, relative, 1000, rng), truth) for _ in range(3)])
    assert error(compose(observer, relative), truth) <= by_chance


def test_modes_keep_their_masses_and_a_ring_stays_hollow():
    rng = np.random.default_rng(0)
    modes = find_modes(compose(rooms(rng, 1000), relative_pose([2, 0, 0], 0.01 * np.eye(3))))
    assert [mode.mass for mode in modes] == pytest.approx([0.75, 0.25], abs=0.005)
    assert [mode.mean[0] for mode in modes] == pytest.approx([2, 8], abs=0.1)
    ring = compose(*CASES["ring"](rng))
    assert np.abs(np.hypot(*ring.points[:, :2].T) - 3).max() < 0.6
    assert heading_unevenness(ring.points[:, 2]) < 0.05


@quick
@given(generators, layouts)
def test_compose_takes_any_clouds_in_any_order_of_particles(rng, layout):
    observer, relative = awkward_cloud(rng, *layout), awkward_cloud(rng, *layout)
    order = rng.permutation(len(relative))
    shuffled = Cloud(relative.points[order], relative.weights[order], relative.space)
    result = compose(observer, relative, n=20)
    assert len(result) == 20
    assert np.array_equal(result.points, compose(observer, shuffled, n=20).points)


@quick
@given(generators, layouts)
def test_a_pose_and_its_inverse_cancel(rng, layout):
    cloud = Cloud(rng.normal(size=(5, layout[1])), rng.random(5), layout[0])
    space, inverse = get_space(cloud.space), invert(cloud)
    there_and_back = space.compose(cloud.points[0], space.compose(cloud.points, inverse.points))
    assert np.allclose(space.to_chart(there_and_back, cloud.points[0]), 0)
    assert np.array_equal(inverse.weights, cloud.weights)


def test_a_sighting_tells_the_observer_its_distance_and_which_way_it_faces():
    seen = Cloud([[4, 1, 2]], space="se2")
    x, y, yaw = compose(seen, invert(relative_range_bearing(2, 0.5, 0.02, 0.01))).points.T
    assert np.hypot(4 - x, 1 - y).mean() == pytest.approx(2, abs=0.02)
    assert np.median(np.abs(np.angle((4 - x + 1j * (1 - y)) * np.exp(-1j * (yaw + 0.5))))) < 0.03
    assert heading_unevenness(yaw) < 0.05


def test_what_is_not_measured_is_uniform_and_tied_to_nothing():
    x, y, yaw = relative_range(3, 0.1).points.T
    bearing = np.arctan2(y, x)
    assert max(map(heading_unevenness, (yaw, bearing, yaw - bearing, yaw + bearing))) < 0.05  # random: 0.08
    assert np.hypot(x, y).std() == pytest.approx(0.1, rel=0.02)

    shell = relative_range(3, 0.1, n=2000, space="se3").points
    assert np.allclose(np.cov(shell[:, :3].T), 3 * np.eye(3), atol=0.06)
    assert np.allclose(shell[:, 3:].T @ shell[:, 3:] / 2000, np.eye(4) / 4, atol=0.01)
    assert np.abs(Rotation.from_quat(shell[:, 3:].copy()).as_matrix().mean(axis=0)).max() < 0.02


def test_range_bearing_and_elevation_point_where_they_say():
    cloud = relative_range_bearing(2, np.pi / 2, 0.01, 0.01, space="se3", elevation=np.pi / 6)
    assert cloud.mean()[:3] == pytest.approx([0, np.sqrt(3), 1], abs=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: compose([[0, 0, 0]], relative_range(1, 0.1)), "observer must be a Cloud"),
        (lambda: compose(Cloud([[0, 0, 0]]), relative_range(1, 0.1)), "in one space"),
        (lambda: compose(Cloud([0]), Cloud([0]), n=0), "n must be"),
        (lambda: invert(None), "cloud must be a Cloud"),
        (lambda: relative_range(-1, 0.1), "distance must not be negative"),
        (lambda: relative_range(np.nan, 0.1), "distance must be a finite"),
        (lambda: relative_range(1, -0.1), "deviation of distance"),
        (lambda: relative_range(1, 0.1, space="euclidean"), "unknown space"),
        (lambda: relative_range_bearing(1, "left", 0.1, 0.1), "bearing must be a finite"),
        (lambda: relative_range_bearing(1, 0, 0.1, 0.1, elevation=0.0), "needs space se3"),
        (lambda: relative_pose([0, 0, 0], np.eye(2)), "3 x 3"),
        (lambda: relative_pose([0, 0, 0], np.diag([np.inf, 1, 1])), "infinity"),
        (lambda: relative_pose([0, 0, 0], -np.eye(3)), "negative variance"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
