"""One level of a progressive mesh, as arrays."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, I64
from .hierarchy import LODBake


class Level(NamedTuple):
    """Vertices and triangles are in the source's order, so the finest level is the source."""

    number: int
    positions: F32  # (v, 3), in the object's coordinates
    triangles: I32  # (t, 3), of those
    vertices: I32  # (v,), the bake's number for each; twice, at the end, where triangles coincide
    rows: I32  # (t,), the bake's number for each triangle
    wedges: I32  # (t, 3), of the bake


def per_vertex(bake: LODBake, level: Level, layer: F32) -> F32 | None:
    """A layer's value at each vertex; None if welding has left a vertex of the source with two."""
    for triangles, wedges, wanted in (
        (level.triangles, level.wedges, np.arange(len(level.vertices))),
        (bake.triangles, bake.wedges, level.vertices),  # Slower, for when wedges have moved.
    ):
        any_wedge = np.zeros(max(len(bake.parent), len(level.vertices)), np.int32)
        any_wedge[triangles] = wedges
        others = any_wedge[triangles]
        differ = others != wedges
        if np.array_equal(layer[others[differ]], layer[wedges[differ]]):
            return layer.take(any_wedge[wanted], 0)
    return None


def group_weights(bake: LODBake, level: Level) -> tuple[I64, I32, F32]:
    """The vertex, the group and the weight of each membership."""
    ids = bake.vertex_ids.take(level.vertices) if len(bake.group_start) else level.vertices[:0]
    start = bake.group_start[ids]
    sizes = bake.group_start[ids + 1] - start
    vertex = np.repeat(np.arange(len(ids)), sizes)
    entry = np.arange(len(vertex)) + (start - (np.cumsum(sizes) - sizes))[vertex]
    return vertex, bake.group_index[entry], bake.group_weight[entry]
