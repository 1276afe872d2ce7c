"""Tables that dirac-ros 0.1 wrote. It took every name that it did not know for a Euclidean coordinate."""

from __future__ import annotations

import math
import re
from contextlib import suppress

from dirac_ros.tools.files.columns import Column, Layout, find_layout
from dirac_ros.tools.files.table import Table

_NEVER_EUCLIDEAN = re.compile(
    r"yaw|theta|heading|roll|q_?[xyzw]|w|weights?|t|time|stamp|timestamp|id|idx|index|particle(_id)?"
    r"|(pos|(pose_)?(position|orientation))_[xyzw]|([xyz]|yaw|theta|heading)_(m|cm|mm|km|rad|deg)"
)


def layout_as_written(table: Table) -> Layout | None:
    """Every column but the weight as a coordinate, if the names alone would now lose or change one."""
    if not table.header or not _looks_written(table.header, table.rows):
        return None
    *coordinates, weight = (Column(position, name) for position, name in enumerate(table.header))
    with suppress(ValueError):
        layout = find_layout(table.header)
        yaws = [c.position for c in layout.coordinates if c.name == "yaw"]
        is_angle = all(abs(float(row[position])) <= math.tau for row in table.rows for position in yaws)
        if len(layout.coordinates) == len(coordinates) and is_angle:
            return None
    return Layout("euclidean", coordinates, weight, [])


def _looks_written(header: list[str], rows: list[list[str]]) -> bool:
    """Plain names, numbers as Python prints them, and equal weights that sum to 1."""
    *names, last = header
    if last != "weight" or not names or len(set(names)) < len(names):
        return False
    if not all(re.fullmatch(r"[a-z]\w*", name) and not _NEVER_EUCLIDEAN.fullmatch(name) for name in names):
        return False
    try:
        (weight,) = {float(row[-1]) for row in rows}
        count = round(1 / weight)
        is_printed = all(repr(float(cell)) == cell for row in rows for cell in row)
    except (ValueError, ArithmeticError):
        return False
    return is_printed and count >= len(rows) and math.isclose(count * weight, 1)
