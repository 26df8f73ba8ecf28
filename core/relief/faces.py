"""The six faces of a box. The box is the unit cube; a face's coordinates are u, v and depth."""

import numpy as np

from ..arrays import F64

# To the right, and up, as Blender's view of that name shows them.
_RIGHT_AND_UP = {
    "FRONT": ((1, 0, 0), (0, 0, 1)),
    "BACK": ((-1, 0, 0), (0, 0, 1)),
    "RIGHT": ((0, 1, 0), (0, 0, 1)),
    "LEFT": ((0, -1, 0), (0, 0, 1)),
    "TOP": ((1, 0, 0), (0, 1, 0)),
    "BOTTOM": ((1, 0, 0), (0, -1, 0)),
}
FACES = tuple(_RIGHT_AND_UP)


def frame(face: str) -> F64:
    """(3, 3), by rows: right, up and outward. It is the tangent space of the face's normals."""
    right, up = _RIGHT_AND_UP[face]
    return np.array([right, up, np.cross(right, up)], np.float64)


def to_face(face: str) -> F64:
    """(4, 4), from the cube."""
    matrix = np.eye(4)
    matrix[:3, :3] = frame(face) * [[1], [1], [-1]]
    matrix[:3, 3] = matrix[:3, :3].sum(axis=1) < 0
    return matrix
