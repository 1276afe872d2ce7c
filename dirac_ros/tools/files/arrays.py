"""From the arrays of a NumPy or MATLAB file to a cloud."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from dirac_ros import Cloud
from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.tools.files.cloud_file import (
    CloudFile,
    build_cloud,
    check_one_time,
    layout_for,
    linear_weights,
    report_reading,
)
from dirac_ros.tools.files.columns import MAX_COLUMNS, meanings, names_for_unnamed
from dirac_ros.tools.files.spellings import WEIGHTS, is_time

log = logging.getLogger(__name__)

POINTS_NAMES = ("points", "particles", "samples", "poses", "states")


def _place(row: int) -> str:
    return f"row {row}"


def from_named_arrays(
    path: Path, named: Mapping[str, np.ndarray], space: str | None, columns: Sequence[str] | None
) -> CloudFile:
    """Read a table of points with its weights beside it, or one array a column."""
    arrays = {name.lower(): array for name, array in named.items()}
    if len(arrays) < len(named):
        raise ValueError(f"some of its arrays differ only in letter case: {', '.join(named)}")
    if "space" in arrays:
        stored = "".join(arrays.pop("space").astype(str).flat).lower()
        if stored not in ("euclidean", "se2", "se3"):
            raise ValueError(f"space must be euclidean, se2 or se3, not {stored[:40]!r}")
        space = space or stored
    roles = dict(zip(arrays, meanings(list(arrays)), strict=True))
    weight = next((name for role in WEIGHTS for name in arrays if roles[name] == role), "")
    has_table = any(name in POINTS_NAMES or _is_table(array) for name, array in arrays.items())
    is_column = not has_table and weight not in ("weight", "weights")  # and so --columns counts it
    weights = None if is_column else arrays.pop(weight, None)
    points = _take_points(arrays)
    content = from_array(path, points, space, columns)
    for name in (name for name in arrays if is_time(roles[name]) and arrays[name].shape == (len(points),)):
        check_one_time(name, arrays[name].tolist(), arrays[name][0].item(), _place)
    if arrays:
        log.warning(
            "%s: not using the arrays %s; only points, weights or log_weights, and space are read",
            path,
            ", ".join(arrays),
        )
    if weights is None:
        return content
    if np.ptp(content.cloud.weights) > 0:
        log.warning("%s: the array %s replaces the column of weights", path, weight)
    weights = _real(weights).ravel() if weights.size == len(points) else _real(weights)
    if roles[weight] == "log_weight":
        weights = linear_weights(weights, _place)
    return CloudFile(Cloud(content.cloud.points, weights, content.cloud.space), content.names)


def _is_table(array: np.ndarray) -> bool:
    return array.ndim > 1 or bool(array.dtype.names)


def _take_points(arrays: dict[str, np.ndarray]) -> np.ndarray:
    """Remove the coordinates from `arrays`, and return them."""
    tables = [name for name, array in arrays.items() if _is_table(array)]
    vectors = [name for name, array in arrays.items() if array.ndim == 1]
    for names in ([name for name in POINTS_NAMES if name in arrays][:1], list(arrays), tables):
        # A lone square matrix beside x and y is their covariance, not the points.
        if len(names) == 1 and not (names is tables and {"x", "y"} <= set(vectors)):
            return arrays.pop(names[0])
    if len({arrays[name].shape for name in vectors}) != 1 or (tables and "x" not in vectors):
        raise ValueError(f"expected an array called points, but found: {', '.join(arrays) or 'none'}")
    table: np.ndarray = np.rec.fromarrays([arrays.pop(name) for name in vectors], names=vectors)  # type: ignore[call-overload]
    return table


def _real(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind not in "fiu":
        raise ValueError(f"expected real numbers, not {array.dtype}")
    return np.asarray(array, dtype=np.float64)


def from_array(path: Path, array: np.ndarray, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read a plain array with one particle a row, or a structured array with named columns."""
    fields = array.dtype.names
    if array.ndim == 1 and not fields:
        array = array[:, None]
    if (
        array.ndim != (1 if fields else 2)
        or array.size == 0
        or (fields and any(array[f].ndim > 1 for f in fields))
    ):
        raise ValueError(f"expected one particle a row, but the array has the shape {array.shape}")
    if len(array) > MAX_PARTICLES:
        raise ValueError(f"{len(array)} particles are more than the limit of {MAX_PARTICLES}")
    width = len(fields) if fields else array.shape[1]
    if width > MAX_COLUMNS:
        raise ValueError(
            f"the shape is {array.shape}: too many columns; each particle needs a row of its own"
        )
    labels = fields or ([""] * width if columns else names_for_unnamed(space or "euclidean", width))
    layout = layout_for(labels, columns, space)

    def cells(position: int) -> np.ndarray:
        return array[fields[position]] if fields else array[:, position]

    for column in layout.times:
        times = cells(column.position).tolist()
        check_one_time(column.name, times, times[0], _place)
    values = np.column_stack([_real(cells(c.position)) for c in layout.used])
    report_reading(path, layout, fields, space, columns)
    return build_cloud(path, values, layout, _place)
