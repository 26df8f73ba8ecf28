"""How far the rays of a bake must look, which is measured for each triangle of the low mesh."""

import numpy as np

from ..arrays import F32, F64, U8
from ..geometry.vectors import units
from .fitting import matches
from .mesh import Mesh, interpolated, spread
from .projection import CLEARANCE, Cage
from .queries import BACK, NONE, first_hits

MIN_PROBES, TEXELS_PER_PROBE = 3, 100
HEADROOM = 2.0  # Times the largest distance that was found near a triangle.
MAX_HEIGHT = 10.0  # Times the usual distance. What lies further off is left out, and not flattened.


def cage_of(mesh: Mesh, ups: F64, texels: F32, proxy: Mesh) -> Cage:
    """`ups` are the corners' normals, and `texels`, (T, 3, 2), their places in the atlas."""
    (a, b), (c, d) = (texels[:, 1:] - texels[:, :1]).astype(np.float64).transpose(1, 2, 0)
    spacings = np.sqrt(2 * mesh.areas / np.maximum(np.abs(a * d - b * c), 1e-12))
    found = matches(mesh, proxy.corners.mean(axis=1), proxy.normals)
    usual, furthest = float(np.sqrt(np.mean(found.distance**2))), np.zeros(len(mesh.points), np.float32)
    np.maximum.at(furthest, mesh.triangles[found.triangle].ravel(), found.distance.repeat(3))
    heights = np.minimum(HEADROOM * furthest[mesh.triangles].max(axis=1), MAX_HEIGHT * usual)
    heights = heights.astype(np.float64) + usual + np.median(spacings)
    is_covered = _covered(mesh, ups, heights, np.abs(a * d - b * c) / 2)
    return Cage(mesh.corners.reshape(-1, 3), ups.reshape(-1, 3), heights, spacings, is_covered)


def _covered(mesh: Mesh, ups: F64, heights: F64, texels: F64) -> U8:
    """(T,): whether a few probes find another layer above. Other triangles need not look for one."""
    triangle = np.arange(len(mesh)).repeat(MIN_PROBES + (texels / TEXELS_PER_PROBE).astype(np.int64))
    barycentrics, reach = spread(len(triangle)), heights[triangle]
    directions = units(interpolated(ups, triangle, barycentrics))
    origins = mesh.at(triangle, barycentrics) + CLEARANCE * reach[:, None] * directions
    hits = first_hits(mesh.bvh, origins, directions, np.full(len(mesh), BACK, np.uint8), 2 * reach)
    return (np.bincount(triangle[hits.triangle != NONE], minlength=len(mesh)) > 0).astype(np.uint8)
