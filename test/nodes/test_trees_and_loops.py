"""Diamonds and loops of real nodes, joined by DiracMixture and by PoseArray, which has no lineage."""

import time

import numpy as np
import pytest
from live import publisher, repeat_until, unique, wait
from samples import SPREAD, blob, deviations, ns, poses_bytes

from dirac_ros.nodes.message_types import message_class
from dirac_ros.stream import OUTPUT_TYPES

ROUNDS = 100


@pytest.fixture(params=["cloud", "poses"])
def link(request):
    if message_class(OUTPUT_TYPES[request.param]) is None:
        pytest.skip("DiracMixture is not built")
    return request.param


def play_rounds(peer, sources, heard):
    """How many filters' worth of precision each output claimed."""
    start = time.time()
    for turn in range(ROUNDS):
        stamp = start + turn / 100
        messages = [poses_bytes(blob(seed=10 * turn + index), stamp) for index in range(len(sources))]
        repeat_until(
            peer,
            lambda messages=messages: [
                source.publish(data) for source, data in zip(sources, messages, strict=True)
            ],
            lambda stamp=stamp: heard and heard[-1].stamp == ns(stamp),
        )
    return [np.mean(np.divide(SPREAD, deviations(message.cloud)) ** 2) for message in heard]


def test_a_diamond(borrow, peer, link):
    shared = unique("shared")
    left, right = (borrow({"a.topic": shared, "min_sources": 2, "particles": 300}) for _ in range(2))
    top = borrow({"a.topic": f"{left.name}/{link}", "b.topic": f"{right.name}/{link}", "min_sources": 2})
    sources = [publisher(peer, topic) for topic in (shared, left.topics["b"], right.topics["b"])]
    worth = play_rounds(peer, sources, top.listen())
    # A plain product would claim 4, and there are only 3.
    assert 1.5 < min(worth) <= max(worth) < 2.7
    assert top.wait_for_status("node", "shared filter")["shared filters"] == shared


def test_two_nodes_that_read_each_other(borrow, peer, link):
    first = borrow()
    second = borrow({"b.topic": f"{first.name}/{link}", "min_sources": 1, "particles": 300})
    first.restart({"b.topic": f"{second.name}/{link}", "min_sources": 1, "particles": 300})
    heard = first.listen()
    worth = play_rounds(peer, [publisher(peer, node.topics["a"]) for node in (first, second)], heard)
    assert 0.7 < min(worth) <= max(worth) < 2.5
    assert set(first.wait_for_status("node", "shared filter")["shared filters"].split(", ")) == {
        first.topics["a"]
    }

    def is_at_rest():
        count = len(heard)
        return not peer.wait(1, lambda: len(heard) > count)

    wait(peer, is_at_rest)


@pytest.mark.parametrize("output", ["poses", "pose"])
def test_a_node_that_reads_itself(borrow, peer, output):
    node = borrow()
    node.restart({"b.topic": f"{node.name}/{output}", "min_sources": 1})
    worth = play_rounds(peer, [publisher(peer, node.topics["a"])], node.listen())
    np.testing.assert_allclose(worth, 1, rtol=0.1)
    assert int(node.wait_for_status("b", "own output")["dropped: loop"]) > 0
