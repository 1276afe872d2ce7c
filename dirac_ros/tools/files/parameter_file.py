"""ROS 2 parameter files, read without ROS."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dirac_ros.stream import NODE_NAMES
from dirac_ros.tools.files.yaml_files import parse_yaml, read_yaml

log = logging.getLogger(__name__)

_MARKER = "ros__parameters"
_WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}


def read_parameters(path: Path, kind: str, node: str | None = None) -> tuple[str, dict[str, Any]]:
    """The full name of the node, and the values that it would get from the file, by dotted name."""
    try:
        sections = list(_sections(read_yaml(path), ""))
        node = node or _choose_node([pattern for pattern, _ in sections], kind)
        matching = [values for pattern, values in sections if _matches(pattern, node)]
        if not matching:
            listed = ", ".join(pattern for pattern, _ in sections) or "no node"
            raise ValueError(f"it has parameters for {listed}, not for {node}; choose one with --node")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return node, {name: value for values in matching for name, value in _flattened(values, "")}


def parse_assignment(text: str) -> tuple[str, Any]:
    """The name and value in `name:=value`, as after `--ros-args -p`."""
    name, separator, value = text.partition(":=")
    if not (name and separator):
        raise ValueError(f"-p takes NAME:=VALUE, such as rule:=chernoff, not {text!r}")
    try:
        return name.strip(), parse_yaml(value) if value else ""
    except ValueError as error:
        raise ValueError(f"-p {text}: {error}") from None


def _sections(content: dict[Any, Any], prefix: str) -> Iterator[tuple[str, dict[Any, Any]]]:
    for key, value in content.items():
        if key == _MARKER and prefix and isinstance(value, dict | None):
            yield prefix, value or {}
        elif key != _MARKER and isinstance(value, dict):
            yield from _sections(value, f"{prefix}/{str(key).strip('/')}")
        else:
            raise ValueError(
                f"{key} must stand under a node's name and then {_MARKER} (with two underscores), "
                "each indented further"
            )


def _flattened(values: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _matches(pattern: str, node: str) -> bool:
    parts = re.sub(r"(/\*\*)+", "/**", pattern).split("/")[1:]
    return bool(re.fullmatch("".join(_WILDCARDS.get(part, "/" + re.escape(part)) for part in parts), node))


def _choose_node(patterns: list[str], kind: str) -> str:
    """The node of the usual name, in whichever namespace; or else the file's only node."""
    usual = f"/{NODE_NAMES[kind]}"
    ours = tuple(f"/{name}" for name in NODE_NAMES.values())
    plain = [pattern for pattern in patterns if "*" not in pattern]
    candidates = [name for name in plain if name.endswith(usual)]
    if not candidates and not any(pattern.endswith(usual) for pattern in patterns):
        candidates = [name for name in plain if not name.endswith(ours)]
    if usual in candidates or not candidates:
        return usual
    if len(candidates) > 1:
        raise ValueError(f"it has parameters for {', '.join(candidates)}; choose one with --node")
    log.info("using the parameters of %s", candidates[0])
    return candidates[0]
