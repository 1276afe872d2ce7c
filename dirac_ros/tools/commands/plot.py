"""`dirac-ros plot`."""

from __future__ import annotations

import logging
from argparse import Namespace

from dirac_ros.tools.files.formats import is_bag, read_cloud
from dirac_ros.tools.files.nav2_map import read_map
from dirac_ros.tools.plots.drawing import Layer
from dirac_ros.tools.plots.saving import check_plot_output, is_animation, save_plot

log = logging.getLogger(__name__)

_MAX_FRAMES = 1000  # a GIF is held in memory until it is complete


def run(options: Namespace) -> None:
    """Draw the clouds of files and bags together. The last of several, if a file, is the result."""
    paths, output = options.inputs, options.output
    bag_paths = [path for path in paths if is_bag(path)]
    if options.trust:
        _check_trust_flags(options, bag_paths == paths)
    _check_flags(options, bool(bag_paths))
    occupancy = read_map(options.map) if options.map else None
    check_plot_output(output, options.force, [*paths, occupancy.picture] if occupancy else paths)
    still = []
    for path in (path for path in paths if path not in bag_paths):
        content = read_cloud(path, options.space, options.columns)
        still.append(Layer(str(path), content.cloud, len(paths) > 1 and path == paths[-1], content.names))
    if not bag_paths:
        save_plot(output, [(still, "")], occupancy, 1, options.force)
    else:
        from dirac_ros.tools.commands import plot_bags  # files need no rosbags, which is slow to import

        if options.trust:
            plot_bags.plot_trust(bag_paths, options)
        else:
            plot_bags.plot_clouds(bag_paths, still, occupancy, options)
    log.info("wrote %s", output)


def _check_trust_flags(options: Namespace, only_bags: bool) -> None:
    if not only_bags:
        raise ValueError("--trust needs bags: a file's cloud has no status")
    if options.map or options.at is not None or is_animation(options.output):
        raise ValueError("--trust draws the whole recording in one picture, with no --map, --at or animation")


def _check_flags(options: Namespace, has_bag: bool) -> None:
    if not has_bag and (options.topics or options.at is not None or is_animation(options.output)):
        raise ValueError("--topic, --at and animations need a bag; files give a picture such as plot.png")
    if options.at is not None and is_animation(options.output):
        raise ValueError("--at picks the moment of a picture, and an animation has them all")
    if options.frames > _MAX_FRAMES:
        raise ValueError(f"--frames is more than the limit of {_MAX_FRAMES}")
