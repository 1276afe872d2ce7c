"""Node processes are slow to start, so tests share them and configure them anew."""

from contextlib import ExitStack
from importlib.util import find_spec

import pytest

if find_spec("rclpy"):
    from live import started

    from dirac_ros.nodes.endpoint import Endpoint
else:
    collect_ignore_glob = ["test_*"]


@pytest.fixture(scope="session")
def pool(tmp_path_factory, _private_graph):
    with ExitStack() as stack:
        nodes = {}

        def get(kind, index):
            if (kind, index) not in nodes or nodes[kind, index].process.poll() is not None:
                nodes[kind, index] = stack.enter_context(started(kind, tmp_path_factory.mktemp("nodes")))
            return nodes[kind, index]

        yield get


@pytest.fixture
def peer():
    with Endpoint("test_peer") as endpoint:
        yield endpoint


@pytest.fixture
def borrow(pool, peer):
    """Gives an active node with the parameters asked for, and leaves it idle afterwards."""
    borrowed = []

    def get(values=None, kind="fusion", activate=True):
        node = pool(kind, sum(other.kind == kind for other in borrowed))
        borrowed.append(node)
        node.attach(peer)
        return node.restart(values, activate)

    yield get
    for node in borrowed:
        node.clean_up()
        assert "Traceback" not in node.log, node.log
        node.forget_log()
