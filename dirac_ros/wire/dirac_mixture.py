"""dirac_ros/DiracMixture."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.limits import MAX_DIMENSION, MAX_PARTICLES
from dirac_ros.wire.cdr import Reader, WireError, Writer
from dirac_ros.wire.message import MAX_LINEAGE_NAMES, CloudMessage, Lineage, read_header, start_message
from dirac_ros.wire.poses import check_coordinates

TYPE = "dirac_ros/msg/DiracMixture"
_POSE_DIMENSIONS = {"se2": 3, "se3": 7}
_PACKED_LEVELS = 32767
# Packing may move a point by no more than the gap between this many evenly spread ones.
_PACKED_DETAIL = 200


def decode(data: bytes) -> CloudMessage:
    reader = Reader(data)
    stamp, frame = read_header(reader)
    space = reader.string()
    dimension = reader.count(MAX_DIMENSION, "dimensions")
    _check_layout(space, dimension)
    values = reader.array("f8", _count_values(reader, dimension))
    weights = reader.array("f8", reader.count(MAX_PARTICLES, "weights"))
    lineage = _read_lineage(reader, stamp)
    origin = reader.array("f8", reader.count(MAX_DIMENSION, "dimensions"))
    step = reader.array("f8", reader.count(MAX_DIMENSION, "dimensions"))
    packed = reader.array("i2", _count_values(reader, dimension))
    reader.finish()

    points = values.reshape(-1, dimension)
    if len(packed):
        if len(values) or not len(origin) == len(step) == dimension:
            raise WireError("packed_points needs empty points, and an origin and a step per dimension")
        check_coordinates(np.concatenate([origin, step]))
        points = origin + step * packed.reshape(-1, dimension)
    check_coordinates(points)
    return CloudMessage(Cloud(points, weights if len(weights) else None, space), stamp, frame, lineage)


def encode(message: CloudMessage, compact: bool = False, with_stamps: bool = True) -> bytes:
    """With `compact`, points are packed into 16 bits and equal weights are left out.

    Without `with_stamps`, a reader takes the header's stamp for that of every source.
    """
    cloud = message.cloud
    packing = _pack(cloud.points) if compact else None
    origin, step, packed = packing or ((), (), ())
    writer = start_message(message.stamp, message.frame)
    writer.string(cloud.space)
    writer.uint32(cloud.points.shape[1])
    writer.sequence("f8", () if packing else cloud.points)
    writer.sequence("f8", () if compact and np.ptp(cloud.weights) == 0 else cloud.weights)
    _write_lineage(writer, message.lineage, with_stamps)
    writer.sequence("f8", origin)
    writer.sequence("f8", step)
    writer.sequence("i2", packed)
    return writer.finish()


def _check_layout(space: str, dimension: int) -> None:
    if space not in ("euclidean", *_POSE_DIMENSIONS):
        raise WireError(f"the space {space!r} is not euclidean, se2 or se3")
    if dimension == 0 or dimension != _POSE_DIMENSIONS.get(space, dimension):
        expected = _POSE_DIMENSIONS.get(space, "at least 1")
        raise WireError(f"the dimension is {dimension}, but {space} has {expected} numbers per point")


def _count_values(reader: Reader, dimension: int) -> int:
    count = reader.uint32()
    if count > MAX_PARTICLES * dimension:
        raise WireError(f"{count // dimension} particles is more than the limit of {MAX_PARTICLES}")
    if count % dimension:
        raise WireError(f"{count} numbers do not make whole points of dimension {dimension}")
    return count


def _read_lineage(reader: Reader, stamp: int) -> Lineage:
    names = [reader.string() for _ in range(reader.count(MAX_LINEAGE_NAMES, "source names"))]
    stamps = [reader.stamp() for _ in range(reader.count(MAX_LINEAGE_NAMES, "source stamps"))]
    via = frozenset(reader.string() for _ in range(reader.count(MAX_LINEAGE_NAMES, "node names")))
    if stamps and len(stamps) != len(names):
        raise WireError(f"there are {len(stamps)} source_stamps for {len(names)} sources")
    return Lineage(dict(zip(names, stamps or [stamp] * len(names), strict=True)), via)


def _write_lineage(writer: Writer, lineage: Lineage, with_stamps: bool) -> None:
    names = sorted(lineage.sources)
    writer.uint32(len(names))
    for name in names:
        writer.string(name)
    stamps = [lineage.sources[name] for name in names] if with_stamps else []
    writer.uint32(len(stamps))
    for stamp in stamps:
        writer.stamp(stamp)
    writer.uint32(len(lineage.via))
    for name in sorted(lineage.via):
        writer.string(name)


def _pack(points: NDArray[np.float64]) -> tuple[NDArray, NDArray, NDArray] | None:
    """Origin, step and integers; None where 16 bits would blur the cloud, as for tight modes far apart."""
    ordered = np.sort(points, axis=0)
    origin = (ordered[0] + ordered[-1]) / 2
    step = np.maximum(ordered[-1] - origin, origin - ordered[0]) / _PACKED_LEVELS
    spaced = ordered[:: max(len(points) // _PACKED_DETAIL, 1)]
    for axis_step, gaps in zip(step, np.diff(spaced, axis=0).T, strict=True):
        if gaps.any() and axis_step > 2 * np.median(gaps[gaps > 0]):
            return None
    levels = np.rint((points - origin) / np.where(step > 0, step, 1.0))
    return origin, step, levels.clip(-_PACKED_LEVELS, _PACKED_LEVELS)
