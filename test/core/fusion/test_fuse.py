import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.transform import Rotation
from seeded import (
    awkward_cloud,
    distinct,
    gaussian,
    generators,
    heading_unevenness,
    layouts,
    poses,
    quick,
    sigmas,
    thorough,
)

from benchmarks.accuracy.cases import FUSION
from benchmarks.beliefs import CRESCENT, POSE, ROOMS, independent, ring
from benchmarks.scoring import Reference
from dirac_ros import Cloud, find_modes, fuse

RULES = ["product", "chernoff", "barycenter"]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@quick
@given(generators, st.integers(1, 12), st.integers(2, 4), st.booleans())
def test_gaussians_give_the_kalman_product(rng, dimension, count, weighted):
    shapes = [
        np.eye(dimension) + rng.normal(0, 0.4 / dimension**0.5, (dimension, dimension)) for _ in range(count)
    ]
    clouds = [
        Cloud((rng.normal(size=(1500, dimension)) + rng.normal(0, 0.5, dimension)) @ shape)
        for shape in shapes
    ]
    exponents = rng.uniform(0.3, 2, count) if weighted else np.ones(count)
    precisions = [e * np.linalg.inv(cloud.covariance()) for e, cloud in zip(exponents, clouds, strict=True)]
    covariance = np.linalg.inv(sum(precisions))
    mean = covariance @ sum(p @ cloud.mean() for p, cloud in zip(precisions, clouds, strict=True))
    fused = fuse(clouds, n=200, weights=exponents).cloud
    assert distinct(fused) == 200
    assert (fused.mean() - mean) / sigmas(fused) == pytest.approx(0, abs=0.08)
    assert sigmas(fused) == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.05)


@pytest.mark.parametrize(
    "name",
    [
        "rooms",
        "ring, any heading",
        "crescent",
        "by a wall",
        "two rooms' corners",
        "two discs",
        "six-dimensional boxes",
    ],
)
def test_other_shapes_come_close_to_the_exact_product(name, rng):
    case = FUSION[name]
    reference = Reference(case.truth())
    results = [fuse([Cloud(points, space=case.space) for points in case.draw(rng)]) for _ in range(4)]
    assert np.mean([reference.error(result.cloud.points) for result in results]) < 0.09


@pytest.mark.parametrize("rule", RULES)
def test_particle_order_and_input_order_do_not_change_a_bit(rule, rng):
    sets = [CRESCENT.draw(800, rng), POSE.draw(500, rng), ROOMS.draw(900, rng)]
    forwards = fuse([Cloud(points, space="se2") for points in sets], rule=rule)
    backwards = fuse([Cloud(rng.permutation(points), space="se2") for points in sets[::-1]], rule=rule)
    assert np.array_equal(forwards.cloud.points, backwards.cloud.points)
    assert (forwards.agreement, forwards.weights) == (backwards.agreement, backwards.weights[::-1])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["two Gaussians", "crescent", "two rooms' corners"])
def test_units_and_origin_do_not_matter(rule, name, rng):
    sets, scale, shift = FUSION[name].draw(rng), [1e3, 1e-2, 1], [4e5, 5e6, 0]
    plain = fuse([Cloud(points) for points in sets], rule=rule)
    moved = fuse([Cloud(points * scale + shift) for points in sets], rule=rule)
    # Rounding can swap two ranks, after which the points are another, equally good set.
    back = Cloud((moved.cloud.points - shift) / scale)
    assert Reference(plain.cloud.points).error(back.points) < 0.035
    assert (back.mean() - plain.cloud.mean()) / sigmas(back) == pytest.approx(0, abs=0.005)
    assert sigmas(back) == pytest.approx(sigmas(plain.cloud), rel=0.005)
    assert moved.agreement == pytest.approx(plain.agreement, rel=1e-3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("density", ["adaptive", "knn"])
def test_yaw_is_circular(rule, density, rng):
    clouds = [gaussian(rng, 1000, [0, 0, yaw], [1, 1, 0.1], "se2") for yaw in (np.pi - 0.05, 0.05 - np.pi)]
    fused = fuse(clouds, rule=rule, density=density).cloud
    assert abs(fused.mean()[2]) > np.pi - 0.03
    assert 0.05 < sigmas(fused)[2] < 0.12


@pytest.mark.parametrize("rule", RULES)
def test_a_uniform_heading_stays_uniform(rule, rng):
    belief = independent(1, 1, (-np.pi, np.pi))
    fused = fuse([Cloud(belief.draw(2000, rng), space="se2") for _ in range(2)], rule=rule).cloud
    assert heading_unevenness(fused.points[:, 2]) < 0.06


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("count", [1, 2])
def test_a_uniform_heading_stays_uniform_in_se3(rule, count, rng):
    def cloud():
        turns = Rotation.from_euler("ZYX", independent((-np.pi, np.pi), 0.02, 0.02).draw(2000, rng))
        return Cloud(np.c_[rng.normal(size=(2000, 3)), turns.as_quat()], space="se3")

    fused = fuse([cloud() for _ in range(count)], rule=rule).cloud
    angles = Rotation.from_quat(fused.points[:, 3:].copy()).as_euler("ZYX")
    assert heading_unevenness(angles[:, 0]) < 0.06
    assert angles[:, 1:].std() < 0.025


def test_a_cloud_with_any_heading_leaves_the_others_heading_alone(rng):
    lost, found = (
        Cloud(independent(1, 1, (-np.pi, np.pi)).draw(1000, rng), space="se2"),
        gaussian(rng, 1000, [0, 0, 3], [1, 1, 0.5], "se2"),
    )
    fused = fuse([lost, found]).cloud
    assert (fused.mean()[2], sigmas(fused)[2]) == pytest.approx((found.mean()[2], sigmas(found)[2]), abs=0.02)


@pytest.mark.parametrize(("rule", "shrink"), [("product", 0.5**0.5), ("chernoff", 1), ("barycenter", 1)])
def test_se3_across_half_a_turn(rule, shrink, rng):
    clouds = [poses(rng, 2000, [x, 0, 0], [0, 0, np.pi + x / 4]) for x in (-0.1, 0.1)]
    fused = fuse(clouds, rule=rule).cloud
    assert np.abs(fused.mean()) == pytest.approx([0, 0, 0, 0, 0, 1, 0], abs=0.025)
    assert sigmas(fused) == pytest.approx(shrink * np.repeat([0.2, 0.05], 3), rel=0.07)


def test_se3_picks_the_shared_heading(rng):
    both = np.vstack([poses(rng, 700, [0, 0, 0], [0, 0, yaw]).points for yaw in (0, np.pi)])
    fused = fuse([Cloud(both, space="se3"), poses(rng, 1000, [0, 0, 0], [0, 0, np.pi])]).cloud
    assert sigmas(fused) == pytest.approx(0.5**0.5 * np.repeat([0.2, 0.05], 3), rel=0.1)


def test_planar_se3_stays_planar(rng):
    flat = [poses(rng, 800, [0, 0, 1], [0, 0, 2], [0.2, 0.2, 0], [0, 0, 0.05]) for _ in range(2)]
    result = fuse(flat)
    assert not result.conflict
    assert sigmas(result.cloud) == pytest.approx(
        0.5**0.5 * np.array([0.2, 0.2, 0, 0, 0, 0.05]), rel=0.1, abs=1e-9
    )


@pytest.mark.parametrize("belief", [POSE, ROOMS, ring(3, 0.1, 0.1)])
def test_chernoff_gives_back_a_cloud_fused_with_itself(belief, rng):
    cloud = Cloud(belief.draw(500, rng), space="se2")
    assert np.array_equal(fuse([cloud, cloud], rule="chernoff").cloud.points, cloud.merged().points)
    nearly = Cloud(cloud.points + 1e-9, space="se2")
    assert Reference(cloud.points).error(fuse([cloud, nearly], rule="chernoff").cloud.points) < 0.04


def test_omega_is_the_first_clouds_exponent(rng):
    a, b = gaussian(rng, 4000, [0], [1]), gaussian(rng, 4000, [1], [2])
    fused = fuse([a, b], rule="chernoff", omega=0.2).cloud
    assert (fused.mean()[0], sigmas(fused)[0]) == pytest.approx((0.5, 0.4**-0.5), abs=0.06)
    assert fuse([a, b], rule="chernoff", omega=0).cloud.mean() == pytest.approx(b.mean(), abs=1e-3)


def test_automatic_omega_leans_to_the_sharper_cloud(rng):
    sharp, vague = gaussian(rng, 1000, [0, 0, 0], [0.1] * 3), gaussian(rng, 1000, [1, 0, 0], [2] * 3)
    result = fuse([vague, sharp], rule="chernoff")
    assert result.weights[1] > 0.8
    assert sigmas(result.cloud) == pytest.approx(sigmas(sharp), rel=0.1)
    crossed = [gaussian(rng, 1000, [0, 0], spread) for spread in ([1, 0.1], [0.1, 1])]
    assert fuse(crossed, rule="chernoff").weights == pytest.approx((0.5, 0.5), abs=0.05)


def test_the_barycenter_averages_places_and_sizes(rng):
    a, b = gaussian(rng, 3000, [0, 0], [1, 1]), gaussian(rng, 3000, [4, 0], [3, 3])
    fused = fuse([a, b], rule="barycenter", weights=[3, 1]).cloud
    assert fused.mean() == pytest.approx(0.75 * a.mean() + 0.25 * b.mean(), abs=0.01)
    assert sigmas(fused) == pytest.approx([1.5, 1.5], rel=0.04)


@pytest.mark.parametrize(("belief", "count"), [(POSE, 2), (POSE, 4), (ROOMS, 2), (CRESCENT, 2)])
def test_agreement_is_uniform_for_honest_filters(belief, count, rng):
    # An honest filter's truth is a draw from its cloud, so shift each cloud to put one draw at the origin.
    scores = [
        fuse([Cloud(belief.draw(400, rng) - belief.draw(1, rng)) for _ in range(count)], n=1).agreement
        for _ in range(200)
    ]
    assert stats.kstest(scores, "uniform").pvalue > 0.001


def test_a_small_cloud_is_given_the_benefit_of_its_uncertain_spread(rng):
    truth = gaussian(rng, 300, [0, 0, 0], [0.005] * 3)
    scores = np.array(
        [fuse([truth, Cloud(POSE.draw(16, rng) - POSE.draw(1, rng))], n=1).agreement for _ in range(600)]
    )
    assert np.mean(scores < 0.01) < 0.04
    assert np.mean(scores < 1e-5) < 0.005
    assert fuse([Cloud(POSE.placed(x, 0, 0).draw(16, rng)) for x in (0, 3)]).conflict


def test_the_barycenter_of_contradicting_clouds_is_flagged_and_still_their_average(rng):
    result = fuse([gaussian(rng, 1000, [x], [1]) for x in (0, 20)], rule="barycenter")
    assert result.conflict
    assert (result.cloud.mean()[0], sigmas(result.cloud)[0]) == pytest.approx((10, 1), abs=0.1)


@pytest.mark.parametrize("rule", ["product", "chernoff"])
@pytest.mark.parametrize("gap", [3, 100, 1e6])
def test_contradicting_clouds_are_flagged_and_both_kept(rule, gap, rng):
    clouds = [Cloud(POSE.placed(x, 0, 0).draw(1000, rng), space="se2") for x in (0, gap)]
    result = fuse(clouds, rule=rule)
    assert result.conflict
    assert result.agreement < 1e-5
    assert sorted(mode.mean[0] for mode in find_modes(result.cloud)) == pytest.approx([0, gap], abs=0.05)


def test_a_pose_in_a_rings_hole_is_a_conflict(rng):
    assert fuse([Cloud(ring(5, 0.1).draw(1000, rng)), gaussian(rng, 1000, [0, 0], [0.3, 0.3])]).conflict


def test_min_agreement_of_zero_fuses_anyway(rng):
    result = fuse([gaussian(rng, 4000, [x], [1]) for x in (-8, 8)], min_agreement=0)
    assert not result.conflict
    assert result.effective_sample_size < 10
    assert (result.cloud.mean()[0], sigmas(result.cloud)[0]) == pytest.approx((0, 0.5**0.5), abs=0.3)


def test_effective_sample_size_falls_with_the_overlap(rng):
    sizes = [
        fuse([gaussian(rng, 1000, [x], [1]) for x in (0, gap)]).effective_sample_size for gap in (0, 2, 5)
    ]
    assert 2000 > sizes[0] > sizes[1] > 5 * sizes[2]


def test_an_exact_input_decides(rng):
    wide = gaussian(rng, 1000, [0, 0, 0], [1, 1, 0.3], "se2")
    for copies in (1, 50):
        assert (
            fuse([wide, Cloud([[0.5, 0, 0.1]] * copies, space="se2")], n=7).cloud.points == [0.5, 0, 0.1]
        ).all()
    fused = fuse([wide, gaussian(rng, 1000, [0, 0.5, 0], [1, 0, 0.3], "se2")]).cloud
    assert sigmas(fused) == pytest.approx([0.5**0.5, 0, 0.3 * 0.5**0.5], rel=0.07, abs=1e-12)
    assert fuse([Cloud([[0, 0]]), Cloud([[0, 1]])]).conflict
    assert fuse([Cloud([[2, 1]]), Cloud([[2, 1]])], n=2).cloud.points.tolist() == [[2, 1]] * 2


@pytest.mark.parametrize("rest", [1e-3, 1e-9, 1e-200])
def test_one_weight_with_nearly_all_the_mass(rest, rng):
    points = rng.normal(size=(1000, 3))
    result = fuse([Cloud(points, [1] + [rest / 999] * 999), gaussian(rng, 1000, [0, 0, 0], [1, 1, 1])])
    assert not result.conflict
    assert result.cloud.mean() == pytest.approx(points[0], abs=0.02)


@thorough
@given(generators, layouts, st.sampled_from(RULES), st.integers(1, 3), st.sampled_from([0, 1e-6]))
def test_any_clouds_give_a_finite_answer_without_a_warning(rng, layout, rule, count, min_agreement):
    clouds = [awkward_cloud(rng, *layout) for _ in range(count)]
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        result = fuse(clouds, n=20, rule=rule, min_agreement=min_agreement)
    assert len(result.cloud) == 20
    assert 0 <= result.agreement <= 1
    assert 0.999 < result.effective_sample_size <= 1.001 * sum(map(len, clouds))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"clouds": []}, "empty"),
        ({"clouds": Cloud([0])}, "list of Cloud"),
        ({"clouds": [Cloud([0]), [1]]}, r"clouds\[1\] must be a Cloud"),
        ({"clouds": [Cloud([0]), Cloud([[0, 1]])]}, "dimension"),
        ({"clouds": [Cloud([[0, 0, 0]]), Cloud([[0, 0, 0]], space="se2")]}, "space"),
        ({"clouds": [Cloud([0])] * 65}, "limit of 64"),
        ({"n": -1}, "n must be"),
        ({"rule": "sum"}, "unknown rule"),
        ({"density": "kde"}, "unknown density"),
        ({"k": 0}, "k must be"),
        ({"weights": [1]}, "one value for each"),
        ({"weights": [1, -1]}, "negative"),
        ({"weights": [1, np.nan]}, "finite"),
        ({"omega": 0.5}, "chernoff"),
        ({"rule": "chernoff", "omega": 1.5}, "from 0 to 1"),
        ({"min_agreement": np.nan}, "min_agreement"),
    ],
)
def test_bad_arguments_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        fuse(**{"clouds": [Cloud([0, 1]), Cloud([1, 2])], **options})
