"""CSV and NumPy files: messy ones equal clean ones, doubtful ones are refused, and ours reopen whole."""

import codecs

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from dirac_ros import Cloud
from dirac_ros.tools.files.cloud_file import CloudFile
from dirac_ros.tools.files.formats import read_cloud, write_cloud

POINTS = [[1.5, -2.25, 0.5], [1234.5, 3.0, -3.0], [0.125, 0.75, 1.0]]
WEIGHTS = [0.25, 0.25, 0.5]
ROWS = "1.5,-2.25,0.5,0.25\n1234.5,3.0,-3.0,0.25\n0.125,0.75,1.0,0.5\n"
CLEAN = "x,y,yaw,weight\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SUFFIXES = [".csv", ".tsv", ".txt", ".npy", ".npz"]


def each_row(text, change):
    return "".join(change(index, line) + "\n" for index, line in enumerate(text.splitlines()))


def indexed(corner):
    return each_row(CLEAN, lambda index, line: f"{index - 1},{line}" if index else corner + line)


MESSY = {
    "semicolons and decimal commas": GERMAN,
    "thousands": GERMAN.replace("1234", "1.234"),
    "quoted decimal commas": each_row(GERMAN, lambda _, line: '"' + line.replace(";", '","') + '"'),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "padding": CLEAN.replace(",", " , "),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": GERMAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "code page": ("Messung Süd\n" + GERMAN).encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "letter case": "X,Y,Theta,WEIGHT\n" + ROWS,
    "units": "x (m),y [m],yaw_rad,w\n" + ROWS,
    "units with spaces": ("x (m),y (m),yaw (rad),weight\n" + ROWS).replace(",", " "),
    "row of units": "x,y,yaw,weight\nm,m,rad,-\n" + ROWS,
    "title": "Run 3, robot 2; it's \"lost\n\n" + CLEAN,
    "title as wide as the table": "Run 3 of 4\n" + CLEAN.replace(",", " "),
    "title in cells": "Particles;;;\n2024;;;\n;;;\n" + GERMAN,
    "comments": "# x is east\n" + CLEAN + "# end\n",
    "commented header": "# x,y,yaw,weight\n" + ROWS.replace(",", " "),
    "excel separator": "sep=;\n" + GERMAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "pandas index": indexed(","),
    "pandas index saved twice": indexed("Unnamed: 0,"),
    "index with no cell above it": indexed(""),
    "pandas index with spaces": indexed(",").replace(",", " "),
    "column order": each_row(CLEAN, lambda _, line: ",".join(line.split(",")[::-1])),
    "remarks": each_row(CLEAN, lambda index, line: line + (',"fine, really"' if index else ",note")),
    "one time": each_row(CLEAN, lambda index, line: line + (",12.5" if index else ",time")),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "markdown": each_row(CLEAN, lambda _, line: f"| {line.replace(',', ' | ')} |"),
}


@pytest.fixture
def read(tmp_path):
    def read_text(content, **options):
        path = tmp_path / "cloud.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cloud(path, **options).cloud

    return read_text


def assert_same(cloud, expected):
    assert cloud.space == expected.space
    np.testing.assert_array_equal(cloud.points, expected.points)
    np.testing.assert_array_equal(cloud.weights, expected.weights)


@pytest.mark.parametrize("form", MESSY)
def test_a_messy_file_equals_the_clean_one(read, form):
    assert_same(read(MESSY[form]), Cloud(POINTS, WEIGHTS, "se2"))


@pytest.mark.parametrize(
    ("text", "space", "points"),
    [
        ("x\n1,5\n2,25\n", "euclidean", [[1.5], [2.25]]),
        ("x,y\n1,5\n2,25\n", "euclidean", [[1, 5], [2, 25]]),
        ("x y\n100 200\n300 400\n", "euclidean", [[100, 200], [300, 400]]),
        ("1.5\n2.5\n", "euclidean", [[1.5], [2.5]]),
        ("My run of May\n1.5 2\n2.5 3\n", "euclidean", [[1.5, 2], [2.5, 3]]),
        ("y,x\n1,2.5\n", "euclidean", [[2.5, 1]]),
        ("range,bearing,note\n1.5,2,ok\n3,4,\n", "euclidean", [[1.5, 2], [3, 4]]),
        ("range bearing\n1 1.5 2\n2 3.5 4\n", "euclidean", [[1.5, 2], [3.5, 4]]),
        (",0,1\n0,1.5,2.0\n1,3.5,4.0\n", "euclidean", [[1.5, 2], [3.5, 4]]),
        ("0,1\n1.5,2.0\n3.5,4.0\n", "euclidean", [[1.5, 2], [3.5, 4]]),
        ("x;y\n1,250;2,500\n", "euclidean", [[1.25, 2.5]]),
        ("x (mm),y (cm),yaw (°)\n1000,200,90\n", "se2", [[1, 2, np.pi / 2]]),
        ("x,y,z,qw,qx,qy,qz\n1,2,3,1,0,0,0\n", "se3", [[1, 2, 3, 0, 0, 0, 1]]),
        ("x,y,z,roll,pitch,yaw_deg\n1,2,3,0,0,90\n", "se3", [[1, 2, 3, 0, 0, 0.5**0.5, 0.5**0.5]]),
    ],
)
def test_columns_say_what_the_numbers_are(read, text, space, points):
    cloud = read(text)
    assert cloud.space == space
    np.testing.assert_allclose(cloud.points, points, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        ("x,y,yaw\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
        ("1,5\n2,25\n", "line 1: 1,5 could be one number or two"),
        ("1.0,2.0,0.5\n", "line 1: there is no header.*--space se2"),
        ("x,y,yaw\n1,5,2,5,0,5\n", "line 2 has 6 cells, but line 1 has 3; decimal commas"),
        ("x,y,yaw\n1,2,3\n\n1,2\n1,2,3\n", "line 4 has 2 cells"),
        ("x;y\n1,5;2\n2.5;3\n", "mixed: line 3 has 2.5, and line 2 has 1,5"),
        ("x\ty\n1,234\t2\n", "line 2: 1,234 could have a decimal comma or a thousands separator"),
        ("x,y,yaw\nabc,def,0\n1,2,0\n1,2,0\n", "line 2: x is 'abc'"),
        ("n/a,2.5\n1.5,2\n1.5,2\n", "line 1: x is 'n/a'"),
        ("x,y\n1,2\n#DIV/0!,2\n1,2\n", "line 3: x is '#DIV/0!'"),
        ("x,y,yaw\n1,2,0\n1,nan,0\n", "line 3: y is nan"),
        ("x,y,yaw\n1,2,0\n1,2,\n", "line 3: yaw is empty"),
        ("range,bearing\n1.5,\n2.5,\n", "line 2: bearing is empty"),
        ("x,weight\n1,0.5\n2,-0.5\n", "line 3: weight is -0.5"),
        ("x,weight\n1.5,0\n2.5,0\n", "weights are all zero"),
        ("x,y,yaw\n1,2,0\n1,2,135\n", "line 3: yaw is 135, which may be degrees"),
        ("x (ft),y,yaw\n1,2,0\n", "x is in 'ft'"),
        ("x,y,yaw,theta\n1,2,0,0\n", "line 1: both 'yaw' and 'theta'"),
        ("x,y,z,w\n1,2,0,1\n", "line 1: w could be a weight or a coordinate"),
        ("x,yaw\n1.5,0\n", "line 1: se2 needs .* there is no y"),
        ("t,x,y,yaw\n0,1,2,0\n1,1,2,0\n", "line 3: the time changes"),
        (CLEAN + CLEAN, "line 5: x is 'x'"),
    ],
)
def test_a_doubtful_file_is_refused_with_line_and_cause(read, text, message):
    with pytest.raises(ValueError, match=rf"cloud\.csv: .*{message}"):
        read(text)


def test_flags_settle_a_file_without_a_header(read):
    assert_same(read(ROWS, space="se2"), Cloud(POINTS, WEIGHTS, "se2"))
    assert_same(read(ROWS, columns=["x", "y", "theta", "_"]), Cloud(POINTS, space="se2"))
    assert read(ROWS, space="euclidean").dimension == 4
    with pytest.raises(ValueError, match="2 names for 4 columns"):
        read(ROWS, columns=["x", "y"])


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from([*"xy,,;\t \n\n\n\"#'.-012e(|", "yaw", "weight", "1.5", "nan", "m"]), max_size=30
    )
)
def test_any_text_gives_a_cloud_or_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        assert np.isfinite(read_cloud(path).cloud.points).all()
    except ValueError as error:
        assert "could not convert" not in str(error)


@st.composite
def clouds(draw):
    space, width = draw(
        st.sampled_from([("se2", 3), ("se3", 7), *(("euclidean", d) for d in (1, 2, 3, 4, 7))])
    )
    count = draw(st.integers(1, 5))
    points = draw(arrays(float, (count, width), elements=st.floats(-1e12, 1e12)))
    if space == "se3":
        points[:, -1] = np.abs(points[:, -1]) + 1
    return Cloud(points, draw(st.none() | arrays(float, count, elements=st.floats(1e-200, 1))), space)


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(cloud=clouds())
def test_what_we_write_reopens_with_the_same_bits(tmp_path_factory, suffix, cloud):
    path = tmp_path_factory.getbasetemp() / f"again{suffix}"
    write_cloud(path, CloudFile(cloud), force=True)
    assert_same(read_cloud(path).cloud, cloud)


def test_the_stored_formats_stay_as_released(tmp_path):
    """Spelled out here, apart from the writer: users' old files look like this."""
    cloud = Cloud(POINTS, WEIGHTS, "se2")
    table = np.array(
        [(*point, weight) for point, weight in zip(POINTS, WEIGHTS, strict=True)],
        dtype=[("x", "<f8"), ("y", "<f8"), ("yaw", "<f8"), ("weight", "<f8")],
    )
    np.save(tmp_path / "old.npy", table)
    np.savez(tmp_path / "old.npz", points=POINTS, weights=WEIGHTS, space="se2")
    (tmp_path / "old.csv").write_text(CLEAN)
    for suffix in (".csv", ".npy", ".npz"):
        assert_same(read_cloud(tmp_path / f"old{suffix}").cloud, cloud)
        write_cloud(tmp_path / f"new{suffix}", CloudFile(cloud))
    assert (tmp_path / "new.csv").read_text() == CLEAN
    np.testing.assert_array_equal(np.load(tmp_path / "new.npy"), table)
    assert set(np.load(tmp_path / "new.npz")) == {"points", "weights", "space"}


@pytest.mark.parametrize(
    ("names", "header"),
    [(["range", "speed"], "range,speed,weight"), (["=a1", "b"], "x,y,weight"), (["x", "yaw"], "x,y,weight")],
)
def test_only_harmless_column_names_are_kept(tmp_path, names, header):
    write_cloud(tmp_path / "out.csv", CloudFile(Cloud([[1.0, 2.0]]), names))
    assert (tmp_path / "out.csv").read_text().splitlines()[0] == header


def test_numpy_files_as_users_save_them(tmp_path, caplog):
    np.save(tmp_path / "plain.npy", np.float32(POINTS))
    np.save(tmp_path / "weighted.npy", np.column_stack([POINTS, WEIGHTS]))
    np.savez_compressed(tmp_path / "one.npz", POINTS)
    np.savez(
        tmp_path / "named.npz",
        weight=WEIGHTS,
        **dict(zip(["x", "y", "theta"], np.transpose(POINTS), strict=True)),
    )
    assert_same(read_cloud(tmp_path / "plain.npy").cloud, Cloud(POINTS))
    assert "for poses add --space se2" in caplog.text
    assert_same(read_cloud(tmp_path / "weighted.npy", "se2").cloud, Cloud(POINTS, WEIGHTS, "se2"))
    assert_same(read_cloud(tmp_path / "one.npz", "se2").cloud, Cloud(POINTS, space="se2"))
    assert_same(read_cloud(tmp_path / "named.npz").cloud, Cloud(POINTS, WEIGHTS, "se2"))


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"a": 1}]), "cannot read this as a NumPy file"),
        (np.array(["a"]), "expected real numbers"),
        (np.ones(3, complex), "expected real numbers"),
        (np.ones((2, 2, 2)), "one particle a row"),
        (np.ones((3, 500)), "each particle needs a row"),
        (np.array([[1, 2], [np.inf, 0]]), "row 1: x is inf"),
    ],
)
@pytest.mark.parametrize("save", [np.save, np.savez])
def test_a_wrong_array_is_refused(tmp_path, save, array, message):
    save(tmp_path / "wrong", array)
    with pytest.raises(ValueError, match=message):
        read_cloud(next(tmp_path.iterdir()))


@pytest.mark.parametrize("suffix", [".npy", ".npz"])
def test_a_cut_numpy_file_is_never_read_in_part(tmp_path, suffix):
    path, cloud = tmp_path / f"cut{suffix}", Cloud(POINTS, WEIGHTS, "se2")
    write_cloud(path, CloudFile(cloud))
    whole = path.read_bytes()
    for length in range(0, len(whole), 7):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="cannot read this as a NumPy file"):
            read_cloud(path)
