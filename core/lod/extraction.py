"""One level of a progressive mesh (Hoppe 1996), found from its vertices' ancestors without a replay."""

import numpy as np

from ..arrays import I32
from ..geometry.grouping import inverse, stable_order
from ..geometry.welding import open_vertices
from ..runtime.jit import kernel
from .doubles import border_vertices, copy_numbers, separated
from .hierarchy import LODBake
from .level import Level
from .refit import Target, displacements


def extract(bake: LODBake, faces: int, refit: bool) -> Level:
    number = bake.level(faces)
    count = int(bake.counts[number])
    rows = stable_order(bake.triangle_ids[:count])
    vertex_proxy = proxies(bake.parent, number)
    wedge_proxy = proxies(bake.wedge_parent, int(np.searchsorted(bake.wedge_end, np.int32(number))))
    corners = vertex_proxy.take(bake.triangles.take(rows, 0))

    used = np.zeros(len(bake.parent), bool)
    used[corners] = True
    vertices = np.flatnonzero(used).astype(np.int32)
    vertices = vertices.take(stable_order(bake.vertex_ids.take(vertices)))
    new_index = inverse(vertices, len(used))
    positions, triangles = bake.positions.take(vertices, 0), new_index.take(corners)
    copies = copy_numbers(triangles)
    if refit and count < bake.faces:
        target = Target(bake.points, bake.triangles, new_index.take(vertex_proxy))
        fixed = open_vertices(triangles, len(vertices))
        if copies.any():
            fixed |= border_vertices(triangles, len(vertices))
        moves = displacements(
            bake.points.take(vertices, 0), triangles, target, fixed, bool(bake.uv_names)
        )
        positions = (positions + moves * bake.extent).astype(np.float32)
    if copies.any():
        triangles, old = separated(triangles, copies, len(vertices))
        positions, vertices = positions.take(old, 0), vertices.take(old)
    return Level(
        number, positions, triangles, vertices, rows, wedge_proxy.take(bake.wedges.take(rows, 0))
    )


def proxies(parent: I32, kept: int) -> I32:
    """For each vertex or wedge, its nearest ancestor among the first `kept`."""
    proxy = np.empty_like(parent)
    _follow(parent, kept, proxy)
    return proxy


@kernel
def _follow(parent: I32, kept: int, proxy: I32) -> None:
    for index in range(len(parent)):
        proxy[index] = index
        if index >= kept:
            proxy[index] = proxy[parent[index]]
