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
from ..geometry.primitives import Vec, add, cross, dot, length, lerp, row, scaled, set_row, sub
from ..geometry.topology import edge_ends
from ..runtime.jit import helper, kernel
from ..runtime.progress import Progress, silent
from .mesh import Mesh
from .saliency import CONSTANT, XX, XY, XZ, YY, YZ, ZZ, X

STIFFNESS = (
    1e-4  # Of a quadric's trace: the pull toward the edge's middle, where the planes leave it free.
)
SHORT_FIRST = 1e-7  # Likewise: the price of an edge's length, which decides on a plane.
MIN_COSINES = (0.3, 0.0, -2.0)  # By which a triangle may turn. The next holds when no edge is left.
PASS_SHARE = 0.15  # Of the edges.
AREA_PRICE, FREE_GROWTH = 5e-5, 1.05
TOPOLOGY_FACTOR = 4.0  # On the cost of a contraction that changes the topology.


class _State(NamedTuple):
    points: F64
    triangles: I32  # one that is gone starts with -1
    quadrics: F64
    locked: Bool


class _Candidates(NamedTuple):
    ends: I64  # (E, 2); the second vertex goes
    cost: F64
    position: F64  # (E, 3)


def contracted(mesh: Mesh, quadrics: F64, faces: int, progress: Progress = silent) -> Mesh:
    """With at most so many triangles, unless locked vertices need more. One triangle always stays."""
    mesh, quadrics = mesh.moved(mesh.points.copy()), quadrics.copy()
    triangles, rows, start = mesh.triangles.copy(), np.arange(len(mesh)), len(mesh)
    for min_cosine in MIN_COSINES:
        while len(triangles) > faces:
            state, before = _State(mesh.points, triangles, quadrics, mesh.locked), len(triangles)
            _one_pass(state, faces, min_cosine)
            kept = distinct(triangles)
            triangles, rows = triangles[kept], rows[kept]
            progress((start - len(triangles)) / (start - faces))
            if len(triangles) == before:
                break
    left = {"triangle_ids": mesh.triangle_ids[rows], "importance": mesh.importance[rows]}
    return replace(mesh, triangles=triangles, **left).compacted(slice(None))


def distinct(triangles: I32) -> Bool:
    """(T,): false for those that are gone, and for all but the first on the same three vertices."""
    kept = triangles[:, 0] >= 0
    fans = grouped(np.where(kept, triangles.min(axis=1), 0), int(triangles.max()) + 1)
    _drop_repeats(triangles, fans, kept)
    return kept


@kernel
def _drop_repeats(triangles: I32, by_lowest: Groups, kept: Bool) -> None:
    for vertex in range(len(by_lowest.start) - 1):
        own = by_lowest.members[by_lowest.start[vertex] : by_lowest.start[vertex + 1]]
        for index in range(len(own)):
            t = own[index]
            for other in own[: index if kept[t] else 0]:
                shared = 0
                for k in range(3):
                    shared += _has(triangles, other, triangles[t, k])
                kept[t] &= not (kept[other] and shared == 3)


def _one_pass(state: _State, faces: int, min_cosine: float) -> None:
    start, end = edge_ends(state.triangles)
    keys = np.sort(np.minimum(start, end) << 32 | np.maximum(start, end))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    edges = _Candidates(
        np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), np.empty(len(keys)), np.empty((len(keys), 3))
    )
    _price(state, edges)
    order, excess = np.argsort(edges.cost), len(state.triangles) - faces
    quota = max(min(int(PASS_SHARE * len(keys)), excess), 1)
    fans = grouped(state.triangles, len(state.points))
    _contract(
        state,
        fans,
        edges,
        order,
        quota,
        excess,
        min_cosine,
        np.zeros(len(state.points), np.int64),
        float(TOPOLOGY_FACTOR),
        float(AREA_PRICE),
        float(FREE_GROWTH),
    )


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
        error = (
            dot(add((dot(x, best), dot(y, best), dot(z, best)), scaled(linear, 2.0)), best)
            + q[CONSTANT]
        )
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
    marks: I64,
    topology: float,
    area_price: float,
    tolerance: float,
) -> None:
    """Take edges in `order`, until `excess` triangles are gone or `quota` edges have had their turn.

    An edge that is refused uses no quota. `marks`, (V,) and zero, is scratch space.
    """
    changed, left = np.zeros(len(state.points), np.bool_), len(state.triangles)
    for turn in range(len(order)):
        edge = order[turn]
        a, b, position = edges.ends[edge, 0], edges.ends[edge, 1], row(edges.position, edge)
        if quota == 0 or excess <= 0 or edges.cost[edge] == np.inf:
            return
        if changed[a] or changed[b]:
            quota -= 1
            continue
        lost, common = _neighbourhood(state.triangles, fans, a, b, marks, 2 * turn + 1)
        last_cost = edges.cost[order[min(turn + quota, len(order) - 1)]]
        cost = edges.cost[edge] * (topology if common > lost else 1.0)
        cost += area_price * _gained_area(state, fans, a, b, position, min_cosine, tolerance)
        if lost == 0 or lost == left or cost > (last_cost if min_cosine > 0 else 1e300):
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
def _gained_area(
    state: _State, fans: Groups, a: int, b: int, position: Vec, min_cosine: float, tolerance: float
) -> float:
    """Infinite if a triangle would flip. Quadrics do not see a web that grows between two ropes."""
    points, triangles, gain = state.points, state.triangles, 0.0
    for end, other in ((a, b), (b, a)):
        for corner in fans.members[fans.start[end] : fans.start[end + 1]]:
            t, k = divmod(corner, 3)
            if triangles[t, 0] < 0:
                continue
            p, q = row(points, triangles[t, (k + 1) % 3]), row(points, triangles[t, (k + 2) % 3])
            before, after = (
                cross(sub(p, row(points, end)), sub(q, p)),
                cross(sub(p, position), sub(q, p)),
            )
            old, new = length(before), length(after)
            if _has(triangles, t, other):
                gain -= tolerance * old / 4  # It is met from both ends.
            elif dot(before, after) < min_cosine * old * (new + 1e-4 * old):
                return np.inf
            else:
                gain += (new - tolerance * old) / 2
    return max(gain, 0.0)
