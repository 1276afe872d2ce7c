"""Occupancy maps as Nav2's map server reads them: a YAML file that names a picture."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from dirac_ros.tools.files.yaml_files import read_yaml

_MAX_CELLS = 80_000_000
_FREE, _UNKNOWN, _OCCUPIED = 255, 225, 60
_FLAGS = {"0": False, "false": False, "1": True, "true": True}


@dataclass(frozen=True)
class OccupancyMap:
    """Grey levels with the top row first; `origin` is the pose (x, y, yaw) of the lower left corner."""

    shades: np.ndarray
    resolution: float
    origin: tuple[float, ...]
    picture: Path


def read_map(path: Path) -> OccupancyMap:
    """Read a map's YAML file and its picture."""
    try:
        if path.suffix.lower() in (".pgm", ".png", ".bmp"):
            raise ValueError("--map takes the map's YAML file, which gives this picture's scale and origin")
        fields = {str(name).lower(): value for name, value in read_yaml(path).items()}
        if missing := [name for name in ("image", "resolution", "origin") if fields.get(name) is None]:
            raise ValueError(f"this is not a Nav2 map: it has no {' or '.join(missing)}")
        resolution = _number(fields["resolution"], "resolution")
        if resolution <= 0:
            raise ValueError(f"resolution must be above 0, not {resolution}")
        if not isinstance(fields["origin"], list) or len(fields["origin"]) != 3:
            raise ValueError(f"origin must be [x, y, yaw] with decimal points, not {fields['origin']}")
        origin = tuple(_number(value, "origin") for value in fields["origin"])
        picture = _find_picture(path, str(fields["image"]))
        return OccupancyMap(_shades(*_read_picture(picture), fields), resolution, origin, picture)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _number(value: Any, name: str) -> float:
    try:
        if math.isfinite(float(str(value))):
            return float(value)
    except ValueError:
        pass
    raise ValueError(f"{name} must be a number such as 0.05, not {value!r}")


def _find_picture(path: Path, name: str) -> Path:
    # ROS 1 saved absolute paths, which go stale when the pair of files is copied.
    for picture in (path.parent / name, path.parent / name.replace("\\", "/").rpartition("/")[2]):
        if picture.is_file():
            return picture
    raise ValueError(f"its image {path.parent / name} does not exist")


def _read_picture(picture: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """Grey levels, and alpha levels if the picture has any."""
    try:
        with Image.open(picture) as image:
            if image.width * image.height > _MAX_CELLS:
                raise ValueError(f"it has more than the limit of {_MAX_CELLS} cells")
            if image.mode.startswith("I"):  # 16 bits, which a plain conversion would clip
                return (np.asarray(image) >> 8).astype(np.uint8), None
            if not ({"A", "a"} & set(image.getbands()) or "transparency" in image.info or image.mode == "P"):
                return np.asarray(image if image.mode == "L" else image.convert("L")), None
            grey, alpha = image.convert("LA").split()
            return np.asarray(grey), np.asarray(alpha)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(f"cannot read its image {picture}: {error}") from None


def _shades(grey: np.ndarray, alpha: np.ndarray | None, fields: dict[str, Any]) -> np.ndarray:
    mode, negate = str(fields.get("mode", "trinary")).lower(), str(fields.get("negate", 0)).lower()
    if mode not in ("trinary", "scale", "raw"):
        raise ValueError(f"mode must be trinary, scale or raw, not {mode!r}")
    if negate not in _FLAGS:
        raise ValueError(f"negate must be 0 or 1, not {negate!r}")
    levels = np.arange(256)
    if mode == "raw":
        table = np.where(levels <= 100, np.interp(levels, [0, 100], [_FREE, _OCCUPIED]), _UNKNOWN)
    else:
        occupancy = levels / 255 if _FLAGS[negate] else 1 - levels / 255
        free = _number(fields.get("free_thresh", 0.196), "free_thresh")
        occupied = _number(fields.get("occupied_thresh", 0.65), "occupied_thresh")
        table = np.interp(occupancy, [free, occupied], [_FREE, _OCCUPIED])
        if mode == "trinary":
            table[(occupancy >= free) & (occupancy <= occupied)] = _UNKNOWN
    shades: np.ndarray = table.astype(np.uint8)[grey]
    if alpha is not None:
        shades[alpha < 255] = _UNKNOWN
    return shades
