"""From a source mesh to its progressive mesh (Hoppe 1996): weld, find wedges, collapse, renumber."""

import json
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, Bool
from ..geometry.grouping import gathered, grouped, inverse, spatial_order
from ..geometry.surface import bounds
from ..geometry.welding import Welded, weld
from ..runtime.progress import Progress, stage
from .aggregates import MIN_PARTS, find_aggregates
from .base_mesh import obstacle
from .collapsing import collapse_all
from .doubles import border_vertices
from .fans import NONE, new_mesh
from .hierarchy import LODBake, in_frame
from .options import LODOptions
from .source import Source
from .vanishing import BASE_RANK, rank_parts
from .wedges import Wedges, find_wedges

MIN_IMPORTANCE = 1e-6  # Of the highest. Without any, collapses would have no order.
MOTION_WEIGHT = 3.0  # Against a colour.
MOTION_GAP = 1e-3  # Far more than is welded: lips that only touch while they are closed stay two.


class Order(NamedTuple):
    """The outcome of all collapses, with vertices in their final numbers."""

    vertices: I32  # the welded vertex that gets each number
    parent: I32
    removed_by: I32  # for each triangle of the source; it is in the levels above this vertex
    wedge_parent: I32
    wedge_end: I32
    min_faces: int
    obstacle: str


def bake(source: Source, options: LODOptions, fingerprint: str, progress: Progress) -> LODBake:
    progress(0.0)
    layout: dict[str, Any] = json.loads(str(source.layout))
    layout |= {name: tuple(names) for name, names in layout.items() if isinstance(names, list)}
    origin, extent = _frame(source)
    points = in_frame(source.positions, origin, extent)
    distance = options.merge_distance / float(extent[0] * source.scale[0])
    welded = weld(apart(points, source.motion), source.triangles, distance)
    wedges = find_wedges(source, *welded)
    progress(0.15)
    locked = _locked(source, welded, options.lock_borders)
    order = _collapse_all(source, points, welded, wedges, locked, layout, stage(progress, 0.15, 0.9))

    vertex_ids = welded.vertex_ids.take(order.vertices)
    counts, triangle_ids = grouped(order.removed_by, len(vertex_ids))
    wedge_ids = grouped(order.wedge_end, len(vertex_ids)).members
    new_vertex, new_wedge = (inverse(ids, len(ids)) for ids in (order.vertices, wedge_ids))
    result = LODBake(
        source=fingerprint,
        min_faces=order.min_faces,
        obstacle=order.obstacle,
        **layout,
        origin=origin,
        extent=extent,
        positions=gathered(source.positions, vertex_ids),
        parent=order.parent,
        counts=counts,
        vertex_ids=vertex_ids,
        triangles=gathered(new_vertex[welded.triangles], triangle_ids),
        wedges=gathered(new_wedge[wedges.of_corner], triangle_ids),
        triangle_ids=triangle_ids,
        wedge_parent=new_wedge.take(order.wedge_parent).take(wedge_ids),
        wedge_end=order.wedge_end.take(wedge_ids),
        normals=gathered(wedges.normals, wedge_ids),
        uvs=wedges.uvs.take(wedge_ids, 1),
        colors=wedges.colors.take(wedge_ids, 1),
        slots=wedges.slots.take(wedge_ids),
        group_start=source.group_start,
        group_index=source.group_index,
        group_weight=source.group_weight,
    )
    progress(1.0)
    return result


def apart(points: F32, motion: F32 | None) -> F32:
    """The points for welding, of which those that move differently do not meet."""
    return points if motion is None else points + np.float32(MOTION_GAP) * motion[:, :3]


def _frame(source: Source) -> tuple[F64, F64]:
    low, high = bounds(source.positions, source.triangles)
    size = float(((high - low) * source.scale).max()) or 1.0
    return ((low + high) / 2).astype(np.float32).astype(np.float64), size / source.scale


def _locked(source: Source, welded: Welded, lock_borders: bool) -> Bool:
    """For each welded vertex."""
    locked = np.zeros(len(welded.vertex_ids), bool)
    if lock_borders:  # A triangle that has lost a corner is on its own, and has no border to keep.
        a, b, c = source.positions[welded.vertex_ids[welded.triangles.T]]
        is_whole = (a != b).any(axis=1) & (b != c).any(axis=1) & (c != a).any(axis=1)
        locked = border_vertices(welded.triangles[is_whole], len(locked))
    if source.locked is not None:
        locked[welded.triangles[source.locked[source.triangles]]] = True
    return locked


def _interpolated(source: Source, wedges: Wedges, layout: dict[str, Any]) -> F32 | None:
    """For each wedge, the values besides UVs that a collapse should change little."""
    layers = [wedges.colors[layout["color_active"]]] if len(wedges.colors) else []
    if source.motion is not None:
        vertex = np.zeros(len(wedges.slots), np.int32)
        vertex[wedges.of_corner] = source.triangles
        return np.hstack([*layers, MOTION_WEIGHT * source.motion.take(vertex, 0)])
    return layers[0] if layers else None


def _collapse_all(
    source: Source,
    points: F32,
    welded: Welded,
    wedges: Wedges,
    locked: Bool,
    layout: dict[str, Any],
    progress: Progress,
) -> Order:
    """Works on a copy in Morton order, and frees it on return."""
    near = spatial_order(points.take(welded.vertex_ids, 0))
    triangles = inverse(near, len(near))[welded.triangles]
    rows = grouped(triangles[:, 0], len(near)).members
    triangles = gathered(triangles, rows)
    mesh = new_mesh(
        points.take(welded.vertex_ids.take(near), 0),
        triangles,
        gathered(wedges.of_corner, rows),
        wedges.slots,
        uvs=wedges.uvs[layout["uv_render"]] if len(wedges.uvs) else None,
        colors=_interpolated(source, wedges, layout),
        importance=None if source.importance is None else _floored(source.importance).take(rows),
        locked=locked.take(near),
    )
    collapse_all(mesh, progress)
    aggregates = None
    if np.count_nonzero(mesh.removed_by == NONE) >= MIN_PARTS:
        aggregates = find_aggregates(mesh.points, inverse(near, len(near))[welded.triangles])
    vertices = rank_parts(mesh, aggregates)
    kept = np.flatnonzero(mesh.rank[mesh.removed_by] == BASE_RANK)
    reason = obstacle(triangles[kept], mesh.wedge.reshape(-1, 3)[kept], int(locked.sum()))
    parent, removed_by = mesh.parent, mesh.removed_by
    wedge_parent, wedge_end = mesh.wedge_parent, mesh.wedge_end
    del mesh, triangles, aggregates

    number = inverse(vertices, len(vertices))
    removed_by[rows] = number[removed_by]
    wedge_end = np.where(wedge_end == NONE, 0, number[wedge_end])
    parent = number[parent.take(vertices)]
    return Order(near.take(vertices), parent, removed_by, wedge_parent, wedge_end, len(kept), reason)


def _floored(importance: F32) -> F32:
    return np.maximum(importance / (importance.max() or 1), MIN_IMPORTANCE).astype(np.float32)
