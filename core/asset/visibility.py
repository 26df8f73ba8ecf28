"""How much of each triangle can be seen from outside, after Zhang and Turk 2002."""

import numpy as np

from ..arrays import F64, U8, Bool
from .mesh import Mesh, cosine_directions, spread
from .queries import NONE, first_hits

# For a triangle of average size: the side that rays leave from, and their number. A round is only for
# the triangles that no round before it has found to be seen.
ROUNDS = ((1, 3), (-1, 2), (1, 12), (-1, 6), (1, 32))
MAX_SIZE = 256  # In average triangles. A larger one gets no more rays.
LIFT = 2e-6  # Of a ray's origin, off its own triangle and any that coincides with it.
BATCH = 2**20  # Rays.


def exposure(mesh: Mesh, blocking: U8) -> F64:
    """(T,), from 0 to 1: the share of views in which a triangle shows, on its more open side.

    blocking: (T,), the sides on which a triangle stops a ray that is on its way out.
    """
    sizes = np.clip(mesh.areas / max(mesh.areas.mean(), 1e-30), 1, MAX_SIZE)
    shares, tried = np.zeros(len(mesh)), {1: 0, -1: 0}
    for side, rays in ROUNDS:
        unseen = np.flatnonzero((shares == 0) & (mesh.areas > 0))
        counts, tried[side] = (rays * sizes[unseen]).astype(np.int64), tried[side] + rays
        every = unseen.repeat(counts)
        for first in range(0, len(every), BATCH):
            triangle, start = every[first : first + BATCH], first + 7919 * tried[side]
            normals = side * mesh.normals.take(triangle, 0)
            origins = mesh.at(triangle, spread(len(triangle), start)) + LIFT * normals
            directions = cosine_directions(normals, start + np.arange(len(triangle)))
            hits = first_hits(mesh.bvh, origins, directions, blocking, any_will_do=True)
            shares += np.bincount(triangle[hits.triangle == NONE], minlength=len(mesh)) / (
                tried[side] * sizes
            )
    return shares


def near_seen(mesh: Mesh, shares: F64) -> Bool:
    """(T,): those that are seen, and a ring around them, which hides the edge of what is cut away."""
    touched = np.zeros(len(mesh.points), bool)
    touched[mesh.triangles[shares > 0]] = True
    return touched[mesh.triangles].any(axis=1)
