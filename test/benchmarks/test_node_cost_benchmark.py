import pytest

pytest.importorskip("rclpy")

from benchmarks import node_cost


@pytest.mark.long
def test_a_short_drive_gives_poses_and_costs():
    drive = list(node_cost.simulated_drive(1.5))
    (cost,) = node_cost.measure({"now": node_cost.HERE}, drive, parked_seconds=0.5).values()
    assert 1 <= cost.poses <= 4
    assert cost.driving > 0 and cost.megabytes > 0
