"""The base mesh of Hoppe 1996: what is left when no edge can collapse.

Its connected parts may still vanish whole, which is this project's own addition. Those of an aggregate
are thinned out evenly, as in Cook et al. 2007.
"""

import numpy as np

from ..arrays import F32, F64, I32, I64, Array
from ..geometry.grouping import connected, grouped, stable_order
from ..geometry.topology import edge_numbers
from ..geometry.welding import open_vertices
from .aggregates import NO_AGGREGATE, Aggregates
from .fans import NONE, Mesh
from .parts import MAX_VANISHING
from .quadrics import XX, ZZ

BASE_RANK = 2**31 - 1  # The rank of a vertex in the base mesh.
MAX_COST = 1e20  # It leaves room for ranks above it.
CARD_COST = 0.003  # Of a part's own cost: a card goes whole before it is changed by more than this.
MORTON_BITS = 16  # For each axis: a tree may stand on a wide ground.
GOLDEN = (5**0.5 - 1) / 2


def rank_parts(mesh: Mesh, aggregates: Aggregates | None) -> I32:
    """Rank the vertices that never collapsed, and return all vertices from coarse to fine.

    A part costs its area times its squared radius, but at least as much as its own collapses. Beyond
    MAX_VANISHING of the area, parts wait until no collapse is left. The costliest part and those with
    locked vertices get BASE_RANK, and stay.
    """
    left = np.flatnonzero(mesh.removed_by == NONE)
    triangles = mesh.vertex.reshape(-1, 3)[left]
    roots = np.flatnonzero(mesh.parent == np.arange(len(mesh.parent), dtype=np.int32))
    lowest_of = connected(triangles, len(mesh.parent))
    lowest, part = np.unique(lowest_of[roots], return_inverse=True)
    mesh.removed_by[left] = lowest_of[triangles[:, 0]]

    # A quadric's trace is the area that it has absorbed, times its importance.
    area = np.bincount(part, mesh.quadrics[roots, XX : ZZ + 1].sum(axis=1))
    rank = _as_rank(area * _squared_radius(mesh.points[roots], part))
    np.maximum.at(rank, part, mesh.rank[roots])
    is_locked = np.bincount(part, mesh.locked[roots]) > 0
    is_thinned = np.zeros(len(rank), bool)
    if aggregates:
        own = aggregates.parts.of_vertex[lowest]
        is_thinned = (aggregates.of_part[own] != NO_AGGREGATE) & ~is_locked

    order = np.argsort(rank, kind="stable")
    order = order[~(is_thinned | is_locked)[order]]
    late = order[np.cumsum(area[order]) > MAX_VANISHING * area.sum()]
    if aggregates and aggregates.is_cracked:
        rank[late] = BASE_RANK
    else:
        rank[late] = np.maximum(rank[late], mesh.rank.max() + 1) + np.arange(len(late), dtype=np.int32)

    if not (aggregates and is_thinned.any()):
        rank[is_locked] = rank[rank.argmax()] = BASE_RANK
        mesh.rank[roots] = rank[part]
        return _by_rank(mesh.rank, grouped(lowest_of, len(lowest_of)).members)

    # The costly collapses of a card are put off until it vanishes, and keep their order among them.
    thinned, parts = own[is_thinned], aggregates.parts
    is_open = np.bincount(part, open_vertices(triangles, len(mesh.parent))[roots])[is_thinned] > 0
    is_card = is_open | (parts.triangles[thinned] <= 4)
    cost = area[is_thinned] * parts.radius[thinned] ** 2
    cost = np.where(is_card, CARD_COST * cost, np.maximum(cost, rank[is_thinned].view(np.float32)))
    rank[is_thinned] = _as_rank(cost / _share_left(aggregates, thinned) ** 2)
    rank[is_locked] = rank[rank.argmax()] = BASE_RANK
    limit, last = np.full((2, len(parts.area)), BASE_RANK, np.int32)
    limit[thinned], last[own] = _as_rank(cost), rank
    limit[last == BASE_RANK] = BASE_RANK
    mesh.rank[roots] = BASE_RANK
    vertices = _by_rank(mesh.rank, np.arange(len(mesh.rank), dtype=np.int32))
    is_put_off = mesh.rank >= limit[parts.of_vertex]
    mesh.rank[is_put_off] = last[parts.of_vertex[is_put_off]]
    return _by_rank(mesh.rank, vertices.take(stable_order(parts.of_vertex.take(vertices))))


def _as_rank(cost: Array) -> I32:
    """Positive floats are in the same order as their bits."""
    return np.minimum(cost, MAX_COST).astype(np.float32).view(np.int32)


def _by_rank(rank: I32, vertices: I32) -> I32:
    """Equals keep their order, so a part's vertices stay behind its lowest, which removes it."""
    return vertices.take(stable_order(BASE_RANK - rank.take(vertices)))


def _share_left(aggregates: Aggregates, parts: I64) -> F64:
    """Of its aggregate, when each part vanishes. By then it has grown by the inverse of that in area.

    The shares are a low-discrepancy sequence along Morton's curve, so any of them is even in space.
    """
    centres = aggregates.parts.centre[parts]
    cells = ((centres + 0.5) * 2**MORTON_BITS).astype(np.int64).clip(0, 2**MORTON_BITS - 1).T
    codes = sum((cells[k] >> bit & 1) << 3 * bit + k for bit in range(MORTON_BITS) for k in range(3))
    place = np.argsort(np.lexsort(np.array([codes, aggregates.of_part[parts]])))
    return 1 - place * GOLDEN % 1


def _squared_radius(points: F32, part: I32) -> Array:
    size = np.bincount(part)
    spread = [np.bincount(part, (x - (np.bincount(part, x) / size)[part]) ** 2) for x in points.T]
    return sum(spread) / size


def obstacle(triangles: I32, wedges: I32, locked: int) -> str:
    """Why the base mesh, which has these triangles, is no coarser, and what would help."""
    vertices, triangles = np.unique(triangles, return_inverse=True)
    triangles = triangles.reshape(-1, 3).astype(np.int32)
    parts = len(np.unique(connected(triangles, len(vertices))))
    uses = np.bincount(edge_numbers(triangles))
    open_edges, non_manifold_edges = int((uses == 1).sum()), int((uses > 2).sum())
    seams = len(np.unique(wedges)) - len(vertices)
    if 4 * locked > len(vertices):
        cause = f"Its {locked:,} vertices on open borders are locked, and each needs a triangle."
        remedy = "bake it without Lock Borders"
    elif 8 * parts > len(triangles) > 8:
        cause = f"It has {parts:,} separate parts, each of which needs a few triangles."
        remedy = "bake with a merge distance that joins them"
    elif 4 * seams > len(vertices):
        cause = "Its UV seams, sharp edges and material borders hold the rest in place."
        remedy = "bake a copy with fewer UV islands and sharp edges"
    elif 4 * (open_edges + non_manifold_edges) > len(triangles) > 8:
        cause = f"Its {open_edges:,} open and {non_manifold_edges:,} non-manifold edges have to stay."
        remedy = "fill its holes and bake again"
    else:
        return "With fewer it would fold over or change its topology. Ask for more."
    return f"{cause} Ask for more, or {remedy}."
