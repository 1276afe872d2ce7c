import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from seeded import awkward_cloud, gaussian, generators, layouts, quick

from benchmarks.mrclam.particle_filter import systematic
from dirac_ros import Cloud, Resampler, find_modes


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def two_rooms(rng, size, in_b, apart=(10, 0, 0)):
    points = rng.normal(0, 0.2, (size, 3))
    points[:in_b] += apart
    return points, np.arange(size) < in_b


def shares_of_b(rng, points, is_b, ratio, steps, shuffled=False):
    """Room b's share after each scan that favours it by `ratio`."""
    resample, shares = Resampler(), []
    for _ in range(steps):
        order = rng.permutation(len(points)) if shuffled else slice(None)
        points, is_b = (points + rng.normal(0, 0.01, points.shape))[order], is_b[order]
        result = resample(Cloud(points, np.where(is_b, ratio, 1.0), "se2"))
        points, is_b = result.cloud.points, is_b[result.ancestors]
        shares.append(is_b.mean())
    return np.array(shares)


@quick
@given(generators, layouts)
def test_outputs_are_copies_of_their_ancestors_within_one_of_their_share(rng, layout):
    cloud, n = awkward_cloud(rng, *layout), int(rng.choice([1, 7, 300, 1500]))
    resample = Resampler()
    result = resample(cloud, n)
    assert (len(result.cloud), result.cloud.space) == (n, cloud.space)
    assert np.array_equal(result.cloud.points, cloud.points[result.ancestors])
    assert np.abs(np.bincount(result.ancestors, minlength=len(cloud)) - n * cloud.weights).max() < 1 + 1e-9
    for _ in range(3):
        weights = np.exp(rng.normal(0, 5, n)) * np.append(1, rng.random(n - 1) < 0.7)
        result = resample(Cloud(result.cloud.points, weights, cloud.space))
        assert weights[result.ancestors].min() > 0


@pytest.mark.parametrize(("ratio", "steps"), [(1.2, 30), (1.01, 300), (0.98, 60)])
def test_evidence_of_any_strength_accumulates(rng, ratio, steps):
    odds = 5 / 195 * ratio ** np.arange(1, steps + 1)
    shares = shares_of_b(rng, *two_rooms(rng, 200, 5), ratio, steps)
    assert shares == pytest.approx(odds / (1 + odds), abs=1.1 / 200)


@pytest.mark.parametrize(("apart", "shuffled"), [((0.3, 0.3, 0), False), ((10, 0, 0), True)])
def test_a_share_is_unbiased_in_overlapping_rooms_and_in_reordered_rows(rng, apart, shuffled):
    finals = [shares_of_b(rng, *two_rooms(rng, 100, 4, apart), 1.05, 12, shuffled)[-1] for _ in range(150)]
    odds = 4 / 96 * 1.05**12
    assert np.mean(finals) == pytest.approx(odds / (1 + odds), abs=3 * stats.sem(finals))
    assert stats.sem(finals) < 0.003


def test_a_faint_hypothesis_lives_as_long_as_under_systematic_resampling(rng):
    # A lone particle that keeps 0.8 of a share survives each step with that chance.
    alive = np.mean([shares_of_b(rng, *two_rooms(rng, 50, 1), 0.8, 8) > 0 for _ in range(300)], axis=0)
    assert alive == pytest.approx((50 * 0.8 / 49.8) ** np.arange(1, 9), abs=0.07)


def test_a_parked_gaussian_stays_whole_and_nearer_the_truth_than_by_systematic_resampling(rng):
    misses = []
    for _ in range(8):
        resample, fixes = Resampler(), rng.normal(0, 15, (80, 2))
        ours = theirs = rng.normal(size=(400, 3))
        for fix in fixes:
            a, b = (
                Cloud(x, log_weights=-0.5 * np.sum((x[:, :2] - fix) ** 2, axis=1) / 15**2)
                for x in (ours, theirs)
            )
            ours, theirs = resample(a).cloud.points, systematic(theirs, b.weights, rng)
        assert find_modes(Cloud(ours))[0].mass > 0.95
        variance = 1 / (1 + 80 / 15**2)
        exact = np.r_[variance * fixes.sum(axis=0) / 15**2, [variance**0.5] * 2]
        misses.append([np.abs(np.r_[x.mean(0)[:2], x.std(0)[:2]] - exact).max() for x in (ours, theirs)])
    ours, theirs = np.mean(misses, axis=0)
    assert ours < min(0.11, 0.75 * theirs)


def test_steps_without_evidence_lose_no_particle(rng):
    resample = Resampler()
    first = result = resample(Cloud(two_rooms(rng, 100, 5)[0], rng.random(100)))
    for _ in range(20):
        result = resample(result.cloud)
    assert np.array_equal(np.sort(result.cloud.points, axis=0), np.sort(first.cloud.points, axis=0))


def test_equal_calls_in_turn_give_equal_bits_also_after_pickling(rng):
    clouds = [Cloud(rng.normal(size=(80, 3)), rng.random(80), "se2") for _ in range(3)]
    a, b = Resampler(), Resampler()
    for cloud in clouds:
        first, second = a(cloud), b(cloud)
        assert np.array_equal(first.ancestors, second.ancestors)
        assert np.array_equal(first.noise(2), second.noise(2))
        b = pickle.loads(pickle.dumps(b))


def test_the_size_may_change_from_call_to_call(rng):
    resample, cloud = Resampler(), gaussian(rng, 2000, [1, 2], [1, 3])
    mean = cloud.mean()
    for n in (500, 3000, 200):
        cloud = resample(cloud, n).cloud
        assert len(cloud) == n
        assert (cloud.mean() - mean) / [1, 3] == pytest.approx([0, 0], abs=0.05)


@pytest.mark.parametrize("columns", [1, 3, 8])
def test_noise_is_standard_normal_and_even_in_each_part_of_the_cloud(rng, columns):
    resample, cloud = Resampler(), gaussian(rng, 1000, [0, 0], [1, 1])
    results = [resample(cloud) for _ in range(40)]
    noises = np.array([result.noise(columns) for result in results])
    assert np.atleast_2d(np.cov(noises.reshape(-1, columns).T)) == pytest.approx(np.eye(columns), abs=0.02)
    assert stats.kstest(noises[:, :5].ravel(), "norm").pvalue > 0.001
    right = [
        noise[result.cloud.points[:, 0] > 0].mean(0) for noise, result in zip(noises, results, strict=True)
    ]
    assert np.std(right) < 0.5 / np.sqrt(500)


def test_bad_arguments_are_refused_with_their_cause():
    cloud = Cloud([0, 1])
    with pytest.raises(ValueError, match="must be a Cloud"):
        Resampler()(np.zeros((3, 2)))
    for n in (0, 2.5, 10**9):
        with pytest.raises(ValueError, match="n must be"):
            Resampler()(cloud, n)
    with pytest.raises(ValueError, match="columns must be"):
        Resampler()(cloud).noise(33)


def test_the_guides_class_for_particles_matches_the_kalman_filter():
    pytest.importorskip("particles")
    from particles import collectors, kalman, state_space_models

    guide, names = (Path(__file__).parents[3] / "docs" / "resampling.md").read_text(), {}
    exec(re.search(r"```py\n(.*?)```", guide, re.DOTALL)[1], names)
    model, fixes = kalman.LinearGauss(sigmaY=0.5), list(np.sin(np.arange(20.0))[:, None])
    exact = kalman.Kalman(ssm=model, data=fixes)
    exact.filter()
    bootstrap = state_space_models.Bootstrap(ssm=model, data=fixes)
    smc = names["EvenSMC"](fk=bootstrap, N=5000, collect=[collectors.Moments()])
    smc.run()
    means = [moments["mean"] for moments in smc.summaries.moments]
    assert means == pytest.approx([step.mean.item() for step in exact.filt], abs=0.06)
