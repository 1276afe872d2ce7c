"""Unit quaternions as x y z w, broadcasting over leading axes.

SciPy's Rotation does the same, but neither broadcasts nor takes read-only arrays in the versions we support.
"""

import numpy as np

from .arrays import Floats


def multiply(a: Floats, b: Floats) -> Floats:
    """The rotation `b` followed by `a`."""
    ax, ay, az, aw = np.moveaxis(a, -1, 0)
    bx, by, bz, bw = np.moveaxis(b, -1, 0)
    parts = (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )
    return np.stack(parts, axis=-1)


def conjugate(q: Floats) -> Floats:
    """The opposite rotation."""
    return q * np.array([-1.0, -1.0, -1.0, 1.0])


def rotate(q: Floats, vectors: Floats) -> Floats:
    """Turn `vectors` by `q`."""
    twice_cross = 2 * np.cross(q[..., :3], vectors)
    return vectors + q[..., 3:] * twice_cross + np.cross(q[..., :3], twice_cross)


def length(vectors: Floats) -> Floats:
    """Euclidean length along the last axis, which is kept."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))[..., None]


def to_rotation_vector(q: Floats) -> Floats:
    """Axis times angle, the short way round."""
    sine, cosine = length(q[..., :3]), q[..., 3:]
    return q[..., :3] * np.copysign(2 * np.arctan2(sine, np.abs(cosine)) / np.maximum(sine, 1e-300), cosine)


def from_rotation_vector(vectors: Floats) -> Floats:
    """The inverse of `to_rotation_vector`."""
    angle = length(vectors)
    return np.concatenate([vectors * (0.5 * np.sinc(angle / (2 * np.pi))), np.cos(angle / 2)], axis=-1)


def jacobian(vectors: Floats) -> Floats:
    """(n, 3, 3): the turn about the fixed axes that a small change of each rotation vector makes."""
    angle = np.maximum(length(vectors)[..., None], 1e-4)
    cross = np.cross(np.eye(3), vectors[:, None, :])
    return (
        np.eye(3)
        + (1 - np.cos(angle)) / angle**2 * cross
        + (angle - np.sin(angle)) / angle**3 * cross @ cross
    )


def with_one_sign(q: Floats) -> Floats:
    """Of q and -q, the one whose last nonzero entry is positive."""
    sign = np.sign(q[..., 3])
    for axis in (2, 1, 0):
        if sign.all():
            break
        sign = np.where(sign == 0, np.sign(q[..., axis]), sign)
    return q * sign[..., None]


def principal_axes(q: Floats, weights: Floats) -> Floats:
    """Rows are orthogonal quaternions, the first of them the weighted mean rotation."""
    scatter = np.einsum("ni,nj->ij", q * weights[:, None], q)
    return with_one_sign(np.linalg.eigh(scatter)[1].T[::-1])
