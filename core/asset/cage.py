"""How far the rays of a bake must look, which is measured for each triangle of the low mesh."""

import numpy as np

from ..arrays import F32, F64
from .fitting import SIDE_PENALTY
from .mesh import Mesh
from .projection import Cage
from .queries import closest_points

HEADROOM = 2.0  # Times the largest distance that was found near a triangle.
MAX_HEIGHT = 10.0  # Times the usual distance. What lies further off is left out, and not flattened.


def cage_of(mesh: Mesh, ups: F64, texels: F32, proxy: Mesh) -> Cage:
    """`ups` are the corners' normals, and `texels`, (T, 3, 2), their places in the atlas."""
    (a, b), (c, d) = (texels[:, 1:] - texels[:, :1]).astype(np.float64).transpose(1, 2, 0)
    spacings = np.sqrt(2 * mesh.areas / np.maximum(np.abs(a * d - b * c), 1e-12))
    side = SIDE_PENALTY * np.sqrt(mesh.areas.mean())
    found = closest_points(mesh.bvh, proxy.corners.mean(axis=1), proxy.normals, side)
    usual, furthest = float(np.sqrt(np.mean(found.distance**2))), np.zeros(len(mesh.points), np.float32)
    np.maximum.at(furthest, mesh.triangles[found.triangle].ravel(), found.distance.repeat(3))
    heights = np.minimum(HEADROOM * furthest[mesh.triangles].max(axis=1), MAX_HEIGHT * usual)
    heights = heights.astype(np.float64) + usual + np.median(spacings)
    return Cage(
        mesh.corners.reshape(-1, 3),
        ups.reshape(-1, 3),
        heights,
        spacings,
        np.full(len(mesh), 1, np.uint8),
    )
