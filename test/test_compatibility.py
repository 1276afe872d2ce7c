"""Released names still import, and what a release stored still opens."""

import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from dirac_ros import Cloud
from dirac_ros.stream import Settings
from dirac_ros.tools.bags.reading import open_bags, read_messages
from dirac_ros.tools.bags.topics import cloud_topics
from dirac_ros.tools.files.formats import read_cloud
from dirac_ros.tools.files.parameter_file import read_parameters
from dirac_ros.tools.fleet import read_fleet
from dirac_ros.wire import decode

STORED = Path(__file__).with_name("stored")
RELEASED = {
    "dirac_ros": "Cloud FusionResult GaussianMixture HomotopyResult Mode ScalarDensity approximate "
    "cdf_distance find_modes fuse homotopy reduce set_threads sliced_wasserstein warm_up wasserstein",
    "dirac_ros.core.cloud": "Cloud",
    "dirac_ros.wire": "INPUT_TYPES CloudMessage Lineage WireError decode full_type_name",
    "dirac_ros.stream": "NODE_NAMES OUTPUT_TYPES Event Output Pipeline Settings Step full_topic_name",
    "dirac_ros.tools.cli": "main",
    "dirac_ros.nodes.fusion_node": "FusionNode main",
    "dirac_ros.nodes.reduction_node": "ReductionNode main",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_import(module):
    assert [name for name in RELEASED[module].split() if not hasattr(import_module(module), name)] == []


def test_a_pickled_cloud_loads():
    cloud = pickle.loads((STORED / "cloud.pickle").read_bytes())
    assert (type(cloud), cloud.space) == (Cloud, "se2")
    assert (cloud.points.tolist(), cloud.weights.tolist()) == ([[0, 1, 3], [2, -1, -3]], [0.75, 0.25])


@pytest.mark.parametrize("suffix", ["csv", "npy", "npz"])
def test_cloud_files_open(suffix):
    cloud = read_cloud(STORED / f"cloud.{suffix}").cloud
    assert cloud.space == "se2"
    assert (cloud.points.tolist(), cloud.weights.tolist()) == ([[0.5, 1, 3], [2, -1, -3]], [0.5, 0.5])


@pytest.mark.parametrize("form", ["plain", "packed"])
def test_bags_open(form):
    with open_bags([STORED / f"{form}.mcap"]) as bags:
        (message,) = [decode(m.topic.type_name, m.data) for m in read_messages(cloud_topics(bags), True)]
    assert (len(message.cloud), message.frame, set(message.lineage.sources)) == (8, "map", {"/a", "/b"})
    np.testing.assert_allclose(message.cloud.mean(), (1, 2, 0.5), atol=0.03)


@pytest.mark.parametrize(("name", "topic"), [("info", "/a"), ("chernoff", "a/particle_cloud")])
def test_parameter_files_open(name, topic):
    _, values = read_parameters(STORED / f"{name}.yaml", "fusion")
    settings = Settings("fusion", values)
    assert (settings.rule, settings.source["a"].topic, settings.unknown(values)) == ("chernoff", topic, [])


def test_a_fleet_file_opens():
    assert [node.kind for node in read_fleet(STORED / "fleet.yaml")] == ["reduction"] * 4 + ["fusion"] * 3
