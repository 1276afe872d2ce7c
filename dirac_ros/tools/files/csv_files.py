"""Clouds as text tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path
from typing import TextIO

import numpy as np

from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.tools.files.cloud_file import (
    CloudFile,
    build_cloud,
    check_one_time,
    layout_for,
    pose_space,
    report_reading,
)
from dirac_ros.tools.files.columns import Layout, names_for_unnamed
from dirac_ros.tools.files.earlier_output import layout_as_written
from dirac_ros.tools.files.numbers import is_number, parse_numbers
from dirac_ros.tools.files.table import Table, check_row_count, continued, find_table
from dirac_ros.tools.text import text_blocks

_MAX_BYTES = 1 << 30


def read_csv(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read a table with one particle a row. Only one block of its text is in memory at a time."""
    blocks = text_blocks(path, _MAX_BYTES)
    table, next_line = find_table(blocks)
    if path.stat().st_size > MAX_PARTICLES:  # so never a pipe, which can be read only once
        _check_length(path, table, next_line)
    layout = _layout(table, space, columns)
    values, lines = _Numbers(table, layout).read(blocks, next_line)
    report_reading(path, layout, table.header if table.has_names else None, space, columns)
    return build_cloud(path, values, layout, lambda row: f"line {lines[row]}")


def _check_length(path: Path, table: Table, next_line: int) -> None:
    if any(lines > MAX_PARTICLES for lines, _ in _numbered(text_blocks(path, _MAX_BYTES))):
        later = dropwhile(lambda pair: pair[0] < next_line, _numbered(text_blocks(path, _MAX_BYTES)))
        check_row_count((block for _, block in later), len(table.rows))


def _numbered(blocks: Iterable[str], line: int = 1) -> Iterable[tuple[int, str]]:
    """Each block with the number of its first line, and then an empty one."""
    for block in blocks:
        yield line, block
        line += block.count("\n")
    yield line, ""


def _layout(table: Table, space: str | None, columns: Sequence[str] | None) -> Layout:
    if not columns and space in (None, "euclidean") and (written := layout_as_written(table)):
        return written
    labels = table.header or (table.rows[0] if columns else _names_without_header(table, space))
    try:
        layout = layout_for(labels, columns, space)
    except ValueError as error:
        raise ValueError(f"line {table.header_line or table.lines[0]}: {error}") from None
    if layout.space == "euclidean" and not columns:  # any name can be a coordinate, so remarks go by content
        remarks = [c for c in layout.coordinates if _is_prose([row[c.position] for row in table.rows])]
        if len(remarks) < len(layout.coordinates):
            coordinates = [c for c in layout.coordinates if c not in remarks]
            return replace(layout, coordinates=coordinates, unused=layout.unused + remarks)
    return layout


class _Numbers:
    """Collects the used columns of a table, block by block."""

    def __init__(self, start: Table, layout: Layout) -> None:
        self._start = start
        self._layout = layout
        self._mark = ""
        self._values: list[np.ndarray] = []
        self._lines: list[np.ndarray] = []

    def read(self, blocks: Iterable[str], next_line: int) -> tuple[np.ndarray, np.ndarray]:
        """The values of the table's start and of `blocks`, and the line of each row."""
        self._add_cells(self._start)
        for line, block in _numbered(blocks, next_line):
            if block.strip() and not self._add_plain(block, line):
                self._add_cells(continued(self._start, block, line))
            check_row_count([""], sum(map(len, self._lines)))
        return np.concatenate(self._values), np.concatenate(self._lines)

    def _add_cells(self, table: Table) -> None:
        if not table.rows:
            return
        for column in self._layout.times:
            cells, first = [row[column.position] for row in table.rows], self._start.rows[0][column.position]
            check_one_time(column.name, cells, first, lambda row: f"line {table.lines[row]}")
        used = [[row[column.position] for row in table.rows] for column in self._layout.used]
        names = [column.name for column in self._layout.used]
        values, self._mark = parse_numbers(used, names, table.lines, table.delimiter, self._mark)
        self._values.append(values)
        self._lines.append(np.array(table.lines, np.int32))

    def _add_plain(self, block: str, first_line: int) -> bool:
        """NumPy reads a block of nothing but numbers many times faster. False for any other block."""
        delimiter = self._start.delimiter.strip(" ") or None
        if "." in block and self._mark != ".":
            return False
        has_commas = self._mark == "," and delimiter != ","
        rows = (block.replace(",", ".") if has_commas else block).removesuffix("\n").split("\n")
        try:
            values = np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return False
        if values.shape != (len(rows), len(self._start.rows[0])):
            return False
        for column in self._layout.times:  # as text, since a float cannot hold a stamp in nanoseconds
            first = self._start.rows[0][column.position].replace(",", ".")
            if any(row.split(delimiter)[column.position].strip() != first for row in rows):
                return False
        self._values.append(values[:, [column.position for column in self._layout.used]])
        self._lines.append(np.arange(first_line, first_line + len(rows), dtype=np.int32))
        return True


def _is_prose(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and any(cell[:1].isalpha() for cell in cells)


def _names_without_header(table: Table, space: str | None) -> list[str]:
    width = len(table.rows[0])
    if space is None and pose_space(width):
        raise ValueError(
            f"line {table.lines[0]}: there is no header, so these {width} columns could be poses or plain "
            "coordinates; add one such as x,y,yaw,weight, "
            f"or give --space {pose_space(width)} or --space euclidean"
        )
    return names_for_unnamed(space or "euclidean", width)


def write_csv(file: TextIO, content: CloudFile, delimiter: str = ",") -> None:
    """Write a header and the rows, with every digit needed to read the same numbers back."""
    file.write(delimiter.join(content.header()) + "\n")
    file.writelines(delimiter.join(map(repr, row.tolist())) + "\n" for row in content.rows())
