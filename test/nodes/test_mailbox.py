import threading

import pytest

from dirac_ros.nodes import mailbox
from dirac_ros.nodes.mailbox import Arrival, Mailbox


@pytest.mark.parametrize(("last_gap", "waits"), [(0.001, True), (0.3, False)])
def test_it_waits_only_for_a_source_that_came_along_last_time(monkeypatch, last_gap, waits):
    monkeypatch.setattr(mailbox, "_WAIT_FOR_COMPANY", 60)
    box = Mailbox(lambda: 0)
    for source, received in (("a", 1), ("b", 1 + last_gap), ("a", 2)):
        box.put_cloud(Arrival(source, "", b"", received))
    box.take(None)
    late = threading.Timer(0.05 if waits else 30, box.put_cloud, [Arrival("b", "", b"", 2.001)])
    late.start()
    assert box.has_cloud() == waits
    late.cancel()
