import pickle

import numpy as np
import pytest
from hypothesis import given
from seeded import awkward_cloud, generators, layouts, quick

from dirac_ros import Cloud
from dirac_ros.core.limits import MAX_PARTICLES


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 1], [np.nan, 0]],), "particle 1 has NaN"),
        (([[0, np.inf]],), "infinity"),
        (([[1e200]],), "limit"),
        (([0, 1], [1, np.nan]), "weights.*NaN"),
        (([0, 1], [1, np.inf]), "weights.*infinity"),
        (([0, 1], [1, -1]), "negative"),
        (([0, 1], [0, 0]), "all zero"),
        (([0, 1], [1]), "weights must have shape"),
        (([],), "empty"),
        ((np.empty((0, 3)), None, "se2"), "empty"),
        ((np.ones((2, 2, 2)),), "shape"),
        (([[0, 1], [2]],), "shape"),
        (([[0, 1]], None, "se2"), "x y yaw"),
        (([[0] * 7], None, "se3"), "zero quaternion"),
        (([["a"]],), "real numbers"),
        (([[1j]],), "real numbers"),
        (([[0]], None, "so3"), "unknown space"),
        ((np.zeros((1, 33)),), "dimensions.*limit"),
        ((np.broadcast_to(0.0, (1000 * MAX_PARTICLES, 3)),), "particles.*limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Cloud(*arguments)


def test_a_cloud_cannot_be_changed_and_does_not_share_its_input():
    points = np.zeros((2, 3))
    cloud = Cloud(points, [1e308, 1e308 / 3])
    points[0] = 1
    assert not cloud.points.any()
    assert cloud.weights == pytest.approx([0.75, 0.25])
    for array in (cloud.points, cloud.weights):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_moments_are_circular_in_yaw():
    cloud = Cloud([[0, 0, np.pi - 0.1], [0, 0, 0.1 - np.pi]], space="se2")
    assert abs(cloud.mean()[2]) == pytest.approx(np.pi)
    assert cloud.covariance()[2, 2] == pytest.approx(0.01)


def test_copies_merge_into_weights():
    merged = Cloud([[1, 0], [0, 5], [1, -0.0], [1, 2], [7, 7]], [1, 1, 1, 1, 0]).merged()
    assert merged.points.tolist() == [[0, 5], [1, 0], [1, 2]]
    assert merged.weights.tolist() == [0.25, 0.5, 0.25]


def test_quaternions_of_either_sign_are_one_particle():
    assert len(Cloud([[0, 0, 0, 0, 0, 1, 0], [0, 0, 0, 0, 0, -2, 0]], space="se3").merged()) == 1


@quick
@given(generators, layouts)
def test_merging_does_not_depend_on_order(rng, layout):
    cloud = awkward_cloud(rng, *layout)
    order = rng.permutation(len(cloud))
    shuffled = Cloud(cloud.points[order], cloud.weights[order], cloud.space)
    assert np.array_equal(cloud.merged().points, shuffled.merged().points)
    assert np.array_equal(cloud.merged().weights, shuffled.merged().weights)


@quick
@given(generators, layouts)
def test_a_stored_cloud_comes_back_with_the_same_bits(rng, layout):
    cloud = awkward_cloud(rng, *layout)
    again = pickle.loads(pickle.dumps(cloud))
    assert np.array_equal(again.points, cloud.points)
    assert np.array_equal(again.weights, cloud.weights)


@pytest.mark.parametrize("constant", [-1e4, 0, 1e4])
def test_log_weights_count_up_to_a_constant(constant):
    cloud = Cloud([0, 1, 2], log_weights=np.array([np.log(3), 0, -np.inf]) + constant)
    assert cloud.weights == pytest.approx([0.75, 0.25, 0])
    assert cloud.effective_sample_size == pytest.approx(1.6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"log_weights": [0, np.nan]}, "log_weights.*particle 1 has NaN"),
        ({"log_weights": [-np.inf, np.inf]}, "log_weights.*particle 1 has infinity"),
        ({"log_weights": [-np.inf, -np.inf]}, "all zero"),
        ({"log_weights": [0]}, "log_weights must have shape"),
        ({"log_weights": [0, 0], "weights": [1, 1]}, "not both"),
        ({"weights": [-3, -5]}, "logarithms go in log_weights"),
    ],
)
def test_bad_log_weights_are_refused_with_their_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        Cloud([0, 1], **options)
