"""The codecs agree with the middleware's own serializer, in both directions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from dirac_ros import Cloud
from dirac_ros.wire import (
    CloudMessage,
    Lineage,
    decode,
    dirac_mixture,
    odometry,
    particle_cloud,
    point_cloud2,
    pose_array,
    pose_with_covariance,
    tf_message,
)

serialization = pytest.importorskip("rclpy.serialization")
geometry = pytest.importorskip("geometry_msgs.msg")
examples = settings(max_examples=60, deadline=None, derandomize=True, database=None)

# Their lengths in bytes take every alignment.
names = st.text("abc_é地", max_size=12)
stamps = st.integers(0, 2**31 * 10**9 - 1)


@st.composite
def messages(draw, spaces=("se2", "se3")):
    space = draw(st.sampled_from(spaces))
    columns = {"se2": 3, "se3": 7}.get(space) or draw(st.integers(1, 12))
    count = draw(st.integers(1, 9))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    cloud = Cloud(rng.uniform(-3, 3, (count, columns)), rng.uniform(0.1, 1, count), space)
    lineage = Lineage(
        draw(st.dictionaries(names, stamps, max_size=3)), draw(st.frozensets(names, max_size=3))
    )
    return CloudMessage(cloud, draw(stamps), draw(names), lineage)


def with_header(ros_message, message):
    ros_message.header.stamp.sec, ros_message.header.stamp.nanosec = divmod(message.stamp, 10**9)
    ros_message.header.frame_id = message.frame
    return ros_message


def nanoseconds(stamp):
    return stamp.sec * 10**9 + stamp.nanosec


def header_of(ros_message):
    return nanoseconds(ros_message.header.stamp), ros_message.header.frame_id


def pose_rows(cloud):
    if cloud.space == "se3":
        return cloud.points
    turns = Rotation.from_rotvec(cloud.points * [0, 0, 1]).as_quat()
    return np.hstack([cloud.points * [1, 1, 0], turns])


def ros_pose(row):
    return geometry.Pose(
        position=geometry.Point(**dict(zip("xyz", row[:3].tolist(), strict=True))),
        orientation=geometry.Quaternion(**dict(zip("xyzw", row[3:].tolist(), strict=True))),
    )


def row_of(pose):
    return [
        *(getattr(pose.position, axis) for axis in "xyz"),
        *(getattr(pose.orientation, a) for a in "xyzw"),
    ]


def ours_from(type_name, ros_message, message):
    data = serialization.serialize_message(with_header(ros_message, message))
    read = decode(type_name, data, message.cloud.space)
    assert (read.stamp, read.frame) == (message.stamp, message.frame)
    return read


def theirs_from(data, ros_class, message):
    ros_message = serialization.deserialize_message(data, ros_class)
    assert header_of(ros_message) == (message.stamp, message.frame)
    return ros_message


@examples
@given(messages(), st.sampled_from([1.0, -1.0, 2.5]))
def test_pose_array(message, quaternion_scale):
    rows = pose_rows(message.cloud)
    poses = [ros_pose(row * [1, 1, 1, *[quaternion_scale] * 4]) for row in rows]
    read = ours_from(pose_array.TYPE, geometry.PoseArray(poses=poses), message)
    np.testing.assert_allclose(read.cloud.points, message.cloud.points, atol=1e-12)

    written = theirs_from(pose_array.encode(message), geometry.PoseArray, message)
    np.testing.assert_allclose([row_of(pose) for pose in written.poses], rows, atol=1e-12)


@examples
@given(messages())
def test_particle_cloud(message):
    nav2 = pytest.importorskip("nav2_msgs.msg")
    cloud, rows = message.cloud, pose_rows(message.cloud)
    particles = [
        nav2.Particle(pose=ros_pose(r), weight=7 * w)
        for r, w in zip(rows, cloud.weights.tolist(), strict=True)
    ]
    read = ours_from(particle_cloud.TYPE, nav2.ParticleCloud(particles=particles), message)
    np.testing.assert_allclose(read.cloud.points, cloud.points, atol=1e-12)
    np.testing.assert_allclose(read.cloud.weights, cloud.weights)

    written = theirs_from(particle_cloud.encode(message), nav2.ParticleCloud, message)
    np.testing.assert_allclose([row_of(particle.pose) for particle in written.particles], rows, atol=1e-12)
    assert [particle.weight for particle in written.particles] == cloud.weights.tolist()


@examples
@given(messages(("se2", "se3", "euclidean")), st.booleans())
def test_dirac_mixture(message, compact):
    ros_class = pytest.importorskip("dirac_ros.msg").DiracMixture
    cloud = message.cloud
    written = theirs_from(dirac_mixture.encode(message, compact), ros_class, message)
    assert (written.space, written.dimension) == (cloud.space, cloud.points.shape[1])
    assert (
        dict(zip(written.sources, map(nanoseconds, written.source_stamps), strict=True))
        == message.lineage.sources
    )
    assert set(written.via) == message.lineage.via
    if compact:
        levels = np.reshape(written.packed_points, (-1, written.dimension))
        points = np.array(written.packed_origin) + np.array(written.packed_step) * levels
        np.testing.assert_allclose(points, cloud.points, atol=1e-4)
    else:
        assert list(written.points) == cloud.points.ravel().tolist()

    read = ours_from(dirac_mixture.TYPE, written, message)
    assert read.lineage == message.lineage
    np.testing.assert_allclose(read.cloud.points, cloud.points, atol=1e-4 if compact else 0, rtol=0)
    np.testing.assert_array_equal(read.cloud.weights, cloud.weights)


def test_dirac_mixture_needs_only_space_dimension_and_points():
    ros_class = pytest.importorskip("dirac_ros.msg").DiracMixture
    plain = ros_class(space="euclidean", dimension=2, points=[1.0, 2.0, 3.0, 4.0])
    read = decode(dirac_mixture.TYPE, serialization.serialize_message(plain))
    assert read.cloud.points.tolist() == [[1, 2], [3, 4]]
    assert read.cloud.weights.tolist() == [0.5, 0.5]
    assert read.lineage == Lineage()


@examples
@given(messages())
def test_point_cloud2(message):
    ros_class = pytest.importorskip("sensor_msgs.msg").PointCloud2
    cloud = message.cloud
    written = theirs_from(point_cloud2.encode(message), ros_class, message)
    table = np.frombuffer(written.data, "<f4").reshape(written.width, written.point_step // 4)
    columns = {field.name: table[:, field.offset // 4] for field in written.fields}
    assert {field.datatype for field in written.fields} == {written.fields[0].FLOAT32}
    np.testing.assert_allclose(
        np.stack([columns[axis] for axis in "xyz"], 1), pose_rows(cloud)[:, :3], atol=1e-6
    )

    read = ours_from(point_cloud2.TYPE, written, message)
    np.testing.assert_allclose(read.cloud.points, cloud.points, atol=1e-6)
    np.testing.assert_allclose(read.cloud.weights, cloud.weights, atol=1e-6)


@examples
@given(messages(), names)
def test_pose_with_covariance_and_odometry(message, child_frame):
    cloud = message.cloud
    factor = np.random.default_rng(len(cloud)).normal(0, 0.03, (cloud.dimension, 20))
    covariance = factor @ factor.T
    data = pose_with_covariance.encode(cloud.points[0], covariance, cloud.space, message.stamp, message.frame)
    written = theirs_from(data, geometry.PoseWithCovarianceStamped, message)
    axes = [0, 1, 5] if cloud.space == "se2" else range(6)
    full = np.reshape(written.pose.covariance, (6, 6))
    np.testing.assert_allclose(row_of(written.pose.pose), pose_rows(cloud)[0], atol=1e-12)
    np.testing.assert_allclose(full[np.ix_(axes, axes)], covariance, atol=1e-8)
    assert np.linalg.eigvalsh(full).min() > 0

    as_odometry = pytest.importorskip("nav_msgs.msg").Odometry(child_frame_id=child_frame, pose=written.pose)
    for type_name, ros_message in ((pose_with_covariance.TYPE, written), (odometry.TYPE, as_odometry)):
        read = ours_from(type_name, ros_message, message).cloud
        np.testing.assert_allclose(read.mean(), cloud.points[0], atol=1e-3)
        np.testing.assert_allclose(read.covariance(), covariance, atol=3e-4)


@examples
@given(messages(("se3",)), names)
def test_tf_message(message, child_frame):
    ros_class = pytest.importorskip("tf2_msgs.msg").TFMessage
    pose = message.cloud.points[0]
    data = tf_message.encode(tf_message.Transform(message.stamp, message.frame, child_frame, pose))
    (written,) = serialization.deserialize_message(data, ros_class).transforms
    assert (*header_of(written), written.child_frame_id) == (message.stamp, message.frame, child_frame)
    shift, turn = written.transform.translation, written.transform.rotation
    assert [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w] == pose.tolist()
