"""What sightings do to the clouds of the robots that see and are seen."""

import numpy as np
import pytest
from neighbours import POSE, POSITION, ROOM, SE2, Neighbours, in_two_rooms
from samples import blob, deviations, gaussian_bytes, ns, poses_bytes
from seeded import heading_unevenness, poses

from dirac_ros import Cloud, find_modes
from dirac_ros.core.spaces import get_space
from dirac_ros.wire import dirac_mixture, pose_array, pose_with_covariance

PAIR = {"a": (1, 1, 0.5), "b": (3, 3, 3.1)}
TRIO = {**PAIR, "c": (5, 1, 2.0)}
WIDE = (0.6, 0.6, 0.05)
KINDS = pytest.mark.parametrize("kind", [POSITION, POSE, "range"], ids=["position", "pose", "range"])
WAYS = pytest.mark.parametrize("way", ["ab", "ba"], ids=["seen", "seeing"])


def pair(cloud=None, robots=PAIR, **values):
    """All but b know where they are."""
    team = Neighbours(robots, **values)
    for name in robots:
        team.believe(name, cloud if name == "b" else None)
    return team


def keep_seeing(team, way, rounds, *details, **options):
    for _ in range(rounds):
        team.step()
        team.see(*way, *details, **options)


@WAYS
def test_a_position_narrows_the_position_and_does_not_widen_the_heading(way):
    team = pair(blob(np.add(PAIR["b"], (0.5, -0.4, 0)), WIDE))
    team.see(*way)
    assert team.error("b") < 0.08
    assert 0.1 < deviations(team.clouds["b"])[:2].min() < deviations(team.clouds["b"])[:2].max() < 0.25
    assert deviations(team.clouds["b"])[2] <= 0.0501
    assert team.error("a") < 1e-3
    assert team.status("b").state.name == "LOCALISED"


@WAYS
def test_a_range_narrows_only_along_the_line_between_the_two(way):
    team = pair(blob(np.add(PAIR["b"], (0.3, 0.3, 0)), (0.4, 0.4, 0.05)))
    team.see(*way, "range")
    offsets = team.clouds["b"].points[:, :2] - team.poses["a"][:2]
    assert np.hypot(*offsets.T).mean() == pytest.approx(np.sqrt(8), abs=0.15)  # from 0.42 off
    assert np.hypot(*offsets.T).std() < 0.25
    assert 0.3 < (offsets @ [1, -1]).std() / np.sqrt(2) < 0.7


@KINDS
@WAYS
def test_offsets_of_sensor_and_marker(way, kind):
    sensor, marker = [0.8, 0.3, 1.0], [-0.6, 0.5, 2.0]
    offsets = {"sensor_offset": sensor, "a.marker_offset": marker, "b.marker_offset": marker}
    team = pair(blob(PAIR["b"], (0.4, 0.4, 0.05)), sighting=offsets)
    team.see(*way, kind, team.relative(*way, sensor, marker))
    assert team.error("b") < 0.1
    assert np.linalg.det(team.clouds["b"].covariance()[:2, :2]) < 0.5 * 0.4**4


def test_a_late_detection_is_matched_with_where_both_robots_were():
    team = pair(blob(PAIR["b"], WIDE), fusion={"odometry.noise": [0.01, 0.01, 0.01]})
    team.step(a=(0.4, 0, 0.3), b=(0.3, 0, 0))
    then, relative = team.now, team.relative("a", "b")
    team.step(a=(0.5, 0, 0.4), b=(0.5, 0, 0.2))
    team.believe("a")
    team.believe("b", spread=WIDE, off=(0.4, 0.4, 0))
    team.see("a", "b", relative=relative, stamp=then)
    assert team.error("b") < 0.06


def test_a_sighting_lasts_while_the_filter_knows_less_and_then_leaves_it_alone():
    team = pair(blob(PAIR["b"], WIDE))
    team.see("a", "b")
    widths = []
    for _ in range(5):
        team.step(b=(0.3, 0, 0.1))
        team.believe("b", spread=WIDE, off=(0.5, 0, 0))
        widths.append(deviations(team.clouds["b"])[0])
    assert team.error("b") < 0.15
    assert widths == sorted(widths)
    assert "/a/particle_cloud" in team.published[-1].output.message.lineage.sources
    team.step(b=(0.3, 0, 0))
    team.believe("b", spread=(0.05, 0.05, 0.01))
    assert set(team.published[-1].output.message.lineage.sources) == {"/b/particle_cloud"}


@pytest.mark.parametrize("kind", [POSITION, POSE], ids=["position", "pose"])
@pytest.mark.long
def test_100_rounds_of_mutual_sightings_make_nobody_surer_than_the_surest(kind):
    """Both filters are off by the same half metre, which no sighting can reveal."""
    team, rng = Neighbours(PAIR, fusion={"particles": 50}), np.random.default_rng(0)
    team.believe("a", spread=(0.3, 0.3, 0.05), off=(0.5, 0, 0))
    team.believe("b", spread=WIDE, off=(0.5, 0, 0))
    for way in ("ab", "ba") * 100:
        team.step(0.125)
        team.see(*way, kind, rng.normal(team.relative(*way), (0.05, 0.05, 0.02)))
    assert len(team.sent("/b/sighted")) == 200
    for name in PAIR:
        assert deviations(team.clouds[name])[:2].min() > 0.28
        assert deviations(team.clouds[name])[2] > 0.04
        assert abs(team.miss(name)[0]) < 2.2 * deviations(team.clouds[name])[0]
    assert deviations(team.clouds["b"])[0] < 0.4
    lineage = dirac_mixture.decode(team.sent("/a/sighted_reply")[-1]).lineage
    assert set(lineage.sources) == {"/a/particle_cloud", "/b/particle_cloud"}


def test_two_robots_that_share_a_doubt_do_not_talk_themselves_out_of_it():
    team = Neighbours(PAIR)
    for name in PAIR:
        team.believe(name, in_two_rooms(team.poses[name], share=0.35))
    for _ in range(15):
        keep_seeing(team, "ab", 1)
        team.see("b", "a")
    for name in PAIR:
        assert np.mean(team.clouds[name].points[:, 0] < 8) == pytest.approx(0.35, abs=0.05)
        assert team.status(name).state.name == "AMBIGUOUS"
    assert not team.sent("/a/initialpose") + team.sent("/b/initialpose")


def test_a_robot_that_is_lost_cannot_tell_its_observer_which_way_that_faces():
    rng, team = np.random.default_rng(0), Neighbours(PAIR)
    team.believe("a", Cloud(rng.normal(PAIR["a"], (0.1, 0.1, 30), (1000, 3)), space="se2"))
    team.believe("b", Cloud(rng.uniform((-8, -8, -np.pi), (8, 8, np.pi), (1000, 3)), space="se2"))
    keep_seeing(team, "ab", 20)
    assert heading_unevenness(team.clouds["a"].points[:, 2]) < 0.35
    x, y = (team.clouds["b"].points[:, :2] - team.poses["a"][:2]).T
    assert np.median(np.hypot(x, y)) == pytest.approx(np.sqrt(8), abs=0.3)
    assert abs(np.exp(1j * np.arctan2(y, x)).mean()) < 0.35


@KINDS
@WAYS
def test_a_robot_between_rooms_is_found_and_its_filter_rescued(way, kind):
    team = pair(in_two_rooms(np.array(PAIR["b"]), share=0.3), fusion={"rescue_delay": 1.0})
    team.see(*way, kind)
    assert team.error("b") < 0.1
    assert team.status("b").state.name == "AMBIGUOUS"
    keep_seeing(team, way, 7, kind)
    assert team.status("b").reason == "filter is lost"
    (rescue,) = team.sent("/b/initialpose")
    given = pose_with_covariance.decode(rescue).cloud
    assert given.mean() == pytest.approx(PAIR["b"], abs=0.1)
    team.believe("b", given)
    assert team.status("b").state.name == "LOCALISED"
    assert not team.sent("/a/initialpose")


def test_a_filter_that_waits_for_its_first_pose_gets_it_once_the_heading_shows():
    team = Neighbours(PAIR, fusion={"rescue_delay": 0.5})
    team.believe("a")
    team.see("a", "b")
    assert (team.error("b") < 0.05, team.status("b").reason) == (True, "the heading is not known")
    for _ in range(12):
        team.step(b=(0.25, 0, 0))
        team.see("a", "b")
    given = pose_with_covariance.decode(team.sent("/b/initialpose")[0])
    assert given.frame == team.status("b").frame == "map"
    assert abs(team.miss("b")[2]) < 0.1
    assert abs(np.sin((given.cloud.mean()[2] - PAIR["b"][2]) / 2)) < 0.1


@KINDS
@WAYS
def test_a_mistaken_identity_moves_neither_robot(way, kind):
    team = pair()
    before = dict(team.clouds)
    keep_seeing(team, way, 8, kind, team.relative(*way) * [1.5, 1.5, 1])
    for name in PAIR:
        assert np.array_equal(team.clouds[name].points, before[name].points)
        assert team.status(name).state.name == "LOCALISED"
    assert [reason for _, reason, _ in team.drops()] == ["mistaken"] * 16
    assert "/a/dirac_sightings puts this robot" in next(
        t for n, _, t in team.drops() if n == "/b/dirac_fusion"
    )


def test_a_burst_of_mistakes_does_not_move_a_robot_that_only_sightings_localise():
    team = pair(blob(PAIR["b"], (2, 2, 0.05)))
    keep_seeing(team, "ab", 8)
    mistake = team.relative("a", "b") + np.array([1.5, 0, 0])
    keep_seeing(team, "ab", 8, relative=mistake)
    assert team.error("b") < 0.05


def test_a_first_sighting_of_the_wrong_room_is_put_right_before_any_rescue():
    team = pair(in_two_rooms(np.array(PAIR["b"])))
    team.poses["b"] += ROOM
    team.see("a", "b")
    team.poses["b"] -= ROOM
    assert team.error("b") > 9
    keep_seeing(team, "ab", 3)
    assert team.error("b") < 0.1
    assert not team.sent("/b/initialpose")


@pytest.mark.parametrize(("witnesses", "is_moved"), [(2, True), (3, False), (0, False)])
def test_two_neighbours_overrule_a_filter_that_is_sure_of_the_wrong_room(witnesses, is_moved):
    wrong = blob(PAIR["b"] + ROOM, (0.1, 0.1, 0.02))
    team = pair(wrong, TRIO, fusion={"sighting_witnesses": witnesses, "rescue_delay": 0.5})
    keep_seeing(team, "ab", 3, POSE)
    keep_seeing(team, "ba", 1, POSE)
    assert team.error("b") > 9
    keep_seeing(team, "cb", 4, POSE)
    assert (team.error("b") < 0.1, len(team.sent("/b/initialpose"))) == (is_moved, is_moved)
    assert max(team.error("a"), team.error("c")) < 1e-3


@pytest.mark.parametrize(("seconds", "error"), [(1, 10), (60, 0)])
def test_mistakes_that_are_minutes_apart_do_not_add_up(seconds, error):
    team = pair(robots=TRIO)
    for observer in "acac":
        team.step(seconds)
        team.see(observer, "b", relative=SE2.compose(SE2.inverse(team.poses[observer]), PAIR["b"] + ROOM))
    assert team.error("b") == pytest.approx(error, abs=0.1)


def test_a_filter_that_settles_on_the_wrong_room_before_its_rescue_is_still_rescued():
    team = pair(in_two_rooms(np.array(PAIR["b"])))
    keep_seeing(team, "ab", 3)
    for _ in range(4):
        team.step(1.0)
        team.believe("b", off=ROOM)
    assert team.error("b") < 0.1
    assert len(team.sent("/b/initialpose")) == 1


def test_a_blind_filter_does_not_pull_back_what_a_sighting_has_put_right():
    """The filter is too sure of y, and only follows the odometry."""
    team = pair(blob(np.add(PAIR["b"], (0, 0.4, 0)), (0.8, 0.15, 0.02)))
    blind = team.clouds["b"].points
    keep_seeing(team, "ab", 3, (0.01**2, 0.01**2, 0, 0, 0, 0))
    found, rng = team.error("b"), np.random.default_rng(0)
    for _ in range(12):
        team.step(b=(0.25, 0, 0))
        blind = SE2.compose(blind, rng.normal((0.25, 0, 0), (0.025, 0.025, 0.025), blind.shape))
        team.believe("b", Cloud(blind, space="se2"))
    assert team.error("b") < found + 0.03


def test_a_filter_that_sees_the_walls_of_a_corridor_keeps_the_robot_between_them():
    team = pair(blob(PAIR["b"], (1.0, 0.05, 0.02)))
    team.see("a", "b")
    for _ in range(12):
        team.step(b=(0.25, 0, 0))
        team.believe("b", spread=(1.0, 0.05, 0.02))
        assert deviations(team.clouds["b"])[1] < 0.12


def test_a_new_initial_pose_ends_what_sightings_have_told():
    team = pair(blob(PAIR["b"], WIDE))
    keep_seeing(team, "ab", 4)
    team.step()
    team.believe("b", off=ROOM)
    assert find_modes(team.clouds["b"])[0].mean == pytest.approx(PAIR["b"] + ROOM, abs=0.01)


@WAYS
@pytest.mark.parametrize("angle_variance", [1e-4, 0], ids=["pose", "position"])
def test_in_space(way, angle_variance):
    se3, rng = get_space("se3"), np.random.default_rng(0)
    team = Neighbours(PAIR, fusion={"space": "se3"}, sighting={"space": "se3"})
    clouds = {
        "a": poses(rng, 500, (1, 1, 0), (0, 0.3, 1), 0.05, 0.01),
        "b": poses(rng, 500, (3, 2, 2), (1, 0, 3), 0.5, 0.02),
    }
    truths = {"a": clouds["a"].mean(), "b": clouds["b"].mean() + np.eye(7)[2] * 0.6}
    for name, cloud in clouds.items():
        team.send(f"/{name}/particle_cloud", pose_array.TYPE, poses_bytes(cloud, team.now))
    relative = se3.compose(se3.inverse(truths[way[0]]), truths[way[1]])
    data = gaussian_bytes(relative, [1e-3] * 3 + [angle_variance] * 3, team.now, way[1])
    team.send(f"/{way[0]}/detections", pose_with_covariance.TYPE, data)
    assert team.clouds["b"].mean() == pytest.approx(truths["b"], abs=0.05)
    assert deviations(team.clouds["b"])[:3].max() < 0.15
    assert team.published[-1].output.message.stamp == ns(team.now)
