"""Set-up for the whole suite."""

import sys
from pathlib import Path

import pytest

from dirac_ros.tools.processes import private_graph

sys.path.append(str(Path(__file__).parent / "support"))
collect_ignore = ["support"]


@pytest.fixture(scope="session", autouse=True)
def _private_graph():
    """No test may reach a robot."""
    with private_graph():
        yield
