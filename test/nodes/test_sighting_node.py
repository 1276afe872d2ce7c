"""The sighting node over DDS. The demo's test has it with the fusion node and a rescue."""

import time

import numpy as np
import pytest
from live import publisher, repeat_until, started, unique, wait
from samples import blob, gaussian_bytes, ns, poses_bytes
from sensor_msgs.msg import Range

from dirac_ros.stream.sightings import message
from dirac_ros.wire import dirac_mixture, pose_with_covariance

pytest.importorskip("dirac_ros.msg")


def test_a_sighting_is_told_answered_and_turned_round(peer, tmp_path):
    there = unique("neighbour")
    with started("sighting", tmp_path) as node:
        node.attach(peer)
        home = node.name.rpartition("/")[0]
        assert not node.change("configure")
        node.wait_for_log("neighbours is empty")
        assert node.set({"neighbours": ["b"]}) == ""
        assert node.set({"b.namespace": there, "b.topic": "uwb", "sensor_offset": [0.5, 0.0, 0.0]}) == ""
        assert node.change("configure") and node.change("activate")
        heard = {topic: [] for topic in (f"{there}/sighted", f"{there}/sighted_reply", f"{home}/sighted")}
        for topic, clouds in heard.items():
            peer.subscribe(
                dirac_mixture.TYPE, topic, lambda data, to=clouds: to.append(dirac_mixture.decode(data))
            )
        about_b, replies, about_self = heard.values()
        own = publisher(peer, f"{home}/particle_cloud")
        camera = publisher(peer, f"{home}/detections", pose_with_covariance.TYPE)

        def see(name="b"):
            own.publish(poses_bytes(blob((1, 1, np.pi / 2), (0.05, 0.05, 0.01)), time.time()))
            camera.publish(gaussian_bytes((2, 0, 1), [0.01] * 6, time.time(), name))

        def as_b(topic, stamp):
            out = publisher(peer, f"{home}/{topic}", dirac_mixture.TYPE)
            cloud = blob((2, 3.5, np.pi / 2 + 1), (0.05, 0.05, 0.01))
            return lambda: out.publish(
                message.encode(cloud, stamp(), "map", ["b"], [f"{there}/dirac_sightings"])
            )

        repeat_until(peer, see, lambda: about_b)
        assert about_b[0].cloud.mean() == pytest.approx([1, 3.5, np.pi / 2 + 1], abs=0.02)
        repeat_until(peer, as_b("sighted_reply", lambda: about_b[0].stamp), lambda: about_self)
        assert about_self[0].cloud.mean() == pytest.approx([2, 1, np.pi / 2], abs=0.03)
        repeat_until(peer, as_b("sighted", lambda: ns(time.time())), lambda: replies)
        assert replies[0].cloud.mean() == pytest.approx([1, 1, np.pi / 2], abs=0.01)

        radio = publisher(peer, f"{home}/uwb", "sensor_msgs/msg/Range")
        repeat_until(peer, lambda: radio.publish(Range(range=3.0)), lambda: about_b[-1].cloud.dimension == 2)
        assert np.hypot(*(about_b[-1].cloud.points - [1, 1.5]).T).mean() == pytest.approx(3, abs=0.05)

        repeat_until(peer, lambda: see("c"), lambda: "'c' is not one of the neighbours" in node.log)
        assert int(node.wait_for_status("detector", "dropping messages")["dropped: unknown name"]) > 0
        node.clean_up()
        wait(peer, lambda: not peer.node.count_publishers(f"{there}/sighted"))
