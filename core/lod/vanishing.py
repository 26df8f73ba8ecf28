"""The order in which connected parts vanish whole, once their edges have collapsed.

That is this project's own addition to Hoppe 1996. The parts of an aggregate are thinned out evenly, as
in Cook et al. 2007.
"""

import numpy as np

from ..arrays import F32, F64, I32, Array, Bool
from ..geometry.grouping import connected, grouped, stable_order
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
    MAX_VANISHING of the area, parts wait until no collapse is left, and go by their area. The last
    part, any with more area than that, and those with locked vertices get BASE_RANK, and stay. So do
    the pieces of a cracked surface.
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
    stays, is_thinned = np.bincount(part, mesh.locked[roots]) > 0, np.zeros(len(rank), bool)
    if aggregates:
        own = aggregates.parts.of_vertex[lowest]
        is_thinned = (aggregates.of_part[own] != NO_AGGREGATE) & ~stays

    order = np.argsort(rank, kind="stable")
    order = order[~(is_thinned | stays)[order]]
    late = order[np.cumsum(area[order]) > MAX_VANISHING * area.sum()]
    late = late[np.argsort(area[late], kind="stable")]
    rank[late] = np.maximum.accumulate(np.maximum(rank[late], mesh.rank.max() + 1)) + np.arange(
        len(late)
    )
    stays[late] = (area[late] > MAX_VANISHING * area.sum()) | bool(aggregates and aggregates.is_cracked)

    if aggregates and is_thinned.any():
        is_open = np.bincount(part, open_vertices(triangles, len(mesh.parent))[roots]) > 0
        is_card = is_open | (aggregates.parts.triangles[own] <= 4)
        cost = area * aggregates.parts.radius[own] ** 2
        cost = np.where(is_card, CARD_COST * cost, np.maximum(cost, rank.view(np.float32)))[is_thinned]
        rank[is_thinned] = _as_rank(cost / _share_left(aggregates, own[is_thinned]) ** 2)
    rank[stays] = rank[rank.argmax()] = BASE_RANK
    if not (aggregates and is_thinned.any()):
        mesh.rank[roots] = rank[part]
        return _by_rank(mesh.rank, grouped(lowest_of, len(lowest_of)).members)

    mesh.rank[roots], limit = BASE_RANK, np.full(len(rank), BASE_RANK, np.int32)
    limit[is_thinned] = np.where(rank[is_thinned] == BASE_RANK, BASE_RANK, _as_rank(cost))
    return _put_off(
        mesh.rank, np.argsort(own)[aggregates.parts.of_vertex].astype(np.int32), limit, rank
    )


def _put_off(rank: I32, part: I32, limit: I32, last: I32) -> I32:
    """Collapses from their part's `limit` on wait until its `last` rank, and keep their order there.
    So a card is whole as long as it is seen. Returns the vertices from coarse to fine."""
    vertices = _by_rank(rank, np.arange(len(rank), dtype=np.int32))
    waits: Bool = rank >= limit[part]
    rank[waits] = last[part[waits]]
    return _by_rank(rank, vertices.take(stable_order(part.take(vertices))))


def _by_rank(rank: I32, vertices: I32) -> I32:
    """Equals keep their order, so a part's vertices stay behind its lowest, which removes it."""
    return vertices.take(stable_order(BASE_RANK - rank.take(vertices)))


def _as_rank(cost: Array) -> I32:
    """Positive floats are in the same order as their bits."""
    return np.minimum(cost, MAX_COST).astype(np.float32).view(np.int32)


def _share_left(aggregates: Aggregates, parts: I32) -> F64:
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
