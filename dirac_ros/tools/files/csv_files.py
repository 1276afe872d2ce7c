"""Clouds as text tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from dirac_ros.tools.files.cloud_file import CloudFile, build_cloud, check_unused, layout_for
from dirac_ros.tools.files.columns import names_for_unnamed
from dirac_ros.tools.files.numbers import is_number, parse_numbers
from dirac_ros.tools.files.table import Table, find_table
from dirac_ros.tools.text import read_text

_MAX_BYTES = 1 << 30
_POSE_WIDTHS = {3: "se2", 4: "se2", 7: "se3", 8: "se3"}


def read_csv(path: Path, space: str | None, columns: Sequence[str] | None) -> CloudFile:
    """Read a table with one particle a row."""
    table = find_table(read_text(path, _MAX_BYTES))
    labels = table.header or (table.rows[0] if columns else _names_without_header(table, space))
    try:
        layout = layout_for(labels, columns, space)
    except ValueError as error:
        raise ValueError(f"line {table.header_line or table.lines[0]}: {error}") from None

    def cells(position: int) -> list[str]:
        return [row[position] for row in table.rows]

    def place(row: int) -> str:
        return f"line {table.lines[row]}"

    if layout.space == "euclidean" and not columns:  # any name can be a coordinate, so remarks go by content
        remarks = [c for c in layout.coordinates if _is_prose(cells(c.position))]
        if len(remarks) < len(layout.coordinates):
            coordinates = [c for c in layout.coordinates if c not in remarks]
            layout = replace(layout, coordinates=coordinates, unused=layout.unused + remarks)
    check_unused(path, layout, cells, place)
    names = [column.name for column in layout.used]
    values = parse_numbers([cells(c.position) for c in layout.used], names, table.lines, table.delimiter)
    return build_cloud(values, layout, place)


def _is_prose(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and any(cell[:1].isalpha() for cell in cells)


def _names_without_header(table: Table, space: str | None) -> list[str]:
    width = len(table.rows[0])
    if space is None and width in _POSE_WIDTHS:
        raise ValueError(
            f"line {table.lines[0]}: there is no header, so these {width} columns could be poses or plain "
            "coordinates; add one such as x,y,yaw,weight, "
            f"or give --space {_POSE_WIDTHS[width]} or --space euclidean"
        )
    return names_for_unnamed(space or "euclidean", width)


def write_csv(file: TextIO, content: CloudFile, delimiter: str = ",") -> None:
    """Write a header and the rows, with every digit needed to read the same numbers back."""
    file.write(delimiter.join(content.header()) + "\n")
    file.writelines(delimiter.join(map(repr, row.tolist())) + "\n" for row in content.rows())
