"""`dirac-ros fleet` gives from bags what the nodes give from the same messages."""

from pathlib import Path

import numpy as np
import pytest
from neighbours import Neighbours, in_two_rooms

from dirac_ros.wire import dirac_mixture, localisation_status

pytest.importorskip("rosbags")

from dirac_ros.tools.bags.writing import write_bag

FLEET = "{robots: {a: {sees: [b]}, b: }, localisation: {particles: 200}}"


def record(path, rows):
    with write_bag(Path(path)) as writer:
        for time, topic, type_name, data in rows:
            writer.write(topic, type_name, time, data)


@pytest.fixture
def team(cli):
    team = Neighbours({"a": (0, 0, 0), "b": (2, 1, 1)})
    team.step()
    team.believe("a")
    team.believe("b", in_two_rooms(team.poses["b"]))
    for _ in range(4):
        team.step(b=(0.1, 0, 0))
        team.see("a", "b")
    team.see("a", "c", relative=np.ones(3))
    Path("fleet.yaml").write_text(FLEET)
    return team


def test_two_robots_bags_give_what_their_nodes_published(cli, bags, team):
    recorded = [(team.inputs[-1][0], *each[1:4]) for each in team.published]
    record("b", [row for row in team.inputs if row[1].startswith("/b/")] + recorded)
    record("a", [row for row in team.inputs if row[1].startswith("/a/")])
    said = cli("fleet b a --fleet fleet.yaml -o out").err
    written = bags.read(Path("out"))
    for topic in ("/b/sighted", "/a/sighted_reply", "/a/sighted", "/b/dirac_fusion/cloud"):
        assert [row.data for row in written[topic]] == team.sent(topic)
    found = dirac_mixture.decode(written["/b/dirac_fusion/cloud"][-1].data).cloud
    assert found.mean() == pytest.approx(team.poses["b"], abs=0.1)
    assert localisation_status.decode(written["/b/dirac_fusion/status"][-1].data).reason == "filter is lost"
    assert "/b/dirac_fusion/pose" in written
    assert "/a/dirac_sightings: 5 detections, 1 dropped" in said
    assert "'c' is not one of the neighbours" in said


def test_topics_that_are_not_in_the_bags_are_named(cli, team):
    record("odometry", [row for row in team.inputs if row[1].endswith("/odom")])
    assert "/a/particle_cloud" in cli("fleet odometry --fleet fleet.yaml -o out", code=1).err
    assert not Path("out").exists()
    record("blind", [row for row in team.inputs if not row[1].endswith("/detections")])
    assert "no robot saw another" in cli("fleet blind --fleet fleet.yaml -o out").err
