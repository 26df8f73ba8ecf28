"""A mesh while its edges collapse, and the triangle fan (the one-ring) of one of its vertices.

The collapses are those of Hoppe 1996, restricted to half-edge collapses: no vertex is ever moved.

Corner `3 * t + k` is corner k of triangle t. Each vertex has a linked list of its corners, which
serves non-manifold meshes too. Corners of removed triangles are unlinked when a list is next read.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, U8, Bool
from ..geometry.primitives import row, set_row, sub
from ..runtime.jit import allocating, helper, kernel
from .quadrics import QUADRIC_TERMS, add_planes, weigh_rims
from .rules import BORDER, MANIFOLD, MATERIAL, MAX_FAN, SEAM

NONE = -1
# What `move_wedges` finds. Where a seam ends, one wedge would have to become two. If those have the
# same UVs that only costs; if not, it would tear the texture.
MATCHED, MISMATCHED, UV_TORN = range(3)
# Bits of a vertex's state: its fan has changed in this pass; its cost is only a lower bound.
CHANGED, LOWER_BOUND = 1, 2


class Mesh(NamedTuple):
    # For each corner, (3 T,).
    vertex: I32
    wedge: I32
    following: I32  # the next corner of the same vertex
    # For each triangle, (T,).
    removed_by: I32  # the vertex whose collapse did that, or NONE
    # For each vertex, (V,).
    points: F32  # (V, 3); they never move
    first: I32  # the head of its list of corners
    quadrics: F32  # (V, QUADRIC_TERMS)
    areas: F32  # of the planes in its quadric; empty if all are equally important
    locked: Bool  # it never collapses
    manifold: Bool  # taken to have only MANIFOLD edges, so they are not classified again
    state: U8  # CHANGED and LOWER_BOUND
    cost: F32  # of its cheapest collapse, or less
    rank: I32  # collapses may be replayed in any order of ascending rank
    parent: I32  # itself, until it has collapsed
    # For each wedge, (W,).
    uvs: F32  # (W, 2) or empty
    colors: F32  # (W, N) or empty; with whatever else is to be interpolated well
    slots: I32
    wedge_parent: I32  # the wedge that has replaced it; or itself
    wedge_end: I32  # the vertex whose collapse did that, or NONE


class Fan(NamedTuple):
    r"""The triangles around a vertex, the *centre*, in no particular order.

    end[2 i + 1] o-----o end[2 i]     A *spoke* is an edge from the centre. Triangle i has the
                  \ i /               spokes 2 i and 2 i + 1, so `spoke // 2` is a spoke's
                   \ /                triangle, and `spoke ^ 1` is that triangle's other spoke.
                  centre              An edge appears once for each of its triangles.
    """

    # For each triangle, (MAX_FAN,).
    corner: I32  # the centre's
    wedge: I32  # the centre's
    moved_wedge: I32  # what the centre's wedge becomes in the collapse that is being tried
    # For each spoke, (2 MAX_FAN,).
    end: I32  # the vertex at its far end
    end_wedge: I32
    offset: F64  # (2 MAX_FAN, 3), of that vertex from the centre
    kind: I32  # see rules.py
    cost: F64  # scratch space of `choose`


def new_mesh(
    points: F32,
    triangles: I32,
    wedges: I32,
    slots: I32,
    uvs: F32 | None,
    colors: F32 | None,
    importance: F32 | None = None,
    locked: Bool | None = None,
) -> Mesh:
    """Collapses will change `triangles` and `wedges` in place."""
    count, wedge_count, none = len(points), len(slots), np.zeros((0, 2), np.float32)
    mesh = Mesh(
        vertex=triangles.ravel(),
        wedge=wedges.ravel(),
        following=np.empty(triangles.size, np.int32),
        removed_by=np.full(len(triangles), NONE, np.int32),
        points=points,
        first=np.full(count, NONE, np.int32),
        quadrics=np.zeros((count, QUADRIC_TERMS), np.float32),
        areas=np.zeros(0 if importance is None else count, np.float32),
        locked=np.zeros(count, bool) if locked is None else locked,
        manifold=np.zeros(count, bool),
        state=np.zeros(count, np.uint8),
        cost=np.empty(count, np.float32),
        rank=np.zeros(count, np.int32),
        parent=np.arange(count, dtype=np.int32),
        uvs=none if uvs is None else uvs,
        colors=none if colors is None else colors,
        slots=slots,
        wedge_parent=np.arange(wedge_count, dtype=np.int32),
        wedge_end=np.full(wedge_count, NONE, np.int32),
    )
    _link(mesh.vertex, mesh.first, mesh.following)
    add_planes(
        points, triangles, mesh.areas if importance is None else importance, mesh.quadrics, mesh.areas
    )
    weigh_rims(points, triangles, mesh.quadrics, weights := np.empty(len(triangles), np.float32))
    rims = np.flatnonzero(weights > 1)
    add_planes(points, triangles[rims], weights[rims] - 1, mesh.quadrics, np.zeros(count, np.float32))
    return mesh


@kernel
def _link(vertex: I32, first: I32, following: I32) -> None:
    for corner in range(len(vertex) - 1, -1, -1):
        following[corner], first[vertex[corner]] = first[vertex[corner]], corner


@allocating
def new_fan() -> Fan:
    own, spokes = np.empty((3, MAX_FAN), np.int32), np.empty((3, 2 * MAX_FAN), np.int32)
    offset, cost = np.empty((2 * MAX_FAN, 3)), np.empty(2 * MAX_FAN)
    return Fan(own[0], own[1], own[2], spokes[0], spokes[1], offset, spokes[2], cost)


@helper
def other_corners(corner: int) -> tuple[int, int]:
    k = corner % 3
    return corner + (-2 if k == 2 else 1), corner + (2 if k == 0 else -1)


@helper
def first_corner(mesh: Mesh, vertex: int) -> int:
    mesh.first[vertex] = corner = _skip_removed(mesh, mesh.first[vertex])
    return corner


@helper
def next_corner(mesh: Mesh, corner: int) -> int:
    mesh.following[corner] = following = _skip_removed(mesh, mesh.following[corner])
    return following


@helper
def _skip_removed(mesh: Mesh, corner: int) -> int:
    while corner != NONE and mesh.removed_by[corner // 3] != NONE:
        corner = mesh.following[corner]
    return corner


@helper
def gather_fan(mesh: Mesh, centre: int, fan: Fan) -> int:
    """Fill in the fan of a vertex. Returns its number of triangles, or 0 if there are too many."""
    count, corner, origin = 0, first_corner(mesh, centre), row(mesh.points, centre)
    while corner != NONE:
        if count == MAX_FAN:
            return 0
        fan.corner[count], fan.wedge[count] = corner, mesh.wedge[corner]
        ends = other_corners(corner)
        for side in range(2):
            spoke, end = 2 * count + side, mesh.vertex[ends[side]]
            fan.end[spoke], fan.end_wedge[spoke] = end, mesh.wedge[ends[side]]
            fan.kind[spoke] = MANIFOLD
            set_row(fan.offset, spoke, sub(row(mesh.points, end), origin))
        count, corner = count + 1, next_corner(mesh, corner)
    return count


@helper
def classify_edges(mesh: Mesh, fan: Fan, count: int) -> int:
    """Find the kind of each spoke, and return the highest.

    Triangles on the same three vertices count as one, so a double-sided surface has a border too.
    """
    highest = MANIFOLD
    for spoke in range(2 * count):
        across, kind, continued = NONE, MANIFOLD, False
        for other in range(2 * count):
            if fan.end[other] == fan.end[spoke] and fan.end[other ^ 1] != fan.end[spoke ^ 1]:
                if across != NONE and across != fan.end[other ^ 1]:
                    kind = BORDER
                if mesh.slots[fan.wedge[other // 2]] != mesh.slots[fan.wedge[spoke // 2]]:
                    kind = max(kind, MATERIAL)
                across = fan.end[other ^ 1]
                same_here = fan.wedge[other // 2] == fan.wedge[spoke // 2]
                continued |= same_here and fan.end_wedge[other] == fan.end_wedge[spoke]
        fan.kind[spoke] = BORDER if across == NONE else max(kind, MANIFOLD if continued else SEAM)
        highest = max(highest, fan.kind[spoke])
    return highest


@helper
def survives(fan: Fan, triangle: int, target: int) -> bool:
    return fan.end[2 * triangle] != target and fan.end[2 * triangle + 1] != target


@helper
def move_wedges(mesh: Mesh, fan: Fan, count: int, target: int) -> int:
    """Fill in `moved_wedge`, and return MATCHED, MISMATCHED or UV_TORN.

    A wedge becomes the one that the target has in a triangle they share. Without such a triangle
    it moves as it is, so no triangle ever spans two islands or materials.
    """
    outcome = MATCHED
    for triangle in range(count):
        fan.moved_wedge[triangle] = fan.wedge[triangle]
    for spoke in range(2 * count):
        if fan.end[spoke] == target:
            old, new, other = fan.wedge[spoke // 2], fan.end_wedge[spoke], fan.moved_wedge[spoke // 2]
            if other == old:
                for triangle in range(count):
                    if fan.wedge[triangle] == old:
                        fan.moved_wedge[triangle] = new
            elif other != new:
                uvs = mesh.uvs
                if len(uvs) and (uvs[new, 0] != uvs[other, 0] or uvs[new, 1] != uvs[other, 1]):
                    return UV_TORN
                outcome = MISMATCHED
    return outcome
