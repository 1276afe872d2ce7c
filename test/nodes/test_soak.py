import time

import numpy as np
import pytest
from live import publisher, repeat_until, unique
from samples import blob, odometry_bytes, poses_bytes, raw_poses_bytes

from dirac_ros.wire import odometry, pose_array

ROUNDS = 7000  # of three messages


@pytest.mark.long
def test_memory_is_flat_over_twenty_thousand_messages(borrow, peer):
    """Clouds, odometry and bad clouds, in step with the outputs so that the node takes them all in."""
    topic = unique("odom")
    node = borrow({"particles": 30, "min_sources": 1, "odometry.topic": topic, "clock_tolerance": 1000})
    a, b = (publisher(peer, name) for name in node.topics.values())
    wheels = publisher(peer, topic, odometry.TYPE)
    last = [b""]
    peer.subscribe(pose_array.TYPE, f"{node.name}/poses", lambda data: last.__setitem__(0, data))
    clouds, bad = [blob(n=200, seed=seed) for seed in range(7)], raw_poses_bytes([[np.nan] * 7] * 200)

    start, sizes = time.time(), []
    for turn in range(ROUNDS):
        stamp = start + turn / 100
        good, other = (a, b) if turn % 2 else (b, a)
        data = poses_bytes(clouds[turn % 7], stamp)
        wheels.publish(odometry_bytes((0.01 * np.sin(turn), 0, 0), stamp))
        other.publish(bad if turn % 10 == 0 else poses_bytes(clouds[turn % 5], stamp - 0.005))
        repeat_until(
            peer,
            lambda good=good, data=data: good.publish(data),
            lambda data=data: last[0][4:12] == data[4:12],
        )
        if turn % 350 == 349:
            sizes.append(node.resident_bytes())

    peer.wait(1.5)
    received = [node.wait_for_status(name, "") for name in "ab"]
    assert sum(int(v["received"]) + int(v.get("dropped: overload", 0)) for v in received) > 0.95 * 2 * ROUNDS
    print("resident MB:", np.round(np.array(sizes) / 1e6, 2))
    # The odometry's history has filled by half way. Keeping 100 bytes of each message would fail this.
    assert max(sizes[10:]) - sizes[9] < 1e6
