"""The convex hull in three axes. With Qhull's, fusing clouds with sharp edges took a quarter longer."""

import math

import numpy as np

from ...arrays import Flags, Floats, Indices, Singles
from ...kernels.jit import inline, inner, kernel
from ...kernels.primitives import Vector, add, cross, dot, index_mask_for, indexed_key

_ON_FACE = 1e-5  # standard deviations; float32 cannot tell that a particle so near a face is outside it
_IN_SIGHT = 1e-10


@kernel
def hull_faces(white: Singles) -> Floats:
    """A row for each triangle of the hull: its outward unit normal, and its distance from the origin.

    There are none if the particles (3, n) lie in a plane.
    """
    room = 2 * white.shape[1] + 2
    corners, planes, is_final = np.empty((room, 3), np.intp), np.empty((4, room)), np.zeros(room, np.bool_)
    edges, faces, face = np.empty((3 * room, 2), np.intp), 2, 0
    a, b, c = _first_triangle(white)
    _set_face(white, a, b, c, 0, corners, planes)
    _set_face(white, b, a, c, 1, corners, planes)
    # Each turn proves a face final or adds a corner. Only rounding could use up the turns or the room.
    for _ in range(8 * room):
        while face < faces and is_final[face]:
            face += 1
        if face == faces:
            break
        normal = planes[0, face], planes[1, face], planes[2, face]
        apex = _farthest(white, normal, planes[3, face])
        if dot(normal, _particle(white, apex)) - planes[3, face] < _ON_FACE:
            is_final[face] = True
            continue
        faces, exposed = _remove_faces_in_sight(
            _particle(white, apex), faces, corners, planes, is_final, edges
        )
        for e in range(exposed):
            is_shared = False
            for other in range(exposed):
                is_shared |= edges[other, 0] == edges[e, 1] and edges[other, 1] == edges[e, 0]
            if not is_shared and faces < room:
                _set_face(white, edges[e, 0], edges[e, 1], apex, faces, corners, planes)
                is_final[faces] = False
                faces += 1
        face = 0
    found = np.empty((faces if face == faces > 2 else 0, 4))
    for face in range(len(found)):
        for entry in range(4):
            found[face, entry] = planes[entry, face]
    return found


@inline
def _first_triangle(white: Singles) -> tuple[int, int, int]:
    a, b = _farthest(white, (1.0, 0.0, 0.0), 0.0), _farthest(white, (-1.0, 0.0, 0.0), 0.0)
    start = _particle(white, a)
    along = add(_particle(white, b), -1.0, start)
    left, right = (-along[1], along[0], 0.0), (along[1], -along[0], 0.0)
    c, d = _farthest(white, left, dot(left, start)), _farthest(white, right, dot(right, start))
    is_left_wider = dot(left, add(add(_particle(white, c), 1.0, _particle(white, d)), -2.0, start)) > 0
    return a, b, c if is_left_wider else d


@inline
def _remove_faces_in_sight(
    apex: Vector, faces: int, corners: Indices, planes: Floats, is_final: Flags, edges: Indices
) -> tuple[int, int]:
    """Returns how many faces are left, and how many `edges` the removed ones had."""
    exposed = 0
    for face in range(faces - 1, -1, -1):
        if dot((planes[0, face], planes[1, face], planes[2, face]), apex) - planes[3, face] > _IN_SIGHT:
            faces -= 1
            for side in range(3):
                edges[exposed, 0], edges[exposed, 1] = corners[face, side], corners[face, (side + 1) % 3]
                exposed += 1
            for side in range(3):
                corners[face, side] = corners[faces, side]
            for entry in range(4):
                planes[entry, face] = planes[entry, faces]
            is_final[face] = is_final[faces]
    return faces, exposed


@inline
def _set_face(white: Singles, a: int, b: int, c: int, face: int, corners: Indices, planes: Floats) -> None:
    start = _particle(white, a)
    normal = cross(add(_particle(white, b), -1.0, start), add(_particle(white, c), -1.0, start))
    length = math.sqrt(dot(normal, normal)) + 1e-300
    corners[face, 0], corners[face, 1], corners[face, 2] = a, b, c
    planes[0, face], planes[1, face], planes[2, face] = (
        normal[0] / length,
        normal[1] / length,
        normal[2] / length,
    )
    planes[3, face] = dot(normal, start) / length


@inner
def _farthest(white: Singles, normal: Vector, limit: float) -> int:
    """The particle that passes `limit` by most along `normal`; any particle if none passes it."""
    x, y, z, start = np.float32(normal[0]), np.float32(normal[1]), np.float32(normal[2]), np.float32(limit)
    index_mask, best = index_mask_for(white.shape[1]), np.int32(0)
    for i in range(white.shape[1]):
        beyond = np.float32(x * white[0, i] + y * white[1, i] + z * white[2, i] - start)
        best = max(best, indexed_key(beyond, np.int32(i), index_mask))
    return int(best & index_mask)


@inline
def _particle(white: Singles, i: int) -> Vector:
    return np.float64(white[0, i]), np.float64(white[1, i]), np.float64(white[2, i])
