"""Name the package behind a failure, with its cure. Imports only the standard library."""

from __future__ import annotations

import re
import sys
from importlib import import_module
from traceback import walk_tb

_OLDEST = {"numba": (0, 61), "numpy": (1, 26), "scipy": (1, 11)}
_NUMERICS = {*_OLDEST, "llvmlite", "threadpoolctl"}
_TOOLS = {"rosbags", "apsw", "backports", "matplotlib", "PIL", "tqdm", "yaml"}
_NOT_DEPENDENCIES = {"", "dirac_ros", "__main__", *sys.stdlib_module_names}


def dependency_failure(error: BaseException) -> str | None:
    """One line on a package that is missing, broken or too old; None if `error` is something else."""
    if isinstance(error, DependencyError):
        return str(error)
    frames = [
        (frame.f_globals.get("__name__", ""), frame.f_code.co_name)
        for frame, _ in walk_tb(error.__traceback__)
    ]
    loading = [module for module, code in frames if code == "<module>" and _is_dependency(module)]
    cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    if loading and any("coverage" in module for module in loading) and _package(loading[0]) == "numba":
        return (
            f"Numba cannot be imported beside this version of coverage ({cause}). "
            'In a virtual environment, run: pip install "coverage>=7.6.1"'
        )
    if loading:
        package = _package(loading[0])
        return f"the Python package {package} cannot be imported ({cause}). {_cure(package)}"
    if isinstance(error, ImportError) and _is_dependency(error.name or ""):
        package = _package(error.name or "")
        detail = "" if isinstance(error, ModuleNotFoundError) else f" in another version ({cause})"
        return f"this needs the Python package {error.name}{detail}. {_cure(package)}"
    # An old package can cause any error, but these two are about the user's input.
    return None if isinstance(error, ValueError | OSError) else _outdated(f" ({cause})")


def environment_problem() -> str | None:
    """Import what the nodes need, and say what is wrong with it."""
    try:
        for package in ("numpy", "scipy.spatial", "numba", "threadpoolctl"):
            import_module(package)
    except Exception as error:
        return dependency_failure(error) or str(error)
    return _outdated("")


class DependencyError(ImportError):
    """A package that dirac_ros needs is missing or broken. The message says which, and what to do."""


class MissingDependencyError(DependencyError, ModuleNotFoundError):
    """The package is not installed."""


def _outdated(detail: str) -> str | None:
    for package, oldest in _OLDEST.items():
        version = getattr(sys.modules.get(package), "__version__", "")
        if version and tuple(map(int, re.findall(r"\d+", version)[:2])) < oldest:
            return f"{package} {version} is too old{detail}. {_cure(package)}"
    return None


def _package(module: str) -> str:
    return module.partition(".")[0]


def _is_dependency(module: str) -> bool:
    return _package(module) not in _NOT_DEPENDENCIES


def _cure(package: str) -> str:
    if package in _NUMERICS:
        wanted = " ".join(f'"{name}>={major}.{minor}"' for name, (major, minor) in _OLDEST.items())
        return (
            f"In a virtual environment, run: pip install --upgrade {wanted} threadpoolctl "
            '(beside ROS 2 from apt, add "numpy<2")'
        )
    if package in _TOOLS:
        return 'In the dirac_ros checkout, run: pip install ".[tools]"'
    if package == "ot":
        return "Run: pip install POT"
    if package.startswith(("rclpy", "rosidl", "rpyutils", "tf2")) or package.endswith(
        ("_msgs", "_interfaces")
    ):
        return 'Source a ROS 2 installation or, in the dirac_ros checkout, run: pip install ".[ros,tools]"'
    return f"Install or upgrade {package} for {sys.executable}"
