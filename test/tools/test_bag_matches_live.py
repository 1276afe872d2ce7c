"""A bag processed offline gives the bytes that a live node publishes for the same messages, over DDS."""

from contextlib import ExitStack
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from live import publisher, started, wait
from rclpy.duration import Duration

from dirac_ros.nodes.endpoint import Endpoint
from dirac_ros.nodes.message_types import message_class
from dirac_ros.nodes.qos import qos_profile
from dirac_ros.stream import OUTPUT_TYPES

# min_sources and clock_tolerance keep the result from depending on how fast this machine replays the bag.
PARAMETERS = """
/**:
  ros__parameters:
    particles: 120
    clock_tolerance: 600.0
/**/dirac_fusion:
  ros__parameters:
    sources: [front, rear]
    min_sources: 2
    target_frame: map
    odometry: {topic: /odom, reliability: reliable}
    front: {topic: /front, reliability: reliable, weight: 2}
    rear: {topic: /rear, reliability: reliable, transform: [0.05, -0.1, 0.02]}
/**/dirac_reduction:
  ros__parameters:
    input: {topic: /front, reliability: reliable}
"""


def published_live(kind, rows, bags, folder):
    """Play the rows to a node one by one. Returns its name, and the bytes on each of its topics."""
    with ExitStack() as stack:
        arguments = ["--ros-args", "--params-file", str(folder / "params.yaml")]
        node = stack.enter_context(started(kind, folder, arguments=arguments))
        peer = stack.enter_context(Endpoint("player"))
        node.attach(peer)
        assert node.change("configure"), node.log
        assert node.change("activate")
        heard = {
            f"{node.name}/{name}": [] for name, type_name in OUTPUT_TYPES.items() if message_class(type_name)
        }
        for topic, received in heard.items():
            type_name, qos = OUTPUT_TYPES[topic.rpartition("/")[2]], qos_profile(True, False, 100)
            peer.node.create_subscription(message_class(type_name), topic, received.append, qos, raw=True)
        types = {topic: message.__msgtype__ for _, topic, message in rows}
        senders = {topic: publisher(peer, topic, type_name) for topic, type_name in types.items()}
        wait(peer, lambda: all(map(peer.node.count_publishers, heard)))
        due = -1 if kind == "fusion" else 0  # a fusion needs its second cloud
        for _, topic, message in rows:
            senders[topic].publish(bags.serialize(message))
            if topic in types:  # only the first can be missed, and an acknowledgement takes seconds
                assert senders[topic].wait_for_all_acked(Duration(seconds=60))
                del types[topic]
            node.state()  # answered after the node has taken the message
            due += topic != "/odom"
            wait(peer, lambda due=due: all(len(received) >= due for received in heard.values()))
        return node.name, heard


@pytest.mark.parametrize(("kind", "command", "count"), [("fusion", "fuse", 7), ("reduction", "reduce", 4)])
def test_offline_equals_live(cli, bags, tmp_path, monkeypatch, kind, command, count):
    rows = [(t / 4 - 0.01, "/odom", bags.odometry(t / 4, [t / 40, 0, t / 200])) for t in range(16)]
    rows = sorted(rows + bags.two_filters(), key=lambda row: row[0])
    bags.write(tmp_path / "in", rows)
    Path("params.yaml").write_text(PARAMETERS)

    played = rows if kind == "fusion" else [row for row in rows if row[1] == "/front"]
    with monkeypatch.context() as patch:
        patch.chdir(Path(__file__).parents[2])  # where the node finds a package that is not installed
        name, live = published_live(kind, played, bags, tmp_path)
    assert "warning" not in cli(f"{command} in --params-file params.yaml --node {name} -o out").err
    offline = bags.read(tmp_path / "out")

    assert {f"{name}/poses", f"{name}/pose", f"{name}/points"} <= live.keys()
    for topic, received in live.items():
        assert len(received) == len(offline[topic]) == count
        # DDS may pad a message with zeros to a multiple of four bytes.
        assert [data.rstrip(b"\0") for data in received] == [
            each.data.rstrip(b"\0") for each in offline[topic]
        ]
