import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation
from seeded import generators, layouts, quick

from dirac_ros import Cloud
from dirac_ros.core.spaces import get_space, wrap_angle


@quick
@given(generators, layouts)
def test_charts_and_motions_undo(rng, layout):
    space = get_space(layout[0])
    a, b = (Cloud(rng.normal(0, 3, (9, layout[1])), space=space.name).points for _ in range(2))
    assert space.to_chart(space.from_chart(space.to_chart(a, b[0]), b[0]), a) == pytest.approx(0, abs=1e-9)
    assert space.to_chart(space.compose(space.inverse(a), space.compose(a, b)), b) == pytest.approx(
        0, abs=1e-9
    )
    assert pytest.approx(space.to_chart(a, b[0])) == space.to_chart_axes(a, b[0]).T


@quick
@given(generators)
def test_se3_agrees_with_scipy(rng):
    space = get_space("se3")
    a, b = (Cloud(rng.normal(size=(9, 7)), space="se3").points.copy() for _ in range(2))
    turn_a, turn_b = Rotation.from_quat(a[:, 3:]), Rotation.from_quat(b[:, 3:])
    both = space.compose(a, b)
    assert both[:, :3] == pytest.approx(a[:, :3] + turn_a.apply(b[:, :3]))
    assert Rotation.from_quat(both[:, 3:]).as_matrix() == pytest.approx((turn_a * turn_b).as_matrix())
    assert space.to_chart(a, b)[:, 3:] == pytest.approx((turn_a * turn_b.inv()).as_rotvec())


@quick
@given(generators)
def test_a_small_gaussian_keeps_its_shape_in_another_se3_chart(rng):
    space = get_space("se3")
    old, new = Cloud(rng.normal(size=(2, 7)), space="se3").points
    offsets = rng.normal(0, 0.5, 6) + rng.normal(size=(50, 6)) @ rng.normal(0, 1e-6, (6, 6))
    moved = space.to_chart(space.from_chart(offsets, old), new)
    means, covariances = space.change_chart(offsets.mean(axis=0)[None], np.cov(offsets.T)[None], old, new)
    assert means[0] == pytest.approx(moved.mean(axis=0), abs=1e-8)
    assert 1e12 * covariances[0] == pytest.approx(1e12 * np.cov(moved.T), abs=1e-2)


def test_angles_wrap():
    assert wrap_angle([0.3, 7.0, -4.0]) == pytest.approx([0.3, 7 - 2 * np.pi, 2 * np.pi - 4])
