"""Clouds in MATLAB's and Octave's .mat files."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from dirac_ros.core.limits import MAX_DIMENSION, MAX_PARTICLES
from dirac_ros.tools.files.arrays import POINTS_NAMES, from_named_arrays
from dirac_ros.tools.files.cloud_file import CloudFile

log = logging.getLogger(__name__)


def read_mat(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read the variables, or the fields of a struct, like the arrays of an .npz file."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file, _matlab_errors():
        if sum(math.prod(shape) for _, shape, _ in whosmat(file)) > MAX_PARTICLES * (MAX_DIMENSION + 2):
            raise ValueError(f"it holds more than the limit of {MAX_PARTICLES} particles")
        variables = {name: np.asarray(v) for name, v in loadmat(file).items() if not name.startswith("__")}
        for name in [name for name, value in variables.items() if value.dtype.names]:
            struct = variables.pop(name).ravel()
            for field in struct.dtype.names or ():
                values = struct[field]  # of one struct, or of one struct for each particle
                key = f"{name}.{field}" if field in variables else field
                variables[key] = values[0] if len(values) == 1 else np.array([v.ravel() for v in values])
    # MATLAB has only matrices: vectors and scalars are those with sides of 1.
    arrays = {name: np.asarray(value).squeeze() for name, value in variables.items()}
    lengths = {len(array) for array in arrays.values() if array.ndim == 1}
    for name, array in arrays.items():
        if name.lower() in POINTS_NAMES and array.ndim < 2 and (space or "space" in arrays):
            is_pose = (space or str(arrays["space"]).lower()) != "euclidean"
            arrays[name] = array.reshape((1, -1) if is_pose else (-1, 1))
        elif array.ndim == 2 and _has_a_particle_a_column(array.shape, lengths):
            log.warning("%s: %s is %d by %d, so each column is taken as a particle", path, name, *array.shape)
            arrays[name] = array.T
    return from_named_arrays(path, arrays, space, columns)


def _has_a_particle_a_column(shape: tuple[int, ...], vector_lengths: set[int]) -> bool:
    rows, columns = shape
    return rows not in vector_lengths and (columns in vector_lengths or rows <= MAX_DIMENSION < columns)


@contextmanager
def _matlab_errors() -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise ValueError("version 7.3 of .mat is not read; save it again with the option -v7") from None
    except MemoryError:
        raise
    except Exception as error:  # a damaged file makes SciPy's reader raise anything
        raise ValueError(f"cannot read this as a MATLAB file saved with -v7 or older: {error}") from None
