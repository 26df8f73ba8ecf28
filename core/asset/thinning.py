"""Foliage and heaps lose whole parts, and the rest grow to keep the cover (Cook et al. 2007).

That is done to the source, so that all that follows, the bake too, sees the parts as they have grown.
"""

import numpy as np

from ..lod.aggregates import NO_AGGREGATE
from ..lod.growing import grown
from ..runtime.progress import silent
from .hierarchies import hierarchy_of
from .model import Layers
from .original import Original


def thinned(original: Original, faces: int) -> Original | None:
    """With the parts that its progressive mesh still has at that count. None if those are all."""
    (triangles, vertex_ids), found = original.welded, original.aggregates
    if len(triangles) <= faces or not (is_gone := found.of_part != NO_AGGREGATE).any():
        return None
    points, part = original.points.take(vertex_ids, 0), found.parts.of_vertex
    uvs, colors = (np.zeros((0, triangles.size, width), np.float32) for width in (2, 4))
    motion = None if original.motion is None else original.motion[vertex_ids]
    bake = hierarchy_of(
        points, triangles, Layers(uvs, colors, np.zeros(0, np.int32)), silent, motion=motion
    )
    is_gone[part[bake.vertex_ids[: bake.level(max(faces, bake.min_faces))]]] = False
    if not is_gone.any():
        return None

    kept = np.flatnonzero(~is_gone[part[triangles[:, 0]]]).astype(np.int32)
    vertices, corners = np.unique(triangles[kept].ravel(), return_inverse=True)
    moves = grown(found, points[vertices], corners.astype(np.int32).reshape(-1, 3), vertices)
    moved = original.points.copy()
    moved[original.triangles[kept].ravel()] += moves[corners]
    surface = original.surface._replace(positions=original.to_object(moved))
    return Original(surface, original.motion, kept, original.box)
