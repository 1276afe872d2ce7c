"""A cloud as a file holds it, and the step from named columns to that cloud."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dirac_ros import Cloud
from dirac_ros.tools.files.columns import EULER_COLUMNS, Layout, default_names, find_layout

log = logging.getLogger(__name__)

_MOST_RADIANS = 20.0  # three turns: unwrapped headings pass, degrees rarely do


@dataclass(frozen=True)
class CloudFile:
    """A cloud with the names that its file gave the coordinates."""

    cloud: Cloud
    names: Sequence[str] = ()

    def header(self) -> list[str]:
        """Column names that reopen as this cloud and that no spreadsheet takes for a formula."""
        space, count = self.cloud.space, self.cloud.points.shape[1]
        if space == "euclidean" and len(self.names) == count:
            names = [*self.names, "weight"]
            harmless = all(re.fullmatch(r"[a-z]\w*", name) for name in names)
            if harmless and not {"yaw", "roll", "qx", "qy", "qz", "qw", "nan", "inf"} & set(names):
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


def check_unused(
    path: Path, layout: Layout, cells: Callable[[int], Sequence[object]], place: Callable[[int], str]
) -> None:
    """Say which columns are passed over, and refuse a file that holds clouds of several times."""
    for column in layout.unused:
        values = cells(column.position) if column.name == "time" else ()
        if later := next((row for row, value in enumerate(values) if value != values[0]), None):
            raise ValueError(
                f"{place(later)}: the time changes, so this may be several clouds; "
                "keep one, or skip the column with _ in --columns"
            )
    if layout.unused:
        log.warning("%s: not using the columns %s", path, ", ".join(c.name for c in layout.unused))


def build_cloud(values: np.ndarray, layout: Layout, place: Callable[[int], str]) -> CloudFile:
    """Make the cloud from the columns `layout.used`. `place` names a row for messages."""
    for column, numbers in zip(layout.used, values.T, strict=True):
        checks = [(~np.isfinite(numbers), "not a finite number")]
        if column is layout.weight:
            checks.append((numbers < 0, "but weights cannot be negative or logarithms"))
        elif layout.space != "euclidean" and column.name in EULER_COLUMNS[3:] and not column.unit:
            advice = f"which may be degrees; call the column {column.name}_deg or {column.name}_rad"
            checks.append((np.abs(numbers) > _MOST_RADIANS, advice))
        for wrong, reason in checks:
            if wrong.any():
                row = int(wrong.argmax())
                raise ValueError(f"{place(row)}: {column.name} is {numbers[row]:g}, {reason}")
    names = [column.name for column in layout.coordinates]
    points = values[:, : len(names)] * [column.scale for column in layout.coordinates]
    if layout.space == "se3" and tuple(names) == EULER_COLUMNS:
        from scipy.spatial.transform import Rotation

        points = np.column_stack([points[:, :3], Rotation.from_euler("xyz", points[:, 3:]).as_quat()])
    return CloudFile(Cloud(points, values[:, -1] if layout.weight else None, layout.space), names)
