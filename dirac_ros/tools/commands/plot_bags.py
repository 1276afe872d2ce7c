"""`dirac-ros plot` on bags."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from dirac_ros.tools.bags.reading import open_bags
from dirac_ros.tools.bags.status_history import read_statuses
from dirac_ros.tools.bags.topics import chosen, on_offer
from dirac_ros.tools.files.nav2_map import OccupancyMap
from dirac_ros.tools.plots.bag_frames import BagFrames
from dirac_ros.tools.plots.drawing import Layer
from dirac_ros.tools.plots.saving import is_animation, save_figure, save_plot
from dirac_ros.tools.plots.trust import trust_figure
from dirac_ros.wire.cdr import NANOSECONDS


def plot_clouds(
    paths: Sequence[Path], still: Sequence[Layer], occupancy: OccupancyMap | None, options: Namespace
) -> None:
    """Draw the bags' clouds, with those of `still` in every frame."""
    with open_bags(paths) as bags:
        if not (topics := chosen(bags, options.topics)):
            raise ValueError(f"found no cloud topic; {on_offer(bags)}")
        source = BagFrames(bags, topics, options.space or "se2")
        if is_animation(options.output):
            frames = source.animation(options.frames, options.quiet)
        else:
            frames = source.picture(options.at, options.quiet)
        rate = min(max(min(options.frames, max(topic.count for topic in topics)) // 5, 1), 10)
        layered = (([*layers, *still], title) for layers, title in frames)
        save_plot(options.output, layered, occupancy, rate, options.force)


def plot_trust(paths: Sequence[Path], options: Namespace) -> None:
    """Draw what the bags' status topics say over time."""
    with open_bags(paths) as bags:
        histories = read_statuses(bags, options.topics, options.quiet)
    duration = (max(bag.end for bag in bags) - min(bag.start for bag in bags)) / NANOSECONDS
    save_figure(options.output, trust_figure(histories, duration), options.force)
