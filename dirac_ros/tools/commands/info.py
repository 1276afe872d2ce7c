"""`dirac-ros info`: describe clouds. The description is in comments, so the whole is a parameter file."""

from __future__ import annotations

from argparse import Namespace

from dirac_ros import find_modes
from dirac_ros.tools.copies import share_of_copies
from dirac_ros.tools.files.formats import is_bag, read_cloud
from dirac_ros.tools.text import counted, print_facts

_MODES_SHOWN = 8


def run(options: Namespace) -> None:
    """Describe each file, and then the bags together."""
    bags = [path for path in options.inputs if is_bag(path)]
    for path in (path for path in options.inputs if path not in bags):
        content = read_cloud(path, options.space, options.columns)
        cloud, modes = content.cloud, find_modes(content.cloud)
        facts = {
            "space": f"{cloud.space} ({', '.join(content.names)})",
            "size": f"{counted(len(cloud), 'particle')}, effective {1 / (cloud.weights**2).sum():.0f}",
            "copies": f"{share_of_copies(cloud):.0%}",
            "mean": " ".join(f"{value:.9g}" for value in cloud.mean().round(6)),
            "std": " ".join(f"{value:.4g}" for value in cloud.covariance().diagonal() ** 0.5),
            "modes": f"{len(modes)}, with mass {', '.join(f'{m.mass:.0%}' for m in modes[:_MODES_SHOWN])}",
        }
        print_facts(str(path), facts)
    if bags:
        from dirac_ros.tools.commands.info_bags import describe_bags  # needs the tools extra

        describe_bags(bags, options)
