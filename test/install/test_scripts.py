"""What the set-up scripts say when something is missing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[2] / "scripts"


def complaint(script, **environment):
    command = [shutil.which("bash"), SCRIPTS / script, "true"]
    result = subprocess.run(command, env={**os.environ, **environment}, capture_output=True, text=True)
    assert result.returncode == 1
    return result.stderr


@pytest.mark.parametrize(
    ("program", "advice"),
    [
        (None, "apt install python3 "),
        ("exit 1", "apt install python3-venv"),
        ("echo 3.8", "Python 3.10 to 3.13"),
    ],
)
def test_an_unfit_python_gets_advice(tmp_path, program, advice):
    python = tmp_path / "python"
    if program:
        python.write_text(f"#!/bin/sh\n{program}\n")
        python.chmod(0o755)
    assert advice in complaint("run", PYTHON=str(python), ROS_WHEELS="jazzy")


def test_unknown_wheels_are_refused():
    assert "choose jazzy, kilted or oldest" in complaint("run", ROS_WHEELS="foxy", PYTHON=sys.executable)


def test_missing_build_tools_are_named(tmp_path):
    (tmp_path / "dirname").symlink_to(shutil.which("dirname"))
    (tmp_path / "python").symlink_to(shutil.which("true"))
    advice = complaint("colcon-build", PATH=str(tmp_path), DIRAC_ROS_WORK=str(tmp_path))
    assert "sudo apt install cmake g++ python3-dev" in advice


@pytest.mark.parametrize("kind", ["fusion", "reduction", "sighting"])
def test_each_node_script_runs_its_own_node(kind):
    usage = subprocess.check_output([sys.executable, SCRIPTS / f"{kind}_node", "--help"], text=True)
    assert f"Run the {kind} node" in usage
