"""Poses with further columns, and columns that are angles, through everything that takes a cloud."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from seeded import awkward_cloud, gaussian, generators, heading_unevenness, poses, quick, sigmas

from dirac_ros import (
    Cloud,
    Resampler,
    approximate,
    compose,
    find_modes,
    fuse,
    invert,
    reduce,
    sliced_wasserstein,
    wasserstein,
)
from dirac_ros.core.spaces import get_space, wrap_angle
from dirac_ros.tools.files.cloud_file import CloudFile
from dirac_ros.wire import CloudMessage

# In each, the columns that wrap are round pi.
MEANS = {
    "se2": [1, 2, np.pi, 5, -7],
    "se2 angles=4": [1, 2, np.pi, 5, np.pi],
    "euclidean angles=0,2": [np.pi, 2, np.pi, 5, -7],
}
SIGMAS = np.array([0.3, 0.5, 0.2, 2.0, 0.1])
every_space = pytest.mark.parametrize("space", [*MEANS, "se3", "se3 angles=8"])
wide_layouts = st.sampled_from(
    [
        ("se2", 4, []),
        ("se2", 6, [3]),
        ("se3", 9, []),
        ("se3", 8, [7]),
        ("euclidean", 1, [0]),
        ("euclidean", 3, [0, 2]),
    ]
)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def belief(rng, space, size=2000):
    """A Gaussian, its mean and its deviations."""
    if space in MEANS:
        return gaussian(rng, size, MEANS[space], SIGMAS, space), np.array(MEANS[space]), SIGMAS
    pose, further = poses(rng, size, [1, 2, 3], [0, 0, 0]), rng.normal([5, np.pi], [2.0, 0.1], (size, 2))
    mean, deviations = [1, 2, 3, 0, 0, 0, 1, 5, np.pi], [0.2, 0.2, 0.2, 0.05, 0.05, 0.05, 2.0, 0.1]
    return Cloud(np.c_[pose.points, further], space=space), np.array(mean), np.array(deviations)


def assert_moments(cloud, mean, deviations, within):
    space = get_space(cloud.space)
    assert space.in_column_order(space.to_chart(cloud.mean(), mean)) / deviations == pytest.approx(
        0, abs=within
    )
    assert sigmas(cloud) == pytest.approx(deviations, rel=within)


def lost(rng, size, space):
    """Poses that face every way, with a speed."""
    turns = rng.uniform(-np.pi, np.pi, size) if space == "se2" else rng.normal(size=(size, 4))
    position = rng.normal(size=(size, 2 if space == "se2" else 3))
    return Cloud(np.c_[position, turns, rng.normal(3, 0.5, size)], space=space)


def test_an_angle_averages_across_its_wrap():
    cloud = Cloud([[1, np.pi - 0.2], [3, np.pi + 0.2]], angles=[-1])
    assert (cloud.space, cloud.angles, cloud.points[1, 1]) == ("euclidean angles=1", (1,), 0.2 - np.pi)
    assert np.abs(cloud.mean()) == pytest.approx([2, np.pi])
    assert cloud.covariance() == pytest.approx(np.array([[1, 0.2], [0.2, 0.04]]))


def test_naming_a_poses_own_yaw_changes_nothing():
    assert Cloud(np.zeros((1, 4)), space="se2", angles=np.array([2])).space == "se2"


@pytest.mark.parametrize(
    ("space", "angles", "cause"),
    [
        ("euclidean", [8], "column 8, but the points have columns 0 to 7"),
        ("euclidean angles=8", (), "column 8"),
        ("euclidean", 1, "list of column numbers"),
        ("euclidean", [True, False], "column numbers"),
        ("euclidean", "yaw", "column numbers"),
        ("euclidean angles=", (), "unknown space"),
        ("se2", [0], "in se2 it is x"),
        ("se3", [6], "in se3 it is qw"),
    ],
)
def test_bad_angles_are_refused_with_their_cause(space, angles, cause):
    with pytest.raises(ValueError, match=cause):
        Cloud(np.ones((2, 8)), space=space, angles=angles)


@every_space
def test_moments_are_in_the_order_of_the_columns(rng, space):
    assert_moments(*belief(rng, space), within=0.07)


@every_space
@pytest.mark.parametrize("step", [reduce, lambda cloud, n: Resampler()(cloud, n).cloud])
def test_reducing_and_resampling_keep_the_moments(rng, space, step):
    cloud, mean, deviations = belief(rng, space)
    result = step(cloud, 400)
    assert result.space == space
    assert_moments(result, mean, deviations, within=0.15)


@every_space
def test_a_mode_across_the_wrap_is_one_mode(rng, space):
    cloud, _, deviations = belief(rng, space)
    heaviest = find_modes(cloud)[0]
    assert heaviest.mass > 0.99
    assert np.sqrt(heaviest.covariance.diagonal()) == pytest.approx(deviations, rel=0.07)


@every_space
@pytest.mark.parametrize(("rule", "narrowing"), [("product", 0.5**0.5), ("chernoff", 1), ("barycenter", 1)])
def test_fusing_gaussians_gives_kalmans_answer(rng, space, rule, narrowing):
    (a, mean, deviations), (b, *_) = belief(rng, space), belief(rng, space)
    result = fuse([a, b], n=300, rule=rule)
    assert (result.cloud.space, result.conflict) == (space, False)
    assert_moments(result.cloud, mean, narrowing * deviations, within=0.2)


@every_space
def test_the_papers_methods_take_them(rng, space):
    (a, mean, deviations), (b, *_) = belief(rng, space, 500), belief(rng, space, 500)
    assert_moments(reduce(a, 100, method="batch"), mean, deviations, within=0.6)
    assert_moments(fuse([a, b], n=100, density="knn").cloud, mean, 0.8 * deviations, within=1.0)


def test_beliefs_on_either_side_of_the_wrap_fuse_on_it(rng):
    a, b = (Cloud(rng.normal(side * 3.0, 0.1, 2000), angles=[0]) for side in (1, -1))
    assert_moments(fuse([a, b]).cloud, np.array([np.pi]), np.array([0.1 * 0.5**0.5]), within=0.25)


@pytest.mark.parametrize("centre", [0, 2, np.pi])
def test_an_unknown_angle_leaves_a_known_one_as_it_is(rng, centre):
    unknown = Cloud(np.c_[rng.normal(size=2000), rng.uniform(-np.pi, np.pi, 2000)], angles=[1])
    known = Cloud(rng.normal([0, centre], [1, 0.2], (2000, 2)), angles=[1])
    assert_moments(
        fuse([unknown, known]).cloud, np.array([0, centre]), np.array([0.5**0.5, 0.2]), within=0.15
    )


def test_an_unknown_heading_stays_unknown_beside_a_speed(rng):
    a, b = lost(rng, 2000, "se2"), lost(rng, 2000, "se2")
    for result, speed_sigma in ((reduce(a, 500), 0.5), (fuse([a, b]).cloud, 0.5**1.5)):
        assert heading_unevenness(result.points[:, 2]) < 0.08
        assert (result.mean()[3], sigmas(result)[3]) == pytest.approx((3, speed_sigma), abs=0.05)


def test_an_unknown_rotation_leaves_a_known_one_as_it_is_beside_a_speed(rng):
    known = Cloud(
        np.c_[poses(rng, 2000, [0, 0, 0], [0, 0, 2]).points, rng.normal(3.5, 0.5, 2000)], space="se3"
    )
    result = fuse([lost(rng, 2000, "se3"), known]).cloud
    assert result.mean()[3:] == pytest.approx([0, 0, np.sin(1), np.cos(1), 3.25], abs=0.04)
    assert sigmas(result)[3:] == pytest.approx([0.05, 0.05, 0.05, 0.5**1.5], rel=0.1)


@pytest.mark.parametrize("space", ["se2", "se3"])
@pytest.mark.parametrize("n", [100, 1500])
def test_speeds_stay_positive_and_labels_whole_after_a_pose(rng, space, n):
    pose = belief(rng, space, 1000)[0].points[:, : len(get_space(space).columns)]
    points = np.c_[pose, rng.exponential(1, 1000), rng.integers(0, 3, 1000)]
    cloud = Cloud(points, space=space, log_weights=-200 * np.square(pose[:, :2] - [1, 2]).sum(axis=1))
    result = reduce(cloud, n).points
    assert result[:, -2].min() >= 0
    assert set(result[:, -1]) == {0, 1, 2}


@pytest.mark.parametrize("distance", [wasserstein, sliced_wasserstein])
def test_distances_go_the_short_way_round(distance):
    assert distance(Cloud([3.0], angles=[0]), Cloud([-3.0], angles=[0])) == pytest.approx(2 * np.pi - 6)


@pytest.mark.parametrize("pose", [[0, 0, 1], [0, 0, 0, 0, 0, 0, 1]])
def test_distances_count_further_columns(pose):
    space = "se2" if len(pose) == 3 else "se3"
    a, b = (
        Cloud([[*pose, *rest]], space=space, angles=[-1]) for rest in ([0, np.pi - 0.2], [0.3, 0.2 - np.pi])
    )
    assert wasserstein(a, b) == pytest.approx(0.5)


@quick
@given(generators, wide_layouts)
def test_charts_undo(rng, layout):
    cloud = Cloud(rng.normal(0, 3, (9, layout[1])), space=layout[0], angles=layout[2])
    space, origin = get_space(cloud.space), cloud.points[0].copy()
    offsets = space.to_chart(cloud.points, origin)
    assert space.to_chart(space.from_chart(offsets, origin), cloud.points) == pytest.approx(0, abs=1e-9)
    assert pytest.approx(offsets) == space.to_chart_axes(cloud.points, origin).T
    assert space.resolution(origin).shape == (cloud.dimension,)


@quick
@given(generators, wide_layouts)
def test_awkward_clouds_come_through_and_back_from_a_pickle(rng, layout):
    a, b = (awkward_cloud(rng, *layout[:2]) for _ in range(2))
    a, b = (Cloud(each.points, each.weights, each.space, angles=layout[2]) for each in (a, b))
    for result in (reduce(a, 20), fuse([a, b], 20).cloud, fuse([a], 20).cloud, Resampler()(a, 20).cloud):
        assert (result.space, result.points.shape) == (a.space, (20, layout[1]))
        assert np.array_equal(wrap_angle(result.points[:, layout[2]]), result.points[:, layout[2]])
    again = pickle.loads(pickle.dumps(a))
    assert again.angles == tuple(layout[2])
    assert np.array_equal(again.points, a.points)


def test_clouds_with_other_angles_are_not_fused():
    with pytest.raises(ValueError, match="euclidean angles=0"):
        fuse([Cloud([0, 1]), Cloud([0, 1], angles=[0])])


@pytest.mark.parametrize("cloud", [Cloud(np.ones((2, 4)), space="se2"), Cloud(np.ones((2, 3)), angles=[2])])
@pytest.mark.parametrize("take", [CloudMessage, CloudFile, invert, lambda cloud: compose(cloud, cloud)])
def test_what_would_lose_columns_or_angles_refuses_them(cloud, take):
    with pytest.raises(ValueError, match="takes no angles and no columns after a pose"):
        take(cloud)


def test_approximate_refuses_angles():
    with pytest.raises(ValueError, match="choose from euclidean, se2, se3"):
        approximate(stats.multivariate_normal([0, 0]), space="euclidean angles=1")
