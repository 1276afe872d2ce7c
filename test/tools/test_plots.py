"""What `plot` puts on the page."""

import shutil
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("matplotlib")

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.quiver import Quiver
from PIL import Image

from dirac_ros import Cloud
from dirac_ros.tools.bags.reading import open_bags
from dirac_ros.tools.bags.status_history import read_statuses
from dirac_ros.tools.bags.topics import cloud_topics
from dirac_ros.tools.bags.writing import write_bag
from dirac_ros.tools.files.nav2_map import OccupancyMap
from dirac_ros.tools.plots.bag_frames import BagFrames
from dirac_ros.tools.plots.drawing import Canvas, Layer
from dirac_ros.tools.plots.trust import trust_figure
from dirac_ros.wire import localisation_status
from dirac_ros.wire.localisation_status import LocalisationStatus, SourceState, SourceStatus, State


def colour_at(figure, x, y, axes=None):
    renderer = FigureCanvasAgg(figure)
    renderer.draw()
    column, row = (axes or figure.axes[0]).transData.transform((x, y))
    return np.asarray(renderer.buffer_rgba())[-1 - int(row), int(column), :3].tolist()


def test_a_turned_map_lies_where_its_origin_says_and_the_result_is_on_top():
    shades = np.full((2, 4), 255, np.uint8)
    shades[0, 3] = 0  # top right: 3.5 along the map's x axis and 1.5 along its y axis
    canvas = Canvas(OccupancyMap(shades, 1.0, (10, 20, np.pi / 2), Path()))
    cloud = Cloud([[8, 20], [10, 24]])
    canvas.draw([Layer("result", cloud, is_result=True), Layer("input", cloud)])
    assert colour_at(canvas.figure, 8.5, 23.5) == [0, 0, 0]
    assert colour_at(canvas.figure, 9.5, 23.5) == colour_at(canvas.figure, 8.5, 20.5) == [255, 255, 255]
    red, _, blue = colour_at(canvas.figure, 8, 20)
    assert red > 2 * blue


@pytest.mark.parametrize(("width", "most_cells"), [(1, 100), (190, 1600)])
def test_a_large_map_is_cropped_and_thinned_but_keeps_its_walls(width, most_cells):
    shades = np.full((4000, 4000), 255, np.uint8)
    shades[:, 2001] = 0
    canvas = Canvas(OccupancyMap(shades, 0.05, (-100, -100, 0), Path()))
    canvas.draw([Layer("cloud", Cloud([[-width / 2, 0], [width / 2, 0]]))])
    (image,) = canvas.figure.axes[0].images
    assert max(image.get_array().shape) <= most_cells
    (wall,) = np.flatnonzero(image.get_array()[0] == 0)
    left, right = image.get_extent()[:2]
    assert left + (wall + 0.5) * (right - left) / image.get_array().shape[1] == pytest.approx(2001.5, abs=2)


@pytest.mark.parametrize(
    "cloud", [Cloud([[1, 2, 2.0]], space="se2"), Cloud([[1, 2, 3, 0, 0, np.sin(1), np.cos(1)]], space="se3")]
)
def test_arrows_point_along_the_heading(cloud):
    canvas = Canvas(None)
    canvas.draw([Layer("pose", cloud)])
    (arrows,) = canvas.figure.findobj(Quiver)
    np.testing.assert_allclose([arrows.X[0], arrows.Y[0], np.arctan2(arrows.V[0], arrows.U[0])], [1, 2, 2])


def test_frames_show_the_newest_clouds_in_one_frame_of_reference(bags, tmp_path):
    rows = [(0, "/tf_static", bags.transform(0, "map", "other", [10, 0, 0]))]
    rows += [(t, "/a", bags.poses(t, [[t, 0, 0]])) for t in range(5)]
    rows += [(2.5, "/b", bags.poses(2.5, [[1, 0, 0]], "other"))]
    with open_bags([bags.write(tmp_path / "in", rows)]) as opened:

        def x_at(seconds):
            ((layers, _),) = BagFrames(opened, cloud_topics(opened), "se2").picture(seconds, quiet=True)
            return [layer.cloud and layer.cloud.points[0, 0] for layer in layers]

        assert [x_at(0), x_at(2.2), x_at(None)] == [[0, None], [2, None], [4, 11]]


def test_pictures_and_animations_of_a_bag_and_its_result(cli, bags, tmp_path):
    bags.write(tmp_path / "in", bags.two_filters())
    Image.new("L", (40, 40), 254).save("m.pgm")
    Path("m.yaml").write_text("image: m.pgm\nresolution: 0.1\norigin: [-2, -2, 0]\n")
    cli("fuse in -n 50 -o out")
    cli("plot in out --map m.yaml -o plot.svg")
    drawing = Path("plot.svg").read_text()
    assert all(
        text in drawing for text in ("/front (300)", "/rear (300)", "/dirac_fusion/cloud (50)", "<image")
    )
    for flags, count in (("", 8), ("--frames 3", 3)):
        cli(f"plot in out -f -o plot.gif {flags}")
        with Image.open("plot.gif") as animation:
            assert animation.n_frames == count
    Path("far.csv").write_text("x,y\n50.5,0\n")
    assert "outside the map" in cli("plot far.csv --map m.yaml -o far.png").err
    assert "outside the recording" in cli("plot in --at 9 -o late.png", code=1).err
    assert not Path("late.png").exists()


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_a_film(cli, bags, tmp_path):
    bags.write(tmp_path / "in", bags.two_filters(2))
    cli("plot in -o plot.mp4")
    assert Path("plot.mp4").read_bytes()[4:8] == b"ftyp"


def test_files_of_one_dimension(cli):
    cli("approximate norm -o line.csv")
    cli("approximate gaussian --mean 0 0 --std 1 1 -o plane.csv")
    cli("plot line.csv -o line.svg")
    assert "cumulative weight" in Path("line.svg").read_text()
    assert "one coordinate" in cli("plot line.csv plane.csv -o both.png", code=1).err
    assert "need a bag" in cli("plot line.csv -o line.gif", code=1).err


def test_trust_and_state_are_drawn_for_as_long_as_they_stood(tmp_path, caplog):
    steps = [
        (10, State.LOCALISED, SourceState.USED, 1.0),
        (12, State.DEGRADED, SourceState.LOST, 0.05),
        (13, State.DEGRADED, SourceState.SILENT, 0.05),
        (17, State.LOCALISED, SourceState.USED, 0.8),
    ]
    with write_bag(tmp_path / "in") as writer:
        for seconds, state, b, trust in steps:
            sources = SourceStatus("_a", SourceState.USED, 1), SourceStatus("$b^$", b, trust)
            data = localisation_status.encode(LocalisationStatus(0, "map", state, "", 1, 0.1, sources))
            writer.write("/n/status", localisation_status.TYPE, seconds * 10**9, data)
        writer.write("/n/status", localisation_status.TYPE, 18 * 10**9, data[:20])
    with open_bags([tmp_path / "in"]) as opened:
        figure = trust_figure(read_statuses(opened, [], quiet=True), 8)
    assert "/n/status: passing over a message" in caplog.text
    trust, states = figure.axes
    assert [text.get_text() for text in trust.get_legend().get_texts()] == ["_a", "$b^$"]
    np.testing.assert_array_equal(trust.lines[1].get_data(), [[0, 2, 3, 7, 8], [1, 0.05, np.nan, 0.8, 0.8]])
    drawn = [colour_at(figure, seconds, 0.5, states) for seconds in (1, 2.5, 6, 7.5)]
    legend = {
        t.get_text(): p
        for t, p in zip(states.get_legend().texts, states.get_legend().get_patches(), strict=True)
    }
    expected = [
        legend[name].get_facecolor()[:3] for name in ("localised", "degraded", "degraded", "localised")
    ]
    np.testing.assert_allclose(np.divide(drawn, 255), expected)


def test_the_trust_of_a_result(cli, bags, tmp_path):
    bags.write(tmp_path / "in", bags.two_filters(2))
    cli("fuse in -n 50 -p sources:=[front,rear] -o out")
    cli("plot in out --trust -o trust.svg")
    assert all(text in Path("trust.svg").read_text() for text in ("/dirac_fusion/status", "front", "rear"))
    Path("a.csv").write_text("x\n1.5\n")
    for flags, message in (
        ("in -o no.png", "found no status topic"),
        ("out --topic /a -o no.png", "--topic can choose from /dirac_fusion/status"),
        ("out -o no.gif", "in one picture"),
        ("out a.csv -o no.png", "needs bags"),
    ):
        assert message in cli(f"plot --trust {flags}", code=1).err
