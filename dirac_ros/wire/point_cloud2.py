"""sensor_msgs/PointCloud2. Its fields tell the space."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.wire.cdr import Reader, WireError
from dirac_ros.wire.message import CloudMessage, read_header, start_message
from dirac_ros.wire.poses import check_coordinates, points_from_poses, poses_from_points

TYPE = "sensor_msgs/msg/PointCloud2"
WEIGHT_FIELD = "weight"
_DATATYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
_FLOAT32, _FLOAT64 = 7, 8
_MAX_FIELDS = 256
_POSE_FIELDS = ("x", "y", "z", "qx", "qy", "qz", "qw")
# RViz and PCL read only float32, which is good to a millimetre up to here.
_FLOAT32_REACH = 16384.0


def decode(data: bytes, space: str = "se2", weight_field: str = WEIGHT_FIELD) -> CloudMessage:
    """Points with a yaw, or with qx to qw, are poses and are read into `space`. Others are Euclidean."""
    reader = Reader(data)
    stamp, frame = read_header(reader)
    fields, is_dense = _read_fields(reader)
    if "x" not in fields or "y" not in fields:
        raise WireError(f"the points need the fields x and y, and have {sorted(fields)}")
    if weight_field not in fields and weight_field not in (WEIGHT_FIELD, ""):
        raise WireError(f"the points have no weight field {weight_field!r}, only {sorted(fields)}")

    names = list(_POSE_FIELDS)
    if not all(name in fields for name in names):
        names = [name for name in ("x", "y", "yaw", "z") if name in fields]
    with np.errstate(invalid="ignore"):  # widening a signalling NaN warns
        points = np.stack([fields[name].ravel() for name in names], axis=1, dtype=float)
        weights = fields[weight_field].ravel().astype(float) if weight_field in fields else None
    if not is_dense:  # such a cloud marks missing points with NaN
        present = np.isfinite(points).all(axis=1)
        points, weights = points[present], None if weights is None else weights[present]
    check_coordinates(points)
    if "qw" in names:
        points = points_from_poses(points, space)
    elif "yaw" in names:
        poses = poses_from_points(points, "se2")
        poses[:, 2] = points[:, 3] if "z" in names else 0.0
        points = points_from_poses(poses, space)
    else:
        space = "euclidean"
    return CloudMessage(Cloud(points, weights, space), stamp, frame)


def encode(message: CloudMessage) -> bytes:
    cloud = message.cloud
    poses = poses_from_points(cloud.points, cloud.space)
    columns = dict(zip(_POSE_FIELDS[: 7 if cloud.space == "se3" else 3], poses.T, strict=False))
    if cloud.space == "se2":
        columns["yaw"] = cloud.points[:, 2]
    columns[WEIGHT_FIELD] = cloud.weights
    datatype = _FLOAT32 if np.abs(poses[:, :3]).max() < _FLOAT32_REACH else _FLOAT64
    rows = np.stack(list(columns.values()), axis=1).astype("<" + _DATATYPES[datatype])

    writer = start_message(message.stamp, message.frame)
    writer.uint32(1)
    writer.uint32(len(rows))
    writer.uint32(len(columns))
    for index, name in enumerate(columns):
        writer.string(name)
        writer.uint32(index * rows.itemsize)
        writer.uint8(datatype)
        writer.uint32(1)
    writer.uint8(False)  # is_bigendian
    writer.uint32(rows[0].nbytes)
    writer.uint32(rows.nbytes)
    writer.uint32(rows.nbytes)
    writer.put(rows.tobytes())
    writer.uint8(True)  # is_dense
    return writer.finish()


def _read_fields(reader: Reader) -> tuple[dict[str, NDArray], bool]:
    """A view of each numeric field by name, and is_dense."""
    height, width = reader.uint32(), reader.uint32()
    if height * width > MAX_PARTICLES:
        raise WireError(f"{height * width} particles is more than the limit of {MAX_PARTICLES}")
    layout = [
        (reader.string(), reader.uint32(), reader.uint8(), reader.uint32())
        for _ in range(reader.count(_MAX_FIELDS, "point fields"))
    ]
    order = ">" if reader.uint8() else "<"
    point_step, row_step = reader.uint32(), reader.uint32()
    body = reader.take(reader.uint32())
    is_dense = bool(reader.uint8())
    reader.finish()

    if height * width == 0:
        raise WireError("the cloud is empty")
    row_bytes = width * point_step
    row_step = max(row_step, row_bytes)  # some publishers leave it at zero
    if (height - 1) * row_step + row_bytes > len(body):
        raise WireError(f"{len(body)} bytes of data cannot hold {height * width} points of {point_step}")
    fields: dict[str, NDArray] = {}
    for name, offset, datatype, _ in layout:
        if name and datatype in _DATATYPES:
            dtype = np.dtype(order + _DATATYPES[datatype])
            if offset + dtype.itemsize > point_step:
                raise WireError(f"the field {name!r} lies outside the {point_step} bytes of a point")
            fields[name] = np.ndarray((height, width), dtype, body, offset, (row_step, point_step))
    return fields, is_dense
