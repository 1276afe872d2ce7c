"""The papers' claims, as numbers. Their closed forms are in test/core/test_approximate.py."""

import numpy as np
import pytest

from benchmarks.papers import experiments
from dirac_ros import approximate, cdf_distance, reduce, sliced_wasserstein, wasserstein


@pytest.fixture(scope="module")
def fusions():
    return {name: experiments.run_fusion(name) for name in experiments.FUSIONS}


@pytest.fixture(scope="module")
def descents():
    pytest.importorskip("ot")
    return experiments.compare_starts(starts=10)[1]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Uniform", [1 / 300, 1 / 1200, 1 / 2700]),
        ("Standard normal", [0.034907, 0.013940, 0.003920]),
        ("Mixture", [0.004161, 0.001149, 0.000525, 0.000299]),
    ],
)
def test_distances_of_the_approximation_examples(name, expected):
    density, sizes = experiments.APPROXIMATIONS[name]
    assert [cdf_distance(density, approximate(density, n)) for n in sizes] == pytest.approx(
        expected, abs=1e-6
    )


def test_two_gaussians_fuse_to_the_known_posterior(fusions):
    result = fusions["Two Gaussians"]
    assert result.posterior.covariances.item() == 0.5
    for method in ("symmetric", "default"):
        assert result.clouds[method].mean()[0] == pytest.approx(0, abs=0.02)
        assert result.clouds[method].points.std() == pytest.approx(np.sqrt(0.5), rel=0.1)


@pytest.mark.parametrize(
    ("name", "basic", "symmetric"),
    [
        ("Two Gaussians", 0.098, 0.080),
        ("Mixtures, σ = 0.8", 0.010, 0.012),
        ("Mixtures, σ = 0.6", 0.034, 0.014),
        ("Mixtures, σ = 0.4", 0.152, 0.042),
    ],
)
def test_the_papers_fusion_errors_and_the_default_below_them(fusions, name, basic, symmetric):
    gaps = [fusions[name].cdf_gap(method) for method in ("basic", "symmetric")]
    assert gaps == pytest.approx([basic, symmetric], rel=0.2, abs=0.008)
    assert fusions[name].cdf_gap("default") < min(gaps)


def test_the_mixtures_give_three_equal_peaks_that_get_harder_as_they_narrow(fusions):
    mixtures = list(fusions.values())[1:]
    for result in mixtures:
        shares = np.histogram(result.clouds["symmetric"].points, [-9, -1, 1, 9])[0] / 200
        assert shares == pytest.approx(1 / 3, abs=0.02)
    assert np.all(np.diff([result.cdf_gap("basic") for result in mixtures]) > 0)


@pytest.mark.parametrize("method", ["batch", "recursive"])
def test_the_four_reduction_examples_come_close_to_cooper(method):
    pytest.importorskip("ot")
    for cloud in experiments.reduction_inputs().values():
        ours, cooper = reduce(cloud, 10, method=method), reduce(cloud, 10, method="cooper")
        assert wasserstein(cloud, ours) < 1.15 * wasserstein(cloud, cooper)
        assert sliced_wasserstein(cloud, ours) < 1.05 * sliced_wasserstein(cloud, cooper)


def test_cooper_is_best_in_the_exact_distance_and_least_squares_in_the_sliced(descents):
    exact = {method: descent.exact[:, -1].mean() for method, descent in descents.items()}
    sliced = {method: descent.sliced[:, -1].mean() for method, descent in descents.items()}
    assert exact == pytest.approx(
        {"batch": 0.629, "recursive": 0.636, "cooper": 0.591, "k-means": 0.637}, abs=0.012
    )
    assert max(sliced["batch"], sliced["recursive"]) < sliced["cooper"] < sliced["k-means"]
    assert np.all(np.diff(descents["cooper"].exact) <= 1e-9)


def test_k_means_depends_most_on_its_start(descents):
    ranges = {method: np.ptp(descent.exact[:, -1]) for method, descent in descents.items()}
    assert max(ranges, key=ranges.get) == "k-means"


@pytest.mark.long
def test_the_command_draws_every_figure(tmp_path, capsys):
    pytest.importorskip("ot")
    pytest.importorskip("matplotlib")
    from benchmarks.papers.__main__ import main

    main(["--figures", str(tmp_path), "--starts", "1"])
    assert len(list(tmp_path.glob("papers-*.png"))) == 5
    assert "| Uniform | 10 | 0.000833 |" in capsys.readouterr().out
