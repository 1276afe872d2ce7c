"""An output is whole or absent, and nothing is replaced unasked."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from dirac_ros.tools.safe_output import check_output, staged


def fill(path, kind, text):
    if kind == "folder":
        path.mkdir()
    inside(path).write_text(text)


def inside(path):
    return path / "metadata.yaml" if path.is_dir() else path


@pytest.mark.parametrize("old", ["file", "folder"])
@pytest.mark.parametrize("new", ["file", "folder"])
def test_the_old_output_stays_until_the_new_one_is_whole(tmp_path, old, new):
    path = tmp_path / "out"
    fill(path, old, "old")
    with pytest.raises(ValueError, match="add --force"):
        check_output(path, force=False)
    with pytest.raises(KeyboardInterrupt), staged(path, force=True) as draft:
        fill(draft, new, "half")
        raise KeyboardInterrupt
    assert inside(path).read_text() == "old"
    with staged(path, force=True) as draft:
        fill(draft, new, "new")
    assert inside(path).read_text() == "new"
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    path = tmp_path / "out"
    with pytest.raises(ValueError, match="exists already"), staged(path, force=False) as draft:
        draft.write_text("ours")
        path.write_text("theirs")
    assert path.read_text() == "theirs"


def test_force_never_removes_a_folder_of_other_things_or_an_input(tmp_path):
    (tmp_path / "thesis.tex").write_text("")
    (tmp_path / "link.tex").symlink_to("thesis.tex")
    with pytest.raises(ValueError, match="holds more than a bag"):
        check_output(tmp_path, force=True)
    with pytest.raises(ValueError, match="would destroy the input"):
        check_output(tmp_path / "link.tex", force=True, inputs=[tmp_path / "thesis.tex"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_command_leaves_nothing(bags, tmp_path, number):
    data = bags.serialize(first := bags.poses(0, bags.draws([0, 0, 0], count=20)))
    bags.write(tmp_path / "in", [(0, "/a", first), *((t, "/a", data) for t in range(1, 5000))])
    command = [sys.executable, "-m", "dirac_ros.tools.cli", "reduce", tmp_path / "in", "-o", tmp_path / "out"]
    with subprocess.Popen(
        command,
        cwd=Path(__file__).parents[2],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits SIG_IGN
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".dirac-ros-*/*/*/*.db3-journal")):
            time.sleep(0.01)
        process.send_signal(number)
        assert process.communicate(timeout=120)[1].endswith("interrupted\n")
    assert process.returncode == 130
    assert list(tmp_path.iterdir()) == [tmp_path / "in"]
