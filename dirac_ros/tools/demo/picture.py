"""The demo's picture."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dirac_ros.tools.demo import world
from dirac_ros.tools.demo.neighbour import DOOR, NeighbourStep
from dirac_ros.tools.demo.rescue import RescueStep
from dirac_ros.tools.demo.room_filter import ROOM_SIZE, ROOMS
from dirac_ros.tools.demo.run import Step

_COLOURS = {"a": "#56B4E9", "b": "#E69F00", "fused": "#00795A"}
_LABELS = {"a": "filter a", "b": "filter b", "fused": "fused"}
_CLOSE_UP_METRES = 0.75


def draw(steps: Sequence[Step], path: Path) -> None:
    figure = Figure(figsize=(11, 3.7), layout="constrained")
    whole, close, errors = figure.subplots(1, 3, width_ratios=[1.4, 1.1, 1])
    _draw_whole(whole, steps)
    _draw_close_up(close, steps[-1])
    _draw_errors(errors, steps)
    figure.savefig(path, dpi=100)


def draw_rescue(steps: Sequence[RescueStep], path: Path) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes = figure.subplots()
    for name, label in _LABELS.items():
        axes.plot([step.errors[name] for step in steps], color=_COLOURS[name], label=label)
    for number in (number for number, step in enumerate(steps) if step.is_rescue):
        axes.axvline(number, color="black", linestyle=":", linewidth=1)
        axes.annotate("rescue", (number, 0.93), (4, 0), ("data", "axes fraction"), "offset points")
    axes.set(
        title="Filter b gets lost, and the fused pose does not", xlabel="step", ylabel="position error (m)"
    )
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(path, dpi=100)


def draw_neighbours(steps: Sequence[NeighbourStep], path: Path) -> None:
    figure = Figure(figsize=(11, 3.3), layout="constrained")
    rooms, errors = figure.subplots(1, 2, width_ratios=[1.7, 1])
    seen = [number for number, step in enumerate(steps) if step.is_seen]
    _draw_rooms(rooms, steps[seen[len(seen) // 4]])
    errors.plot([step.error(step.filtered) for step in steps], color=_COLOURS["b"], label="its filter")
    errors.plot([step.error(step.fused) for step in steps], color=_COLOURS["fused"], label="fused")
    errors.axvspan(seen[0], seen[-1], color="0.92", label="in sight")
    for number in (number for number, step in enumerate(steps) if step.is_rescue):
        errors.axvline(number, color="black", linestyle=":", linewidth=1, label="rescue")
    errors.set(title="Mean error of the particles", xlabel="step", ylabel="m")
    errors.set_ylim(bottom=0)
    errors.legend(loc="lower left", frameon=False)
    figure.savefig(path, dpi=100)


def _draw_rooms(axes: Axes, step: NeighbourStep) -> None:
    outline = np.array(
        [(DOOR[0], 0), (0, 0), (0, ROOM_SIZE), (ROOM_SIZE, ROOM_SIZE), (ROOM_SIZE, 0), (DOOR[1], 0)]
    )
    for room in range(ROOMS):
        axes.plot(outline[:, 0] + room * ROOM_SIZE, outline[:, 1], color="black")
    for cloud, colour, label in ((step.filtered, "b", "its filter"), (step.fused, "fused", "fused")):
        x, y, _ = cloud.points.T
        axes.scatter(x, y, s=3, color=_COLOURS[colour], linewidths=0, label=label)
    finder, lost = step.truths["finder"][:2], step.truths["lost"][:2]
    axes.plot(*np.transpose([finder, lost]), color="black", linestyle=":", linewidth=1)
    axes.plot(*finder, ">", color=_COLOURS["a"], markeredgecolor="black", markersize=10, label="neighbour")
    axes.set(title="A robot in one of three identical rooms is seen", xlabel="x (m)", aspect="equal")
    axes.set_ylim(bottom=-1.6)
    axes.legend(loc="lower left", frameon=False, ncols=3, scatterpoints=5)


def _draw_whole(axes: Axes, steps: Sequence[Step]) -> None:
    for name, cloud in steps[-1].clouds.items():
        axes.scatter(cloud.points[:, 0], cloud.points[:, 1], s=2, color=_COLOURS[name], linewidths=0)
    for name, beacon in world.BEACONS.items():
        axes.plot(*beacon, "^", color=_COLOURS[name], markeredgecolor="black", markersize=9)
        axes.annotate(f"beacon {name}", beacon, (0, -15), textcoords="offset points", ha="center")
    path = np.array([step.truth for step in steps])
    axes.plot(path[:, 0], path[:, 1], color="black", linewidth=1, label="true path")
    axes.set(title="Each filter sees one beacon: a ring of poses", xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="lower right", frameon=False)


def _draw_close_up(axes: Axes, step: Step) -> None:
    for name, cloud in step.clouds.items():
        x, y, yaw = cloud.points.T
        axes.quiver(x, y, np.cos(yaw), np.sin(yaw), color=_COLOURS[name], scale=22, width=0.004, pivot="mid")
    x, y, _ = step.truth
    axes.plot(x, y, "*", color="white", markeredgecolor="black", markersize=14, label="robot")
    axes.set(title=f"Fused: {len(step.clouds['fused'])} poses", xlabel="x (m)", aspect="equal")
    axes.set_xlim(x - _CLOSE_UP_METRES, x + _CLOSE_UP_METRES)
    axes.set_ylim(y - _CLOSE_UP_METRES, y + _CLOSE_UP_METRES)
    axes.set_anchor("N")
    axes.legend(loc="lower left")


def _draw_errors(axes: Axes, steps: Sequence[Step]) -> None:
    for name, label in _LABELS.items():
        axes.plot([step.error(name) for step in steps], color=_COLOURS[name], label=label)
    axes.set(title="Error of the mean position", xlabel="step", ylabel="m")
    axes.set_ylim(bottom=0)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.17), frameon=False)
