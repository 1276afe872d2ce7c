"""A cloud as a file holds it, and the step from named columns to that cloud."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dirac_ros import Cloud
from dirac_ros.core.cloud import require_plain
from dirac_ros.tools.files.columns import EULER_COLUMNS, Layout, default_names, find_layout, meanings
from dirac_ros.tools.files.spellings import is_time

log = logging.getLogger(__name__)

_MOST_RADIANS = 20.0  # three turns: unwrapped headings pass, degrees rarely do
_FULL_TURN = 6.3  # 2 pi, however it was rounded
_POSE_WIDTHS = {3: "se2", 4: "se2", 7: "se3", 8: "se3"}


@dataclass(frozen=True)
class CloudFile:
    """A cloud with the names that its file gave the coordinates."""

    cloud: Cloud
    names: Sequence[str] = ()

    def __post_init__(self) -> None:
        require_plain(self.cloud, "a cloud file")

    def header(self) -> list[str]:
        """Column names that reopen as this cloud and that no spreadsheet takes for a formula."""
        space, count = self.cloud.space, self.cloud.points.shape[1]
        if space == "euclidean" and len(self.names) == count:
            names = [*self.names, "weight"]
            harmless = all(re.fullmatch(r"[a-z]\w*", name) for name in names)
            special = {"yaw", "roll", "qx", "qy", "qz", "qw", "nan", "inf", "log_weight"} & set(names)
            if harmless and not special and meanings(names) == names and not any(map(is_time, names)):
                return names
        return [*default_names(space, count), "weight"]

    def rows(self) -> np.ndarray:
        """The values under `header`."""
        return np.column_stack([self.cloud.points, self.cloud.weights])


def layout_for(labels: Sequence[str], columns: Sequence[str] | None, space: str | None) -> Layout:
    """The layout of a file's own `labels`, or of the user's `columns` in their place."""
    if columns and len(columns) != len(labels):
        raise ValueError(f"--columns gives {len(columns)} names for {len(labels)} columns")
    return find_layout(columns or labels, space)


def pose_space(width: int) -> str | None:
    """The space of the poses that would fill so many columns, with or without a weight."""
    return _POSE_WIDTHS.get(width)


def check_one_time(name: str, cells: Sequence[object], first: object, place: Callable[[int], str]) -> None:
    """Refuse a file that holds the clouds of several times."""
    if (row := next((row for row, cell in enumerate(cells) if cell != first), None)) is not None:
        raise ValueError(
            f"{place(row)}: the {name} changes, so this may be several clouds; "
            "keep one, or use --columns to rename the column or to skip it with _"
        )


def report_reading(
    path: Path, layout: Layout, header: Sequence[str] | None, space: str | None, columns: Sequence[str] | None
) -> None:
    """Say what became of each column whose meaning neither its name nor a flag has settled."""
    labels = columns or header
    if layout.unused:
        unused = ", ".join(column.name for column in layout.unused)
        log.warning("%s: not using the columns %s; --columns renames them", path, unused)
    if labels and (guesses := [f"{labels[c.position]} as {c.name}" for c in layout.used if c.is_guess]):
        log.info("%s: reading %s; --columns changes that", path, ", ".join(guesses))
    if columns:
        return
    named = {column.position for column in layout.used + layout.unused}
    for position, label in enumerate(header or ()):
        if position not in named:
            which = label or position + 1
            log.info("%s: skipping column %s as an index; --columns changes that", path, which)
    if space or layout.space != "euclidean":
        return
    width = len(layout.coordinates)
    if header is None and width > 1:
        advice = f"for poses add --space {pose_space(width)}, and " if pose_space(width) else ""
        level = logging.WARNING if width > 2 else logging.INFO
        text = "%s: taking the %d columns as Euclidean; %sto mark a weight use --columns"
        log.log(level, text, path, width, advice)
    elif header and not all(re.fullmatch(r"[xyz]|x\d+", column.name) for column in layout.coordinates):
        log.warning(
            "%s: taking %s as Euclidean coordinates; name a heading or a weight with --columns, "
            "as in x,y,yaw,weight, or confirm this with --space euclidean",
            path,
            ", ".join(header[column.position] for column in layout.coordinates),
        )


def linear_weights(logarithms: np.ndarray, place: Callable[[int], str]) -> np.ndarray:
    """Weights from their natural logarithms, which may be far below zero, or minus infinity."""
    if (wrong := ~(logarithms < np.inf)).any():
        row = int(wrong.argmax())
        raise ValueError(f"{place(row)}: log_weight is {logarithms.flat[row]:g}, not a finite number")
    largest = logarithms.max(initial=-np.inf)
    weights: np.ndarray = np.exp(logarithms - (largest if np.isfinite(largest) else 0))
    return weights


def build_cloud(path: Path, values: np.ndarray, layout: Layout, place: Callable[[int], str]) -> CloudFile:
    """Make the cloud from the columns `layout.used`, in place. `place` names a row for messages."""
    if layout.weight and layout.weight.name == "log_weight":
        values[:, -1] = linear_weights(values[:, -1], place)
    for column, numbers in zip(layout.used, values.T, strict=True):
        checks = [(~np.isfinite(numbers), "not a finite number", True)]
        if column is layout.weight:
            advice = "but weights cannot be negative; for logarithms, call the column log_weight"
            checks.append((numbers < 0, advice, True))
        elif layout.space != "euclidean" and column.name in EULER_COLUMNS[3:] and not column.unit:
            advice = (
                f"which may be degrees; call the column {column.name}_deg or {column.name}_rad, "
                "in the file or with --columns"
            )
            checks.append((np.abs(numbers) > _MOST_RADIANS, advice, True))
            checks.append((np.abs(numbers) > _FULL_TURN, f"{advice}. Reading it as radians", False))
        for wrong, reason, is_fatal in checks:
            if wrong.any():
                row = int(wrong.argmax())
                text = f"{place(row)}: {column.name} is {numbers[row]:g}, {reason}"
                if is_fatal:
                    raise ValueError(text)
                log.warning("%s: %s", path, text)
    names = [column.name for column in layout.coordinates]
    points = values[:, : len(names)]
    points *= [column.scale for column in layout.coordinates]
    if layout.space == "se3" and tuple(names) == EULER_COLUMNS:
        from scipy.spatial.transform import Rotation

        points = np.column_stack([points[:, :3], Rotation.from_euler("xyz", points[:, 3:]).as_quat()])
    return CloudFile(Cloud(points, values[:, -1] if layout.weight else None, layout.space), names)
