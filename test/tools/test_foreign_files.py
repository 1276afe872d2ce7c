"""Other programs' files: a column is understood, or the reader says what became of it."""

import logging
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.tools import text
from dirac_ros.tools.files import csv_files
from dirac_ros.tools.files.formats import read_cloud

POINTS = np.array([[1.5, -2.25, 3.0], [4.5, 3.0, -3.0], [0.125, 0.75, 1.0], [2.0, 1.0, 0.5]])
WEIGHTS = np.array([0.125, 0.25, 0.5, 0.125])
LOGARITHMS = np.log(WEIGHTS) - 2000  # exp() of these is 0
COLUMNS = dict(zip(["x", "y", "theta"], POINTS.T, strict=True))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "dirac_ros.tools")


def read_table(header, *columns, **options):
    delimiter = "," if "," in header else " "
    np.savetxt("cloud.csv", np.column_stack(columns), "%.17e", delimiter, header=header, comments="")
    return read_cloud(Path("cloud.csv"), **options).cloud


def read_text(content, **options):
    Path("cloud.csv").write_text(content)
    return read_cloud(Path("cloud.csv"), **options).cloud


def read_arrays(suffix, arrays, **options):
    np.savez("cloud.npz", **arrays) if suffix == "npz" else savemat("cloud.mat", arrays)
    return read_cloud(Path(f"cloud.{suffix}"), **options).cloud


def assert_poses(cloud, weights=WEIGHTS):
    assert cloud.space == "se2"
    np.testing.assert_allclose(cloud.points, POINTS)
    np.testing.assert_allclose(cloud.weights, weights)


@pytest.mark.parametrize(
    ("header", "weights", "told"),
    [
        ("x,y,phi,weight", WEIGHTS, "reading phi as yaw"),
        ("px,py,theta,w", WEIGHTS, "reading px as x, py as y"),
        ("pose.x,pose.y,Angle,prob", WEIGHTS, "prob as weight"),
        ("x_m,y_m,psi_rad,likelihood", WEIGHTS, "psi_rad as yaw"),
        ("x,y,yaw,log_weight", LOGARITHMS, ""),
        ("x,y,yaw,logW", LOGARITHMS, ""),
        ("x,y,yaw,log(w)", LOGARITHMS, ""),
        ("x,y,yaw,Weight [ln]", LOGARITHMS, ""),
        ("x,y,yaw,log-likelihood", LOGARITHMS, ""),
        ("% x  y  yaw[rad] log_weight", LOGARITHMS, ""),
    ],
)
def test_other_spellings(header, weights, told, caplog):
    assert_poses(read_table(header, POINTS, weights))
    assert told in caplog.text if told else not caplog.text


@pytest.mark.parametrize(
    ("header", "dimension", "told"),
    [
        ("x,y,dir,mass", 4, "taking x, y, dir, mass as Euclidean"),
        ("r,phi,z,weight", 3, "taking r, phi, z as Euclidean"),
        ("x,y,yaw,mass", 3, "not using the columns mass"),
        ("0,1,2,3", 4, "taking the 4 columns as Euclidean"),
        ("x,y,z,id", 3, "skipping column id"),
    ],
)
def test_an_unknown_column_is_told_with_its_flag(header, dimension, told, caplog):
    assert read_table(header, POINTS, WEIGHTS).dimension == dimension
    assert told in caplog.text and "--columns" in caplog.text


def test_flags_overrule_a_guess_and_end_the_messages(caplog):
    assert read_table("x,y,phi", POINTS, space="euclidean").space == "euclidean"
    assert_poses(read_table("a,b,c,d", POINTS, WEIGHTS, columns=["x", "y", "yaw", "weight"]))
    assert not caplog.text


@pytest.mark.parametrize("name", ["step", "iteration", "Frame", "time_ns", "%time", "field.header.seq"])
def test_the_clouds_of_several_steps_are_not_mixed(name):
    assert_poses(read_table(f"{name},x,y,yaw,w", [7] * 4, POINTS, WEIGHTS))
    with pytest.raises(ValueError, match=r"line 4: the \w+ changes"):
        read_table(f"{name},x,y,yaw,w", [7, 7, 8, 8], POINTS, WEIGHTS)


def test_the_header_of_rostopic_echo():
    fields = [f"position.{axis}" for axis in "xyz"] + [f"orientation.{axis}" for axis in "xyzw"]
    header = "%time,field.header.frame_id," + ",".join(f"field.pose.{field}" for field in fields)
    cloud = read_text(header + "\n1700000000000000001,map,1,2,3,0,0,0,1\n")
    assert (cloud.space, cloud.points.tolist()) == ("se3", [[1, 2, 3, 0, 0, 0, 1]])


def test_an_angle_beyond_a_turn_is_told_unless_it_has_a_unit(caplog):
    read_text("x,y,yaw\n0,0,6.2832\n")
    read_text("x,y,yaw_rad\n0,0,8\n")
    assert not caplog.text
    read_text("x,y,heading\n0,0,2\n0,0,-8\n")
    assert "line 3: yaw is -8, which may be degrees" in caplog.text


@pytest.mark.parametrize("header", ["step,x,y", "x,y,log_weight", "x,y,angle", "x,particle_index,y"])
def test_what_the_first_release_wrote_keeps_every_column(header):
    cloud = read_text(f"{header},weight\n1.0,2.5,135.0,0.5\n2.0,3.5,-4.25,0.5\n")
    assert (cloud.space, cloud.points.tolist()) == ("euclidean", [[1, 2.5, 135], [2, 3.5, -4.25]])


@pytest.mark.parametrize("suffix", ["npz", "mat"])
@pytest.mark.parametrize(
    "arrays",
    [
        {"points": POINTS, "w": WEIGHTS, "space": "se2"},
        {"Particles": POINTS, "log_weights": LOGARITHMS, "space": "se2"},
        {"X": POINTS, "weights": WEIGHTS[:, None], "space": "se2"},
        {**COLUMNS, "logw": LOGARITHMS},
    ],
)
def test_weights_beside_the_points(suffix, arrays, caplog):
    assert_poses(read_arrays(suffix, arrays))
    assert not caplog.text


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_other_arrays_are_told_or_refused(suffix, caplog):
    read_arrays(suffix, {"points": POINTS, "scores": WEIGHTS}, space="se2")
    assert "not using the arrays scores" in caplog.text
    with pytest.raises(ValueError, match="the step changes"):
        read_arrays(suffix, {"points": POINTS, "step": np.arange(4)})
    with pytest.raises(ValueError, match="expected an array called points, but found: a, b"):
        read_arrays(suffix, {"a": POINTS, "b": POINTS})


def test_one_array_a_column_is_read_like_a_table():
    arrays = {**COLUMNS, "w": WEIGHTS}
    assert_poses(read_arrays("npz", arrays, columns=["x", "y", "yaw", "_"]), [0.25] * 4)
    assert_poses(read_arrays("npz", {**COLUMNS, "weights": WEIGHTS}, columns=["x", "y", "yaw"]))
    with pytest.raises(ValueError, match="w could be a weight or a coordinate"):
        read_arrays("npz", dict(zip("xyzw", arrays.values(), strict=True)))


@pytest.mark.parametrize("width", [3, 4, 5, 7])
def test_a_plain_array_is_said_to_be_euclidean(width, caplog):
    np.save("plain.npy", np.ones((9, width)))
    assert read_cloud(Path("plain.npy")).cloud.dimension == width
    assert f"taking the {width} columns as Euclidean" in caplog.text


def test_matlab_structs_and_particles_in_columns(caplog):
    assert_poses(read_arrays("mat", {"pf": {"Particles": POINTS, "Weights": WEIGHTS}}, space="se2"))
    each = np.rec.fromarrays([*POINTS.T, WEIGHTS], names=["x", "y", "theta", "w"])
    assert_poses(read_arrays("mat", {"particles": each}))
    assert_poses(read_arrays("mat", {"particles": POINTS.T, "w": WEIGHTS}, space="se2"))
    assert "each column is taken as a particle" in caplog.text
    assert read_arrays("mat", {"points": POINTS[:1]}, space="se2").points.tolist() == POINTS[:1].tolist()


def test_a_matlab_file_that_cannot_be_read_is_refused():
    savemat("whole.mat", {"points": POINTS}, do_compression=True)
    whole = Path("whole.mat").read_bytes()
    for length in range(0, len(whole), 11):
        Path("cut.mat").write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"cut\.mat: "):
            read_cloud(Path("cut.mat"))
    Path("new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
    with pytest.raises(ValueError, match="save it again with the option -v7"):
        read_cloud(Path("new.mat"))
    with pytest.raises(ValueError, match="expected real numbers"):
        read_arrays("mat", {"points": np.array([["a", 1], [2, 3]], object)})


@pytest.fixture
def long_table(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 500)
    return ["x;y;step", *(f"{row},5;-{row};3" for row in range(1000))]


def test_later_blocks_are_read_like_the_first(long_table):
    long_table[700:700] = ["", "# a remark", ";;"]
    points = read_text("\n".join(long_table)).points
    np.testing.assert_array_equal(points, np.arange(1000)[:, None] * [1, -1] + [0.5, 0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1;2", "line 901 has 2 cells"),
        ("1;nan;3", "line 901: y is nan"),
        ("1;2;4", "line 901: the step changes"),
        ("1.5;2;3", "mixed: line 901 has 1.5"),
    ],
)
def test_a_fault_in_a_later_block_is_found_with_its_line(long_table, row, message):
    long_table[900] = row
    with pytest.raises(ValueError, match=message):
        read_text("\n".join(long_table))


def test_too_many_rows_are_refused_before_their_numbers_are_read(monkeypatch):
    monkeypatch.delattr(csv_files, "_Numbers")
    with pytest.raises(ValueError, match=f"limit of {MAX_PARTICLES}"):
        read_text("x,y\n" + "1.5,2.5\n" * (MAX_PARTICLES + 1))


def test_memory_goes_to_the_numbers_and_not_to_the_text(long_table):
    Path("cloud.csv").write_text("x,y,yaw\n" + "1.234567,2.345678,0.456789\n" * 20_000)
    tracemalloc.start()
    try:
        size = read_cloud(Path("cloud.csv")).cloud.points.nbytes
        assert tracemalloc.get_traced_memory()[1] < 6 * size
    finally:
        tracemalloc.stop()
