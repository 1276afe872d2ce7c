"""Outputs that appear whole or not at all, and replace nothing unless asked."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

_BAG_SUFFIXES = (".db3", ".db3-shm", ".db3-wal", ".mcap", ".zstd")


def check_output(path: Path, force: bool, inputs: Sequence[Path] = ()) -> None:
    """Refuse an output that would destroy something, before any work is done."""
    target = Path(os.path.realpath(path))  # unlike resolve, it survives a loop of links
    for source in inputs:
        resolved = source.resolve()
        if target == resolved or target in resolved.parents or (resolved in target.parents and path.exists()):
            raise ValueError(f"writing {path} would destroy the input {source}; choose another output")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.path.lexists(path):
        return
    if path.is_dir() and not all(_belongs_to_bag(entry) for entry in path.iterdir()):
        raise ValueError(f"{path} is a folder that holds more than a bag; choose another output")
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise ValueError(f"{path} is not a plain file; choose another output")
    if not force:
        raise ValueError(f"{path} exists already; add --force to replace it")


def _belongs_to_bag(entry: Path) -> bool:
    return entry.is_file() and (entry.name == "metadata.yaml" or entry.name.endswith(_BAG_SUFFIXES))


@contextmanager
def staged(path: Path, force: bool) -> Iterator[Path]:
    """Give a place beside `path` to write a file or folder, and move it to `path` once it is complete."""
    target = Path(os.path.realpath(path))
    try:
        folder = Path(tempfile.mkdtemp(prefix=".dirac-ros-", dir=target.parent))
    except OSError as error:
        raise ValueError(f"cannot write in {target.parent}: {error.strerror}") from None
    try:
        draft = folder / f"new{path.suffix}"
        yield draft
        check_output(path, force)  # something may have appeared meanwhile
        _flush(draft)
        _replace(draft, target, folder / "old")
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _flush(draft: Path) -> None:
    for file in draft.iterdir() if draft.is_dir() else [draft]:
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())


def _replace(draft: Path, target: Path, aside: Path) -> None:
    try:
        if target.exists() and (target.is_dir() or draft.is_dir()):  # only files replace each other at once
            target.rename(aside)
        draft.replace(target)
    except BaseException:
        if aside.exists() and not target.exists():
            aside.rename(target)
        raise
