"""Edge contraction to the best new position (Garland and Heckbert 1997), down to any count.

The progressive mesh does the bulk of the work faster, but it moves no vertex and keeps the topology.
Here holes may close, a tube may flatten into a ribbon, and a part may vanish. Each pass prices all
edges, and contracts the cheapest ones that share no vertex.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import F64, I32, I64, Bool
from ..geometry.grouping import Groups, grouped
from ..geometry.primitives import (
    Vec,
    add,
    area_normal,
    clamp,
    cross,
    dot,
    length,
    lerp,
    row,
    scaled,
    set_row,
    sub,
)
from ..geometry.topology import edge_ends
from ..lod.doubles import copy_numbers
from ..runtime.jit import helper, kernel
from ..runtime.progress import Progress
from .mesh import Mesh
from .saliency import CONSTANT, XX, XY, XZ, YY, YZ, ZZ, X

PASS_SHARE = 0.15  # Of the edges.
# Shares of a quadric's trace, for where its planes leave the choice open.
STIFFNESS = 1e-4  # The pull toward the edge's middle.
SHORT_FIRST = 1e-7  # The price of an edge's length.

# Three things that quadrics do not see. They cost time, so they are priced only at an edge's turn.
TOPOLOGY_FACTOR = 4.0  # Times the cost, if the link condition is broken.
MAX_SHRINKAGE = 2.0  # Times the cube of old area over new, up to this: a rope that goes leaves a gap.
AREA_PRICE, FREE_GROWTH = 5e-5, 1.05  # Plus this for new area, such as a web between two ropes.

# By which a triangle may turn. The next holds when no edge is left, and from then on no edge waits.
MIN_COSINES = (0.3, 0.0, -2.0)
MAX_FAN = 256  # An edge with more triangles at its ends waits.


class _State(NamedTuple):
    points: F64
    triangles: I32  # one that is gone starts with -1
    quadrics: F64
    locked: Bool


class _Candidates(NamedTuple):
    ends: I64  # (E, 2); the second vertex goes
    cost: F64
    position: F64  # (E, 3)


def contracted(mesh: Mesh, quadrics: F64, faces: int, progress: Progress) -> Mesh:
    """With at most so many triangles, unless locked vertices need more. One triangle always stays."""
    mesh, quadrics = mesh.moved(mesh.points.copy()), quadrics.copy()
    triangles, rows, start = mesh.triangles.copy(), np.arange(len(mesh)), len(mesh)
    for min_cosine in MIN_COSINES:
        while len(triangles) > faces:
            state, before = _State(mesh.points, triangles, quadrics, mesh.locked), len(triangles)
            _one_pass(state, faces, min_cosine)
            kept = np.flatnonzero(triangles[:, 0] >= 0)
            kept = kept[copy_numbers(triangles[kept]) == 0]
            triangles, rows = triangles[kept], rows[kept]
            progress((start - len(triangles)) / (start - faces))
            if len(triangles) == before:
                break
    left = {"triangle_ids": mesh.triangle_ids[rows], "importance": mesh.importance[rows]}
    return replace(mesh, triangles=triangles, **left).compacted(slice(None))


def _one_pass(state: _State, faces: int, min_cosine: float) -> None:
    start, end = edge_ends(state.triangles)
    keys = np.sort(np.minimum(start, end) << 32 | np.maximum(start, end))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    ends = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    _price(state, edges := _Candidates(ends, np.empty(len(keys)), np.empty((len(keys), 3))))
    fans, excess = grouped(state.triangles, len(state.points)), len(state.triangles) - faces
    quota = max(min(int(PASS_SHARE * len(keys)), excess), 1)
    _contract(state, fans, edges, np.argsort(edges.cost), quota, excess, min_cosine)


@kernel
def _price(state: _State, edges: _Candidates) -> None:
    points, quadrics, locked, q = state.points, state.quadrics, state.locked, np.empty(10)
    for edge in range(len(edges.ends)):
        if locked[edges.ends[edge, 1]]:
            edges.ends[edge, 0], edges.ends[edge, 1] = edges.ends[edge, 1], edges.ends[edge, 0]
        a, b = edges.ends[edge, 0], edges.ends[edge, 1]
        for term in range(10):
            q[term] = quadrics[a, term] + quadrics[b, term]
        x, y, z = (q[XX], q[XY], q[XZ]), (q[XY], q[YY], q[YZ]), (q[XZ], q[YZ], q[ZZ])
        linear, trace = (q[X], q[X + 1], q[X + 2]), q[XX] + q[YY] + q[ZZ] + 1e-60
        best, along = row(points, a), sub(row(points, b), row(points, a))
        if not locked[a]:
            best = lerp(best, row(points, b), 0.5)
            slope = add((dot(x, best), dot(y, best), dot(z, best)), linear)
            step = solved(x, y, z, STIFFNESS * trace, slope)
            best = sub(best, step)
            if dot(step, along) < 0:  # The nearer end stays, for its weights and shape keys.
                edges.ends[edge, 0], edges.ends[edge, 1] = b, a
        pulled = dot(x, best), dot(y, best), dot(z, best)
        error = dot(add(pulled, scaled(linear, 2.0)), best) + q[CONSTANT]
        cost = max(error, 0.0) + SHORT_FIRST * trace * dot(along, along)
        edges.cost[edge] = np.inf if locked[b] else cost
        set_row(edges.position, edge, best)


@helper
def solved(x: Vec, y: Vec, z: Vec, damping: float, right: Vec) -> Vec:
    """Of a symmetric matrix with these rows, and `damping` more on its diagonal."""
    x, y, z = add(x, (damping, 0.0, 0.0)), add(y, (0.0, damping, 0.0)), add(z, (0.0, 0.0, damping))
    adjugate = dot(cross(y, z), right), dot(cross(z, x), right), dot(cross(x, y), right)
    return scaled(adjugate, 1.0 / max(dot(x, cross(y, z)), 1e-300))


@kernel
def _contract(
    state: _State,
    fans: Groups,
    edges: _Candidates,
    order: I64,
    quota: int,
    excess: int,
    min_cosine: float,
) -> None:
    """Take edges in `order`, until `excess` triangles are gone or `quota` edges have had their turn.

    An edge waits, and uses no quota, if many that are still to come are cheaper than its full cost.
    """
    changed, marks = np.zeros(len(state.points), np.bool_), np.zeros(len(state.points), np.int64)
    left = len(state.triangles)
    for turn in range(len(order)):
        edge = order[turn]
        a, b, position = edges.ends[edge, 0], edges.ends[edge, 1], row(edges.position, edge)
        if quota == 0 or excess <= 0 or edges.cost[edge] == np.inf:
            return
        if changed[a] or changed[b]:
            quota -= 1
            continue
        ahead = order[min(turn + int(PASS_SHARE * len(order)) // 2, len(order) - 1)]
        limit = edges.cost[ahead] if min_cosine > 0 else np.inf
        if (
            fans.start[a + 1] - fans.start[a] + fans.start[b + 1] - fans.start[b] > MAX_FAN
            and limit < np.inf
        ):
            continue
        lost, common = _neighbourhood(state.triangles, fans, a, b, marks, 2 * turn + 1)
        old, new = _areas(state, fans, a, b, position, min_cosine)
        cost = edges.cost[edge] * (TOPOLOGY_FACTOR if common > lost else 1.0)
        cost *= clamp(old / (new + 1e-300), 1.0, MAX_SHRINKAGE) ** 3
        cost += AREA_PRICE * max(new - FREE_GROWTH * old, 0.0)
        if not (0 < lost < left and cost <= limit and new < np.inf):
            continue
        for corner in fans.members[fans.start[b] : fans.start[b + 1]]:
            t = corner // 3
            if _has(state.triangles, t, a):
                state.triangles[t, 0] = -1
            elif state.triangles[t, 0] >= 0:
                state.triangles[t, corner % 3] = a
        for term in range(10):
            state.quadrics[a, term] += state.quadrics[b, term]
        set_row(state.points, a, position)
        changed[a] = changed[b] = True
        quota, excess, left = quota - 1, excess - lost, left - lost


@helper
def _has(triangles: I32, t: int, vertex: int) -> bool:
    return (triangles[t, 0] == vertex) | (triangles[t, 1] == vertex) | (triangles[t, 2] == vertex)


@helper
def _neighbourhood(
    triangles: I32, fans: Groups, a: int, b: int, marks: I64, mark: int
) -> tuple[int, int]:
    """The triangles on an edge, and the neighbours that its ends share. More of those break the link
    condition."""
    lost = common = 0
    for end in (a, b):
        for corner in fans.members[fans.start[end] : fans.start[end + 1]]:
            t = corner // 3
            if triangles[t, 0] < 0:
                continue
            lost += end == a and _has(triangles, t, b)
            for k in range(3):
                other = triangles[t, k]
                if other != a and other != b and (end == a or marks[other] == mark):
                    marks[other] = mark + (end == b)
                    common += end == b
    return lost, common


@helper
def _areas(
    state: _State, fans: Groups, a: int, b: int, position: Vec, min_cosine: float
) -> tuple[float, float]:
    """Of the triangles around an edge, before and after. The latter is infinite if one would flip."""
    points, triangles, old, new = state.points, state.triangles, 0.0, 0.0
    for end, other in ((a, b), (b, a)):
        for corner in fans.members[fans.start[end] : fans.start[end + 1]]:
            t, k = divmod(corner, 3)
            if triangles[t, 0] < 0:
                continue
            p, q = row(points, triangles[t, (k + 1) % 3]), row(points, triangles[t, (k + 2) % 3])
            before, after = area_normal((row(points, end), p, q)), area_normal((position, p, q))
            if _has(triangles, t, other):
                old += length(before) / 2  # It is met from both ends.
            elif dot(before, after) < min_cosine * length(before) * (
                length(after) + 1e-4 * length(before)
            ):
                return old, np.inf
            else:
                old, new = old + length(before), new + length(after)
    return old, new
