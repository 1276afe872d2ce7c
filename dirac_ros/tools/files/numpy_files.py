"""Clouds as NumPy files. Nothing is ever unpickled."""

from __future__ import annotations

import logging
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from dirac_ros import Cloud
from dirac_ros.core.limits import MAX_DIMENSION, MAX_PARTICLES
from dirac_ros.tools.files.cloud_file import CloudFile, build_cloud, check_unused, layout_for
from dirac_ros.tools.files.columns import MAX_COLUMNS, names_for_unnamed

log = logging.getLogger(__name__)


def read_npy(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read a plain array with one particle a row, or a structured array with named columns."""
    with _numpy_errors():
        array = np.lib.format.open_memmap(path, mode="r")  # mapped, so the size is checked before reading
    return _from_array(path, array, space, columns)


def read_npz(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read `points` with optional `weights` and `space`, a single array, or one array a column."""
    with _numpy_errors(), zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 8 * MAX_PARTICLES * (MAX_DIMENSION + 2):
            raise ValueError(f"it holds more than the limit of {MAX_PARTICLES} particles")
        arrays = {
            name.removesuffix(".npy").lower(): np.lib.format.read_array(
                archive.open(name), allow_pickle=False
            )
            for name in archive.namelist()
        }
    if "space" in arrays:
        stored = "".join(arrays.pop("space").astype(str).flat).lower()
        if stored not in ("euclidean", "se2", "se3"):
            raise ValueError(f"space must be euclidean, se2 or se3, not {stored[:40]!r}")
        space = space or stored
    weights = arrays.pop("weights", arrays.pop("weight", None))
    if "points" in arrays or (len(arrays) == 1):
        points = arrays["points"] if "points" in arrays else next(iter(arrays.values()))
    elif len({array.shape for array in arrays.values()}) == 1 and next(iter(arrays.values())).ndim == 1:
        points = np.rec.fromarrays(list(arrays.values()), names=list(arrays))  # type: ignore[call-overload]
    else:
        raise ValueError(f"expected an array called points, but found: {', '.join(arrays) or 'none'}")
    content = _from_array(path, points, space, columns)
    if weights is None:
        return content
    return CloudFile(Cloud(content.cloud.points, _real(weights), content.cloud.space), content.names)


@contextmanager
def _numpy_errors() -> Iterator[None]:
    damage = (ValueError, TypeError, SyntaxError, EOFError, OverflowError, RuntimeError)
    try:
        yield
    except (*damage, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise ValueError(f"cannot read this as a NumPy file of numbers: {error}") from None


def _real(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind not in "fiu":
        raise ValueError(f"expected real numbers, not {array.dtype}")
    return np.asarray(array, dtype=np.float64)


def _from_array(path: Path, array: np.ndarray, space: str | None, columns: Sequence[str] | None) -> CloudFile:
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
    if not (fields or columns or space) and width in (3, 7):
        pose = "se2" if width == 3 else "se3"
        log.warning("%s: taking the %d columns as Euclidean; for poses add --space %s", path, width, pose)
    labels = fields or ([""] * width if columns else names_for_unnamed(space or "euclidean", width))
    layout = layout_for(labels, columns, space)

    def cells(position: int) -> np.ndarray:
        return array[fields[position]] if fields else array[:, position]

    def place(row: int) -> str:
        return f"row {row}"

    check_unused(path, layout, lambda position: cells(position).tolist(), place)
    return build_cloud(np.column_stack([_real(cells(c.position)) for c in layout.used]), layout, place)


def write_npy(path: Path, content: CloudFile) -> None:
    """Write a plain array where that loses nothing; otherwise one with named columns."""
    cloud = content.cloud
    array = cloud.points
    if cloud.space != "euclidean" or np.ptp(cloud.weights) > 0:
        array = np.ascontiguousarray(content.rows()).view([(name, float) for name in content.header()])[:, 0]
    with path.open("wb") as file:  # given a name, NumPy may add a suffix to it
        np.save(file, array)


def write_npz(path: Path, content: CloudFile) -> None:
    """Write the arrays `points`, `weights` and `space`."""
    cloud = content.cloud
    with path.open("wb") as file:
        np.savez(file, points=cloud.points, weights=cloud.weights, space=cloud.space)
