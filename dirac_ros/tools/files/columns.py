"""What a file's column names mean: the space, the coordinates with their units, and the weight."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dirac_ros.core.limits import MAX_DIMENSION
from dirac_ros.tools.files.numbers import is_number
from dirac_ros.tools.files.spellings import WEIGHTS, in_context, is_time, likely_name, standard_name

MAX_COLUMNS = MAX_DIMENSION + 100  # room for columns that are passed over
POSE_COLUMNS = {"se2": ("x", "y", "yaw"), "se3": ("x", "y", "z", "qx", "qy", "qz", "qw")}
EULER_COLUMNS = ("x", "y", "z", "roll", "pitch", "yaw")

_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
_METRES |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_RADIANS = dict.fromkeys(("rad", "radian", "radians"), 1.0)
_RADIANS |= dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)
_SCALES = dict.fromkeys("xyz", _METRES) | dict.fromkeys(EULER_COLUMNS[3:], _RADIANS)
_BRACKETED_UNIT = re.compile(r"(.*?)[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Column:
    """One column: its place in the file, its standard name, and the unit that the header gives."""

    position: int
    name: str
    unit: str = ""
    is_guess: bool = False  # whether the name was settled by the other columns

    @property
    def scale(self) -> float:
        """The factor that turns positions into metres and angles into radians."""
        if not self.unit or self.name not in _SCALES:
            return 1.0
        if self.unit not in _SCALES[self.name]:
            known = "m, cm, mm or km" if self.name in "xyz" else "rad or deg"
            raise ValueError(f"{self.name} is in {self.unit!r}; give it in {known}, or leave the unit out")
        return _SCALES[self.name][self.unit]


@dataclass(frozen=True)
class Layout:
    """Which columns make the cloud. `unused` are named columns that do not."""

    space: str
    coordinates: list[Column]
    weight: Column | None
    unused: list[Column]

    @property
    def used(self) -> list[Column]:
        """The coordinates, then the weight if there is one."""
        return self.coordinates + ([self.weight] if self.weight else [])

    @property
    def times(self) -> list[Column]:
        """The columns that must not change within one cloud."""
        return [column for column in self.unused if is_time(column.name)]


def _parse(position: int, label: str) -> Column:
    name, unit = unicodedata.normalize("NFKC", label).casefold().replace("°", " ° ").strip(), ""
    if name.startswith("unnamed:"):  # an index that pandas has read and written again
        name = ""
    if bracketed := _BRACKETED_UNIT.fullmatch(name):
        name, unit = bracketed[1], bracketed[2].strip()
        if {name.strip(), unit} & {"log", "ln"}:  # as in log(w), or weight (log)
            name, unit = f"{name} {unit}", ""
    name = re.sub(r"[\s_./:\u200b-]+", "_", name.lstrip("%#")).strip("_")
    stem, _, ending = name.rpartition("_")
    if ending in _SCALES.get(likely_name(standard_name(stem)), ()):
        if standard_name(stem) not in _SCALES:  # the ending stays part of the name, unless this is a pose
            return Column(position, name, ending)
        name, unit = stem, ending
    return Column(position, standard_name(name), unit.strip("-"))


def _parse_all(labels: Sequence[str], may_be_pose: bool = True) -> list[Column]:
    columns = [_parse(position, label) for position, label in enumerate(labels)]
    stems = [
        column.name.removesuffix(f"_{column.unit}") if column.unit else column.name for column in columns
    ]
    return [
        column if name == stem else replace(column, name=name, is_guess=True)
        for column, stem, name in zip(columns, stems, in_context(stems, may_be_pose), strict=True)
    ]


def meanings(labels: Sequence[str]) -> list[str]:
    """The standard name of each label."""
    return [column.name for column in _parse_all(labels)]


def is_header(cells: Sequence[str]) -> bool:
    """Whether these cells are unmistakably column names."""
    names = set(meanings(cells))
    is_known = names & {"x", "x1", "yaw", *WEIGHTS} or {"x", "y"} <= set(map(likely_name, names))
    return bool(is_known) and not any(map(is_number, cells))


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units under the header."""
    return cell.strip("()[]").lower() in {"", "-", "s", *_METRES, *_RADIANS}


def default_names(space: str, count: int) -> list[str]:
    """The names under which `count` coordinates are written."""
    if space in POSE_COLUMNS:
        return list(POSE_COLUMNS[space])
    return list("xyz"[:count]) if count <= 3 else [f"x{axis + 1}" for axis in range(count)]


def names_for_unnamed(space: str, count: int) -> list[str]:
    """Names for `count` columns that have none. After a pose, one more column is the weight."""
    names = default_names(space, count)
    if count not in (len(names), len(names) + 1):
        raise ValueError(f"{space} needs the columns {', '.join(names)} and optionally weight, not {count}")
    return [*names, "weight"][:count]


def find_layout(labels: Sequence[str], space: str | None = None) -> Layout:
    """Read the meaning of column names; `space` overrides the space that they imply."""
    if len(labels) > MAX_COLUMNS:
        raise ValueError(f"{len(labels)} columns are too many: the limit is {MAX_DIMENSION} dimensions")
    columns: dict[str, Column] = {}
    for column in _parse_all(labels, space != "euclidean"):
        if column.name in columns:
            twin = labels[columns[column.name].position]
            raise ValueError(f"both {twin!r} and {labels[column.position]!r} mean {column.name}")
        if column.name != "_":
            columns[column.name] = column
    weight = columns.pop("weight", None) or columns.pop("log_weight", None)
    if (
        weight
        and labels[weight.position].lower() == "w"
        and "z" in columns
        and not {"qw", "yaw"} & {*columns}
    ):
        raise ValueError("w could be a weight or a coordinate; call it weight, or give it another name")
    space = space or _implied_space(set(columns))
    coordinates = [columns.pop(name) for name in _coordinate_names(space, list(columns))]
    if not coordinates:
        raise ValueError("no column holds a coordinate")
    return Layout(space, coordinates, weight, list(columns.values()))


def _implied_space(names: set[str]) -> str:
    if names & {"qx", "qy", "qz", "qw"} or {"x", "y", "roll", "pitch"} <= names:
        return "se3"
    return "se2" if "yaw" in names and names & {"x", "y"} else "euclidean"


def _coordinate_names(space: str, names: list[str]) -> Sequence[str]:
    if space == "euclidean":
        names = [name for name in names if not is_time(name) and name != "log_weight"] or names
        return sorted(names) if set(names) <= set("xyz") else names
    wanted = (
        EULER_COLUMNS if space == "se3" and "roll" in names and "qw" not in names else POSE_COLUMNS[space]
    )
    if missing := [name for name in wanted if name not in names]:
        raise ValueError(
            f"{space} needs the columns {', '.join(wanted)}, and there is no {' or '.join(missing)}; "
            "name them with --columns"
        )
    return wanted
