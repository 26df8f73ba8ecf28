"""Foliage and heaps lose whole parts, and the rest grow to keep the cover (Cook et al. 2007).

That is done to the source, so that all that follows, the bake too, sees the parts as they have grown.
"""

import numpy as np

from ..lod.aggregates import NO_AGGREGATE
from ..lod.growing import grown
from .original import Original
from .proxy import Proxies


def thinned(proxies: Proxies, faces: int) -> Original | None:
    """With the parts that the progressive mesh still has at that count. None if those are all."""
    original = proxies.original
    (triangles, vertex_ids), found = original.welded, original.aggregates
    if len(triangles) <= faces or not (is_gone := found.of_part != NO_AGGREGATE).any():
        return None
    bake, part = proxies.hierarchy, found.parts.of_vertex
    is_gone[part[bake.vertex_ids[: bake.level(max(faces, bake.min_faces))]]] = False
    if not is_gone.any():
        return None

    kept = np.flatnonzero(~is_gone[part[triangles[:, 0]]]).astype(np.int32)
    vertices, left = np.unique(triangles[kept].ravel(), return_inverse=True)
    moves = grown(
        found, original.points[vertex_ids[vertices]], left.astype(np.int32).reshape(-1, 3), vertices
    )
    moved = original.points.copy()
    moved[original.triangles[kept].ravel()] += moves[left]
    return Original(
        original.surface._replace(positions=original.to_object(moved)),
        original.motion,
        kept,
        original.box,
    )
