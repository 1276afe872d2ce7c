"""Read and write one cloud, in the format that the path asks for."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from dirac_ros.tools.files.cloud_file import CloudFile
from dirac_ros.tools.files.csv_files import read_csv, write_csv
from dirac_ros.tools.files.matlab_files import read_mat
from dirac_ros.tools.files.numpy_files import read_npy, read_npz, write_npy, write_npz
from dirac_ros.tools.safe_output import check_output, staged

STANDARD_OUTPUT = Path("-")
_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_NUMPY = {".npy": (read_npy, write_npy), ".npz": (read_npz, write_npz)}
_BAGS = (".db3", ".mcap", ".bag")


def is_bag(path: Path) -> bool:
    """Whether an input is a bag and not a file with one cloud."""
    if not path.exists():
        raise ValueError(f"{path}: no such file or folder")
    return path.is_dir() or path.suffix.lower() in (*_BAGS, ".zstd") or path.name == "metadata.yaml"


def is_cloud_output(path: Path) -> bool:
    """Whether an output holds one cloud and is not a bag."""
    return path == STANDARD_OUTPUT or path.suffix.lower() in (*_DELIMITERS, *_NUMPY)


def read_cloud(path: Path, space: str | None = None, columns: Sequence[str] | None = None) -> CloudFile:
    """Read a NumPy or MATLAB file or, whatever its suffix, a text table."""
    suffix = path.suffix.lower()
    try:
        if suffix in (".xlsx", ".xls", ".ods"):
            raise ValueError("save the sheet as CSV first")
        if suffix in (".yaml", ".yml"):
            raise ValueError("this is no cloud; parameters go after --params-file, and a map after --map")
        if suffix == ".mat":
            return read_mat(path, space, columns)
        return (_NUMPY[suffix][0] if suffix in _NUMPY else read_csv)(path, space, columns)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def check_cloud_output(path: Path, force: bool, inputs: Sequence[Path] = ()) -> None:
    """Refuse an output that `write_cloud` cannot or must not write."""
    if not is_cloud_output(path):
        raise ValueError(f"cannot write a cloud to {path}: end its name in .csv, .tsv, .txt, .npy or .npz")
    if path != STANDARD_OUTPUT:
        check_output(path, force, inputs)


def write_cloud(path: Path, content: CloudFile, force: bool = False) -> None:
    """Write the whole cloud, or leave `path` as it was."""
    if path == STANDARD_OUTPUT:
        write_csv(sys.stdout, content)
        return
    suffix = path.suffix.lower()
    with staged(path, force) as draft:
        if suffix in _NUMPY:
            _NUMPY[suffix][1](draft, content)
        else:
            with draft.open("w", encoding="utf-8", newline="\n") as file:
                write_csv(file, content, _DELIMITERS[suffix])
