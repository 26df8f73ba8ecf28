"""The progressive mesh's collapses, down to one level and without a record of them.

That takes two thirds of the memory of a whole hierarchy.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, Bool
from ..geometry.grouping import gathered, grouped, inverse, spatial_order
from ..geometry.welding import Welded
from ..lod.bake import MOTION_WEIGHT
from ..lod.collapsing import collapse_all
from ..lod.fans import NONE, new_mesh
from ..runtime.progress import Progress


class Reduced(NamedTuple):
    triangles: I32
    vertex_ids: I32  # of the source
    rows: I32  # each triangle's in the welded mesh; ascending


def reduced(
    points: F32,
    welded: Welded,
    faces: int,
    labels: I32 | None,
    locked: Bool | None,
    motion: F32 | None,
    progress: Progress,
) -> Reduced:
    """To about `faces` triangles, or as far as it goes.

    points, locked, motion: for each vertex of the source.
    labels: (T,). The borders between them stay borders.
    """
    near = spatial_order(points.take(welded.vertex_ids, 0))
    vertex_ids, triangles = welded.vertex_ids.take(near), inverse(near, len(near))[welded.triangles]
    rows = grouped(triangles[:, 0], len(near)).members
    triangles = gathered(triangles, rows)
    wedges, vertex, slots = _wedges(triangles, len(near), None if labels is None else labels.take(rows))
    colors = None if motion is None else MOTION_WEIGHT * motion[vertex_ids[vertex]]
    locked = None if locked is None else locked[vertex_ids]
    mesh = new_mesh(points.take(vertex_ids, 0), triangles, wedges, slots, None, colors, locked=locked)
    collapse_all(mesh, progress, vertices=faces * len(near) // len(triangles))

    left = np.flatnonzero(mesh.removed_by == NONE)
    left = left[np.argsort(rows[left])]
    used, corners = np.unique(triangles[left].ravel(), return_inverse=True)
    return Reduced(corners.astype(np.int32).reshape(-1, 3), vertex_ids[used], rows[left])


def _wedges(triangles: I32, vertices: int, labels: I32 | None) -> tuple[I32, I32, I32]:
    """Each corner's wedge, and each wedge's vertex and label."""
    wedges, vertex, slots = (
        triangles.copy(),
        np.arange(vertices, dtype=np.int32),
        np.zeros(vertices, np.int32),
    )
    if labels is None:
        return wedges, vertex, slots
    slots[triangles] = labels[:, None]
    triangle, corner = np.nonzero(slots[triangles] != labels[:, None])
    keys = triangles[triangle, corner].astype(np.int64) << 32 | labels[triangle]
    further, number = np.unique(keys, return_inverse=True)
    wedges[triangle, corner] = vertices + number
    return (
        wedges,
        np.append(vertex, (further >> 32).astype(np.int32)),
        np.append(slots, further.astype(np.int32)),
    )
