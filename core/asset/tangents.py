"""The tangent frames of Mikkelsen 2008 (MikkTSpace), which Blender, glTF and game engines share."""

import numpy as np

from ..arrays import F32, F64, I32, Array
from ..geometry.vectors import dots, units


def tangents_of(positions: F32, triangles: I32, normals: F32, uvs: F32, wedges: Array) -> F32:
    """(T, 3, 4): each corner's tangent, and the sign of its bitangent.

    normals, uvs: (T, 3, 3) and (T, 3, 2).
    wedges: (T, 3), the same for the corners of a vertex that have the same normal and UVs.
    """
    corners = positions.take(triangles, 0).astype(np.float64)
    edges, steps = np.roll(corners, -1, axis=1) - corners, uvs[:, 1:] - uvs[:, :1].astype(np.float64)
    sign = np.where(steps[:, 0, 0] * steps[:, 1, 1] > steps[:, 0, 1] * steps[:, 1, 0], 1.0, -1.0)
    along_u = sign[:, None] * (steps[:, 1, 1:] * edges[:, 0] + steps[:, 0, 1:] * edges[:, 2])

    def flattened(vectors: F64) -> F64:
        return units(vectors - dots(vectors, normals)[..., None] * normals)

    cosines = dots(flattened(edges), flattened(-np.roll(edges, 1, axis=1)))
    weighted = flattened(units(along_u)[:, None]) * np.arccos(cosines.clip(-1, 1))[..., None]
    group = 2 * wedges + (sign > 0)[:, None]
    sums = np.column_stack([np.bincount(group.ravel(), axis) for axis in weighted.reshape(-1, 3).T])
    return np.dstack([units(sums)[group], np.broadcast_to(sign[:, None], group.shape)]).astype(
        np.float32
    )
