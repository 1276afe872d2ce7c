"""Lookups in a bag's transforms."""

from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rosbags")

from dirac_ros.tools.bags.transforms import TransformTree
from dirac_ros.wire.poses import points_from_poses


@pytest.fixture
def tree(bags):
    tree = TransformTree()

    def add(topic, *transform, cut=None):
        data = bags.serialize(bags.transform(*transform))[:cut]
        tree.add(SimpleNamespace(topic=SimpleNamespace(name=topic), data=data))

    def at(seconds, target, source):
        pose = tree.lookup(target, source, bags.time(seconds))
        return None if pose is None else points_from_poses(pose[None], "se2")[0]

    return SimpleNamespace(add=add, at=at)


def test_chains_go_up_and_down(tree):
    tree.add("/tf_static", 0, "earth", "a", [1, 0, np.pi / 2])
    tree.add("/tf_static", 0, "/earth", "/b", [1, 2, 0])
    np.testing.assert_allclose(tree.at(99, "a", "b"), [2, 0, -np.pi / 2], atol=1e-12)
    assert tree.at(0, "a", "elsewhere") is None


def test_moving_frames_are_interpolated_the_short_way_or_else_the_latest(tree):
    tree.add("/tf", 2, "map", "odom", [4, 0, -3])
    tree.add("/tf", 0, "map", "odom", [0, 0, 3])
    np.testing.assert_allclose(tree.at(0.5, "map", "odom"), [1, 0, 3 + (2 * np.pi - 6) / 4], atol=1e-12)
    for outside in (-1, 5):
        np.testing.assert_allclose(tree.at(outside, "map", "odom"), [4, 0, -3], atol=1e-12)


def test_old_transforms_are_forgotten_and_a_new_start_replaces_them(tree):
    for second in range(30):
        tree.add("/tf", second, "map", "odom", [second, 0, 0])
    assert (tree.at(5, "map", "odom")[0], tree.at(25, "map", "odom")[0]) == (29, 25)
    tree.add("/tf", 1, "map", "odom", [-1, 0, 0])
    assert tree.at(1, "map", "odom")[0] == -1


def test_damage_and_cycles_give_no_transform(tree):
    tree.add("/tf", 0, "map", "nan", [np.nan, 0, 0])
    tree.add("/tf", 0, "map", "cut", [0, 0, 0], cut=50)
    tree.add("/tf_static", 0, "p", "q", [0, 0, 0])
    tree.add("/tf_static", 0, "q", "p", [0, 0, 0])
    assert [tree.at(0, "map", frame) for frame in ("nan", "cut", "p")] == [None] * 3


def test_each_robots_chain_stays_in_its_namespace(tree):
    for robot, x in (("r1", 1), ("r2", 5)):
        tree.add(f"/{robot}/tf_static", 0, "world", "site", [x, 0, 0])
        tree.add(f"/{robot}/tf_static", 0, "site", f"{robot}_map", [0, 2, 0])
    np.testing.assert_allclose(tree.at(0, "world", "r1_map"), [1, 2, 0])
    np.testing.assert_allclose(tree.at(0, "r1_map", "r2_map"), [4, 0, 0])


def test_a_frame_that_two_robots_place_differently_is_not_guessed(tree, caplog):
    tree.add("/r1/tf_static", 0, "world", "map", [1, 0, 0])
    tree.add("/r2/tf_static", 0, "world", "map", [1, 0, 0])
    assert tree.at(0, "world", "map")[0] == 1
    tree.add("/r2/tf_static", 0, "world", "map", [5, 0, 0])
    assert tree.at(0, "world", "map") is None
    assert "under /r1 and /r2 each have their own frame map" in caplog.text


def test_the_commands_read_transforms_in_namespaces(cli, bags, tmp_path):
    rows = []
    for robot, x in (("r1", 1), ("r2", 5)):
        cloud = bags.poses(1, bags.draws([3 - x, 2, 0], seed=x), f"{robot}/map")
        rows += [(0, f"/{robot}/tf_static", bags.transform(0, "world", f"{robot}/map", [x, 0, 0]))]
        rows += [(0, f"/{robot}/tf_static", bags.transform(0, "r1/map", "dock", [x, 0, 0]))]
        rows += [(1, f"/{robot}/cloud", cloud)]
    bags.write(tmp_path / "in", rows)
    cli("fuse in -n 50 -p target_frame:=world -o out")
    np.testing.assert_allclose(bags.last_points(tmp_path / "out").mean(axis=0), [3, 2, 0], atol=0.05)
    cli("reduce in --topic /r1/cloud -n 1 -p target_frame:=dock --node /r2/reducer -o own")
    np.testing.assert_allclose(
        bags.last_points(tmp_path / "own", "/r2/reducer/cloud"), [[-3, 2, 0]], atol=0.05
    )


def test_lookups_equal_those_of_tf2(tree, bags):
    tf2_ros = pytest.importorskip("tf2_ros")
    from geometry_msgs.msg import TransformStamped
    from rclpy.serialization import deserialize_message
    from rclpy.time import Time

    buffer, random = tf2_ros.Buffer(), np.random.default_rng(0)
    links = [("earth", "map", 0.7), ("map", "odom", 0.3), ("earth", "other", 1.1)]
    for parent, child, period in links:
        for seconds in np.arange(0, 5, period):
            transform = (seconds, parent, child, random.uniform(-3, 3, 3))
            tree.add("/tf", *transform)
            data = bags.serialize(bags.transform(*transform).transforms[0])
            buffer.set_transform(deserialize_message(data, TransformStamped), "test")
    for seconds in (0.1, 1.234, 4.0, 20):
        stamp = Time(nanoseconds=bags.time(seconds) if seconds < 5 else 0)
        found = buffer.lookup_transform_core("other", "odom", stamp).transform
        expected = [
            found.translation.x,
            found.translation.y,
            2 * np.arctan(found.rotation.z / found.rotation.w),
        ]
        np.testing.assert_allclose(tree.at(seconds, "other", "odom"), expected, atol=1e-7)
