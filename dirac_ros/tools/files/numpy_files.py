"""Clouds as NumPy files. Nothing is ever unpickled."""

from __future__ import annotations

import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from dirac_ros.core.limits import MAX_DIMENSION, MAX_PARTICLES
from dirac_ros.tools.files.arrays import from_array, from_named_arrays
from dirac_ros.tools.files.cloud_file import CloudFile


def read_npy(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read a plain array with one particle a row, or a structured array with named columns."""
    with _numpy_errors():
        array = np.lib.format.open_memmap(path, mode="r")  # mapped, so the size is checked before reading
    return from_array(path, array, space, columns)


def read_npz(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read `points` with optional `weights` and `space`, a single array, or one array a column."""
    with _numpy_errors(), zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > 8 * MAX_PARTICLES * (MAX_DIMENSION + 2):
            raise ValueError(f"it holds more than the limit of {MAX_PARTICLES} particles")
        arrays = {
            name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name), allow_pickle=False)
            for name in archive.namelist()
        }
    return from_named_arrays(path, arrays, space, columns)


@contextmanager
def _numpy_errors() -> Iterator[None]:
    damage = (ValueError, TypeError, SyntaxError, EOFError, OverflowError, RuntimeError)
    try:
        yield
    except (*damage, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise ValueError(f"cannot read this as a NumPy file of numbers: {error}") from None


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
