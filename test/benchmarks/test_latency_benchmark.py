import numpy as np
import pytest

pytest.importorskip("rclpy")

from benchmarks import latency, latency_peer


@pytest.mark.long
def test_both_nodes_answer_every_repetition():
    latencies = latency.measure_latency(repetitions=3)
    assert np.shape(latencies) == (2, 3)
    assert np.all(np.isfinite(latencies))


def test_a_lost_message_spoils_the_percentile():
    assert latency.percentile(np.array([0.01] * 9 + [np.inf]), 99) == np.inf


def test_the_peer_converts_without_loss():
    rows = np.random.default_rng(0).normal(size=(5, 4))
    message = latency_peer.PoseArray(poses=latency_peer.to_poses(rows))
    assert np.array_equal(latency_peer.to_array(message), rows)
