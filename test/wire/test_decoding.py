"""Unusual and broken bytes."""

import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import blob, gaussian_bytes, poses_bytes, raw_poses_bytes

from dirac_ros import Cloud
from dirac_ros.core.limits import MAX_DIMENSION, MAX_PARTICLES
from dirac_ros.wire import (
    INPUT_TYPES,
    CloudMessage,
    Lineage,
    WireError,
    decode,
    dirac_mixture,
    full_type_name,
    odometry,
    particle_cloud,
    point_cloud2,
    pose_array,
    pose_with_covariance,
)
from dirac_ros.wire.message import start_message
from dirac_ros.wire.poses import point_from_pose, points_from_poses

MESSAGE = CloudMessage(blob(n=3), 5, "map", Lineage({"/a": 4}, frozenset({"/n"})))
GOOD = [
    (pose_array.TYPE, pose_array.encode(MESSAGE)),
    (particle_cloud.TYPE, particle_cloud.encode(MESSAGE)),
    (dirac_mixture.TYPE, dirac_mixture.encode(MESSAGE)),
    (dirac_mixture.TYPE, dirac_mixture.encode(MESSAGE, compact=True)),
    (point_cloud2.TYPE, point_cloud2.encode(MESSAGE)),
    (pose_with_covariance.TYPE, gaussian_bytes((1, 2, 3), np.ones(6))),
    (odometry.TYPE, gaussian_bytes((1, 2, 3), np.ones(6), child_frame="base")),
]


def mixture_bytes(space, dimension, values, weights=(), count=None):
    writer = start_message(0, "map")
    writer.string(space)
    writer.uint32(dimension)
    writer.uint32(len(values) if count is None else count)
    writer.array("f8", values)
    writer.sequence("f8", weights)
    writer.put(bytes(24), 4)
    return writer.finish()


def points_bytes(table, height=1, row_padding=0, is_dense=True, width=None):
    """A PointCloud2 from a structured array."""
    codes = {"u1": 2, "u2": 4, "f4": 7, "f8": 8}
    writer = start_message(0, "map")
    writer.uint32(height)
    writer.uint32(width or len(table) // height)
    writer.uint32(len(table.dtype.names))
    for name, (dtype, offset) in table.dtype.fields.items():
        writer.string(name)
        writer.uint32(offset)
        writer.uint8(codes[dtype.str[1:]])
        writer.uint32(1)
    writer.uint8(table.dtype[0].str[0] == ">")
    rows = [row.tobytes() + bytes(row_padding) for row in np.split(table, height)]
    writer.uint32(table.itemsize)
    writer.uint32(len(rows[0]))
    writer.sequence("u1", list(b"".join(rows)))
    writer.uint8(is_dense)
    return writer.finish()


@pytest.mark.parametrize(("type_name", "data"), GOOD, ids=range(len(GOOD)))
def test_every_truncation_is_refused_and_padding_is_not(type_name, data):
    assert len(decode(type_name, data + bytes(3)).cloud) >= 3
    for size in range(len(data)):
        with pytest.raises(WireError, match="truncated"):
            decode(type_name, data[:size])


@pytest.mark.filterwarnings("error")
@settings(max_examples=1500, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(GOOD), st.lists(st.tuples(st.integers(0, 800), st.integers(0, 255)), max_size=6))
def test_damaged_bytes_give_a_finite_cloud_or_a_value_error(sample, damage):
    type_name, data = sample[0], bytearray(sample[1])
    for position, value in damage:
        data[position % len(data)] = value
    try:
        cloud = decode(type_name, bytes(data)).cloud
    except ValueError:
        return
    assert np.isfinite(cloud.points).all()
    assert cloud.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("type_name", "data"),
    [
        (pose_array.TYPE, raw_poses_bytes([])[:-4] + struct.pack("<I", MAX_PARTICLES + 1)),
        (particle_cloud.TYPE, raw_poses_bytes([])[:-4] + b"\xff" * 4),
        (dirac_mixture.TYPE, mixture_bytes("se2", 3, [], count=3 * MAX_PARTICLES + 3)),
        (dirac_mixture.TYPE, mixture_bytes("euclidean", MAX_DIMENSION + 1, [])),
        (point_cloud2.TYPE, points_bytes(np.zeros(1, [("x", "f4"), ("y", "f4")]), width=2**31)),
    ],
    ids=range(5),
)
def test_limits_are_refused_before_allocating(type_name, data):
    tracemalloc.start()
    with pytest.raises(WireError, match="more than the limit of"):
        decode(type_name, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000


def test_a_million_particles_are_within_the_limit():
    assert len(decode(pose_array.TYPE, poses_bytes(blob(n=1_000_000))).cloud) == 1_000_000


@pytest.mark.parametrize(
    ("type_name", "data", "cause"),
    [
        (pose_array.TYPE, raw_poses_bytes([]), "empty"),
        (pose_array.TYPE, raw_poses_bytes([[0] * 7]), "zero quaternion"),
        (pose_array.TYPE, raw_poses_bytes([[np.nan, 0, 0, 0, 0, 0, 1]]), "NaN"),
        (pose_array.TYPE, raw_poses_bytes([[1e300, 0, 0, 0, 0, 0, 1]]), "limit"),
        (pose_array.TYPE, particle_cloud.encode(CloudMessage(blob())), "the type is wrong"),
        (pose_array.TYPE, b"\x00\x07" + GOOD[0][1][2:], "not plain CDR"),
        (dirac_mixture.TYPE, mixture_bytes("se2", 2, [0, 0]), "dimension is 2, but se2 has 3"),
        (dirac_mixture.TYPE, mixture_bytes("euclidean", 0, []), "dimension is 0"),
        (dirac_mixture.TYPE, mixture_bytes("se2", 3, [0, 0]), "whole points"),
        (dirac_mixture.TYPE, mixture_bytes("so3", 3, [0, 0, 0]), "'so3'"),
        (dirac_mixture.TYPE, mixture_bytes("se2", 3, [0, 0, 0], [1, 1]), "weights"),
        (point_cloud2.TYPE, points_bytes(np.zeros(2, [("u", "f4")])), "x and y"),
        (point_cloud2.TYPE, points_bytes(np.zeros(2, [("x", "f4"), ("y", "f4")]), width=3), "cannot hold"),
        ("std_msgs/msg/String", b"", "is not one of"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(type_name, data, cause):
    with pytest.raises(ValueError, match=cause):
        decode(type_name, data)


def test_big_endian_and_a_ros1_frame():
    data = b"\0\0\0\0" + struct.pack(">iII5s3xI7d", 7, 8, 5, b"/map", 1, 1, 2, 0, 0, 0, 1, 1)
    message = decode(pose_array.TYPE, data)
    assert (message.stamp, message.frame) == (7_000_000_008, "map")
    np.testing.assert_allclose(message.cloud.points, [[1, 2, np.pi / 2]])


def test_organised_big_endian_points_with_gaps_and_a_named_weight_field():
    table = np.zeros(4, [("x", ">f4"), ("ring", "u1"), ("y", ">f8"), ("z", ">f4"), ("intensity", ">u2")])
    table["x"], table["y"], table["intensity"] = [1, 2, np.nan, 4], [5, 6, 7, 8], [1, 1, 9, 2]
    data = points_bytes(table, height=2, row_padding=5, is_dense=False)
    cloud = decode(point_cloud2.TYPE, data, weight_field="intensity").cloud
    assert (cloud.space, cloud.points.tolist()) == ("euclidean", [[1, 5, 0], [2, 6, 0], [4, 8, 0]])
    assert cloud.weights.tolist() == [0.25, 0.25, 0.5]
    assert np.ptp(decode(point_cloud2.TYPE, data).cloud.weights) == 0
    with pytest.raises(WireError, match="no weight field 'mass'"):
        decode(point_cloud2.TYPE, data, weight_field="mass")


def test_points_keep_their_precision_at_utm_coordinates():
    cloud = blob((5e5, 5.4e6, 1))
    read = decode(point_cloud2.TYPE, point_cloud2.encode(CloudMessage(cloud))).cloud
    np.testing.assert_allclose(read.points, cloud.points, atol=1e-12, rtol=0)


@pytest.mark.parametrize("count", [1, 100, 20_000])
def test_the_compact_form_takes_six_bytes_a_pose(count):
    cloud = Cloud(blob((5e5, 5.4e6, 1), (0.2, 0, 0.1), n=count + 1).points[1:], space="se2")
    data = dirac_mixture.encode(CloudMessage(cloud), compact=True)
    assert len(data) == 6 * count + 120
    np.testing.assert_allclose(decode(dirac_mixture.TYPE, data).cloud.points, cloud.points, atol=2e-5, rtol=0)


def test_the_compact_form_gives_way_when_it_would_blur_distant_modes():
    cloud = Cloud(np.vstack([blob(n=50).points, blob((1e5, 0, 0), n=50).points]), space="se2")
    data = dirac_mixture.encode(CloudMessage(cloud), compact=True)
    np.testing.assert_array_equal(decode(dirac_mixture.TYPE, data).cloud.points, cloud.points)


def test_type_names_as_users_write_them():
    for name in ("PoseArray", "pose_array", "geometry_msgs/PoseArray", "geometry_msgs/msg/PoseArray"):
        assert full_type_name(name) == pose_array.TYPE
    assert tuple(map(full_type_name, INPUT_TYPES)) == INPUT_TYPES


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.floats(-3, 3) | st.floats(), min_size=7, max_size=7), st.sampled_from(["se2", "se3"]))
def test_one_pose_is_read_and_refused_as_a_row_of_many_is(values, space):
    def outcome(read):
        try:
            return read()
        except WireError as error:
            return str(error)

    pose = np.array(values)
    expected = outcome(lambda: points_from_poses(pose[None], space)[0])
    assert outcome(lambda: point_from_pose(pose, space)) == pytest.approx(expected)
