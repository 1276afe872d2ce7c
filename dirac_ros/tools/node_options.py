"""The node that `fuse` and `reduce` stand in for: its name, and its parameters from file and flags."""

from __future__ import annotations

import logging
import re
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dirac_ros.stream import NODE_NAMES, Settings
from dirac_ros.tools.text import counted

log = logging.getLogger(__name__)

_FLAGS = ("particles", "space", "rule", "method")


def source_names(count: int) -> list[str]:
    """a to j, and then s11 and so on, since k is a parameter."""
    return [*"abcdefghij", *(f"s{number}" for number in range(11, count + 1))][:count]


@dataclass(frozen=True)
class NodeOptions:
    """`values` holds only what the user set."""

    kind: str
    name: str
    values: Mapping[str, Any]

    @property
    def names_topics(self) -> bool:
        """Whether the parameters say which topics to read."""
        return any(name.endswith(".topic") and name != "odometry.topic" for name in self.values)

    def settings(self, source_count: int | None = None) -> Settings:
        """The checked parameters. Unless they name the sources, those are called a, b, c and so on."""
        values = dict(self.values)
        if self.kind == "fusion" and source_count is not None:
            values.setdefault("sources", source_names(source_count))
        settings = Settings(self.kind, values)
        if source_count not in (None, len(settings.sources)):
            raise ValueError(
                f"the parameters name the sources {', '.join(settings.sources)}, "
                f"but the command line gives {counted(source_count or 0, 'input')}"
            )
        for warning in settings.unknown(self.values):
            log.warning("%s", warning)
        return settings


def node_options(kind: str, options: Namespace) -> NodeOptions:
    """Flags override `-p`, which overrides the parameter file."""
    name = options.node and "/" + options.node.strip("/")
    values: dict[str, Any] = {}
    if options.params_file or options.assignments:
        from dirac_ros.tools.files import parameter_file  # needs PyYAML, which plain files do not

        if options.params_file:
            name, values = parameter_file.read_parameters(options.params_file, kind, name)
        values.update(map(parameter_file.parse_assignment, options.assignments))
    values.update({flag: value for flag in _FLAGS if (value := getattr(options, flag, None)) is not None})
    if name and not re.fullmatch(r"(/[A-Za-z_][A-Za-z0-9_]*)+", name):
        raise ValueError(f"{name!r} is not a node's name, such as /robot1/{NODE_NAMES[kind]}")
    return NodeOptions(kind, name or f"/{NODE_NAMES[kind]}", values)
