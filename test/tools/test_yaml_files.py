"""Parameter files and Nav2 maps."""

import numpy as np
import pytest

pytest.importorskip("yaml")
Image = pytest.importorskip("PIL.Image")

from dirac_ros.tools.files.nav2_map import read_map  # noqa: E402
from dirac_ros.tools.files.parameter_file import read_parameters  # noqa: E402

MAP = "image: m.png\nresolution: 0.05\norigin: [-1, 2, 0.5]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


def section(node, body):
    return f"{node}:\n  ros__parameters:\n    {body}\n"


@pytest.fixture
def parameters(tmp_path):
    def read(text, node=None, encoding="utf-8"):
        (tmp_path / "p.yaml").write_bytes(text.encode(encoding))
        return read_parameters(tmp_path / "p.yaml", "fusion", node)

    return read


@pytest.mark.parametrize(
    ("pattern", "node"),
    [
        ("dirac_fusion", "/dirac_fusion"),
        ("/**", "/dirac_fusion"),
        ("/**/dirac_fusion", "/dirac_fusion"),
        ("/robot/dirac_fusion", "/robot/dirac_fusion"),
        ("my_fusion", "/my_fusion"),
    ],
)
def test_the_nodes_section_is_found(parameters, pattern, node):
    text = section(pattern, "a: {topic: /x}") + section("dirac_reduction", "particles: 5")
    assert parameters(text) == (node, {"a.topic": "/x"})


NAV2 = section("amcl", "max_particles: 2000\n    alpha1: 0.2") + section("map_server", "use_sim_time: true")


@pytest.mark.parametrize("others", [NAV2, section("amcl", "max_particles: 2000")])
def test_sections_of_nav2_are_passed_over(parameters, others):
    assert parameters(others + section("/**", "particles: 7")) == ("/dirac_fusion", {"particles": 7})
    assert parameters(others + section("fuser", "particles: 7")) == ("/fuser", {"particles": 7})
    with pytest.raises(ValueError, match=r"for /amcl.*not for /dirac_fusion"):
        parameters(others)


def test_a_section_that_misses_the_node_by_its_namespace_is_told(parameters, caplog):
    text = section("/**", "particles: 7") + section("dirac_fusion", "particles: 9")
    assert parameters(text, "/robot/dirac_fusion")[1] == {"particles": 7}
    assert "/dirac_fusion do not reach /robot/dirac_fusion" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(parameters, encoding):
    text = "# Süd\r\n" + section("/**", "min_agreement: 1e-3\t").replace("\n", "\r\n")
    assert parameters(text, encoding=encoding)[1] == {"min_agreement": 0.001}


def test_values_are_those_that_rclpy_reads(parameters, tmp_path):
    rclpy = pytest.importorskip("rclpy")

    text = (
        section("/**", "particles: 1\n    omega: .5\n    compact: yes\n    target_frame: 2024-05-01")
        + "robot:\n  dirac_fusion:\n    ros__parameters:\n      particles: 2\n      a: {timeout: 1e1}\n"
        + section(
            "/*/dirac_fusion",
            "b.topic: '7'\n    b:\n      weight: 2.0\n    b:\n      transform: [1., -.5, 0.]",
        )
        + section("/other/dirac_fusion", "particles: 3")
    )
    _, ours = parameters(text, "/robot/dirac_fusion")
    context = rclpy.Context()
    context.init(["--ros-args", "--params-file", str(tmp_path / "p.yaml")])
    try:
        node = rclpy.create_node(
            "dirac_fusion",
            namespace="robot",
            context=context,
            automatically_declare_parameters_from_overrides=True,
        )
        theirs = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
    finally:
        context.shutdown()
    assert len(ours) == 8
    assert ours == {name: theirs[name] for name in ours}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected lines of the form"),
        ("particles: 5\n", "particles must stand under a node's name"),
        ("n:\n  ros_parameters:\n    k: 1\n", "two underscores"),
        ("n:\n\tros__parameters: {}\n", "line 2: YAML needs spaces"),
        (section("n", "a: [1"), "line 4"),
        (section("n", "a:\u00a01"), "line 3: YAML needs a plain space"),
        (section("n", "a: &x 1\n    b: *x"), "line 4: ROS does not read YAML aliases"),
        (section("dirac_reduction", "k: 1"), "for /dirac_reduction, not for /dirac_fusion"),
        (section("/a/dirac_fusion", "k: 1") + section("/b/dirac_fusion", "k: 2"), "choose one with --node"),
    ],
)
def test_a_wrong_parameter_file_is_refused(parameters, text, message):
    with pytest.raises(ValueError, match=rf"p\.yaml: .*{message}"):
        parameters(text)


@pytest.fixture
def occupancy(tmp_path):
    def read(text, levels=(0, 205, 254), dtype=np.uint8):
        Image.fromarray(np.array([levels], dtype)).save(tmp_path / "m.png")
        (tmp_path / "m.yaml").write_text(text)
        return read_map(tmp_path / "m.yaml")

    return read


def test_every_form_of_a_map_gives_the_same_shades(occupancy):
    plain = occupancy(MAP)
    assert (plain.resolution, plain.origin) == (0.05, (-1, 2, 0.5))
    occupied, unknown, free = plain.shades[0]
    assert occupied < unknown < free
    for other in (
        occupancy(MAP + "negate: 1\n", (255, 50, 1)),
        occupancy(MAP + "mode: raw\n", (100, 255, 0)),
        occupancy(MAP.replace("m.png", "/gone/m.png")),
        occupancy(MAP, (0, 205 << 8, 254 << 8), np.uint16),
    ):
        np.testing.assert_array_equal(other.shades, plain.shades)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("resolution", "size", "it has no resolution"),
        ("0.05", "0,05", "resolution must be a number"),
        ("0.05", "-1", "above 0"),
        ("0.5]", "0,5]", "origin must be"),
        ("m.png", "gone.png", "does not exist"),
        ("m.png", "m.yaml", "cannot read its image"),
    ],
)
def test_a_wrong_map_is_refused(occupancy, old, new, message):
    with pytest.raises(ValueError, match=rf"m\.yaml: .*{message}"):
        occupancy(MAP.replace(old, new))
