"""Simplification by half-edge collapses, down to the base mesh, in parallel passes.

It builds on Hoppe 1996 and Garland and Heckbert 1997, but has no priority queue. A pass collapses the
cheapest vertices wherever it finds them, and each collapse gets a *rank*: its cost, raised above the
ranks of the collapses that shaped its fan. Sorting by rank gives a valid order, and nearly the one
that a priority queue would have found.

Vertices are in Morton order, and each thread takes runs of them. A collapse whose one-ring lies within
one run touches nothing that another thread reads. The few others follow on one thread.
"""

import math

import numpy as np

from ..arrays import I32
from ..geometry.primitives import row, sub
from ..runtime.jit import helper, kernel, prange
from ..runtime.progress import Progress
from .choosing import choose
from .fans import (
    CHANGED,
    LOWER_BOUND,
    NONE,
    Fan,
    Mesh,
    first_corner,
    gather_fan,
    move_wedges,
    new_fan,
    next_corner,
    other_corners,
    survives,
)
from .quadrics import error_at, merge_quadric
from .rules import RELAXED_COSINE, STRICT_COSINE

PASS_SHARE = 0.4  # Of the vertices: how many a pass tries.
PRECEDENCE = 3.0  # A vertex waits for a neighbour that is so many times cheaper.
RUN = 16384  # Vertices. It is fixed, so that any number of threads gives one result.
SAMPLES = 2048  # From which a pass's threshold is found.


def collapse_all(mesh: Mesh, progress: Progress, vertices: int = 0) -> None:
    """Collapse in place until rules.py allows no more: by its strict limits, then its relaxed ones.

    It ends early with the pass that leaves no more than `vertices`.
    """
    active = mesh.parent.copy()
    for min_cosine in (STRICT_COSINE, RELAXED_COSINE):
        mesh.state[active] = CHANGED
        while len(active) > vertices and (threshold := _threshold(mesh, active)) < math.inf:
            runs = -(-len(active) // RUN)
            _sweep(mesh, active, runs, threshold, min_cosine)
            if runs > 1:
                _sweep(mesh, active, 1, threshold, min_cosine)
            active = active[: _compact_active(mesh.parent, active)]
            progress(1 - len(active) / len(mesh.parent))


def _threshold(mesh: Mesh, active: I32) -> float:
    """The cost up to which the next pass collapses; infinite if no vertex can."""
    _estimate(mesh, active)
    for step in (-(-len(active) // SAMPLES), 1):
        costs = mesh.cost.take(active[::step])
        costs = np.sort(costs[costs < math.inf])
        if len(costs):
            return float(costs[int(PASS_SHARE * len(costs))])
    return math.inf


@kernel
def _compact_active(parent: I32, active: I32) -> int:
    kept = 0
    for vertex in active:
        active[kept] = vertex
        kept += parent[vertex] == vertex
    return kept


@kernel
def _estimate(mesh: Mesh, active: I32) -> None:
    for index in prange(len(active)):
        if mesh.state[active[index]] & CHANGED:
            _bound_cost(mesh, active[index])


@helper
def _bound_cost(mesh: Mesh, centre: int) -> None:
    """Bound a changed vertex's cost from below, by the quadric error alone.

    Most vertices change again before their turn, so the full cost would be wasted. A bound that
    `_collapse` has kept up to date is not computed again.
    """
    if mesh.state[centre] & LOWER_BOUND:
        mesh.state[centre] = LOWER_BOUND
        return
    lowest, origin, corner = math.inf, row(mesh.points, centre), first_corner(mesh, centre)
    while corner != NONE:
        ends = other_corners(corner)
        for side in range(1 if mesh.manifold[centre] else 2):
            offset = sub(row(mesh.points, mesh.vertex[ends[side]]), origin)
            lowest = min(lowest, error_at(mesh.quadrics, centre, offset))
        corner = next_corner(mesh, corner)
    mesh.cost[centre], mesh.state[centre] = lowest, LOWER_BOUND


@kernel
def _sweep(mesh: Mesh, active: I32, runs: int, threshold: float, min_cosine: float) -> None:
    """One pass over `active`, (N,) and ascending. A vertex whose fan has changed is skipped."""
    for run in prange(runs):
        fan = new_fan()
        start, stop = int(run) * len(active) // runs, (int(run) + 1) * len(active) // runs
        for index in range(start, stop):
            centre = active[index]
            if mesh.cost[centre] <= threshold and not mesh.state[centre] & CHANGED:
                _try_collapse(
                    mesh, centre, fan, (active[start], active[stop - 1]), threshold, min_cosine
                )


@helper
def _try_collapse(
    mesh: Mesh, centre: int, fan: Fan, run: tuple[int, int], threshold: float, min_cosine: float
) -> None:
    """Collapse `centre` if it is cheap enough, and no neighbour is much cheaper.

    `run` is the lowest and the highest vertex that this thread owns. The one-ring must lie within it.
    """
    count = gather_fan(mesh, centre, fan)
    for neighbour in fan.end[: 2 * count]:
        if not run[0] <= neighbour <= run[1]:
            return
        threshold = min(threshold, PRECEDENCE * mesh.cost[neighbour])
    if mesh.cost[centre] <= threshold:
        spoke, mesh.cost[centre] = choose(mesh, centre, fan, count, min_cosine)
        mesh.state[centre] = 0
        if mesh.cost[centre] <= threshold:
            _collapse(mesh, centre, fan, count, spoke)


@helper
def _collapse(mesh: Mesh, centre: int, fan: Fan, count: int, spoke: int) -> None:
    r"""The half-edge collapse of `centre`, c, onto the far end of `spoke`, the target t.

            a                  a
          / | \              /   \        The triangles on the edge, (c, t, a) and (c, b, t), are
         d--c--t     =>     d-----t       removed. In the others t replaces c, and does not move.
          \ | /              \   /
            b                  b

    Preconditions:
        `fan` and `count` are from `gather_fan(mesh, centre, fan)`, with no collapse nearby since.
        `spoke` and `mesh.cost[centre]` are from `choose`, so every rule of rules.py holds.
        No other thread works on the centre or its one-ring. Nothing beyond the fan is written.

    Afterwards:
        `parent[centre]` is the target, which has the centre's quadric and surviving corners.
        `removed_by` of each removed triangle, and `wedge_end` of each replaced wedge, is the centre.
        Every neighbour outranks the centre, so it collapses later in any replay by rank.
        Every neighbour is CHANGED, and its cost is at most the quadric error of moving to the target.
    """
    target = fan.end[spoke]
    merge_quadric(mesh.quadrics, target, centre, row(fan.offset, spoke), mesh.cost[centre])
    if len(mesh.areas):
        mesh.areas[target] += mesh.areas[centre]
    move_wedges(mesh, fan, count, target)
    for triangle in range(count):
        corner, old, new = fan.corner[triangle], fan.wedge[triangle], fan.moved_wedge[triangle]
        if old != new:
            mesh.wedge_parent[old], mesh.wedge_end[old] = new, centre
        if survives(fan, triangle, target):
            mesh.vertex[corner], mesh.wedge[corner] = target, new
            mesh.following[corner], mesh.first[target] = mesh.first[target], corner
        else:
            mesh.removed_by[corner // 3] = centre

    # Positive floats are in the same order as their bits.
    rank = mesh.rank[centre] = max(mesh.rank[centre], np.float32(mesh.cost[centre]).view(np.int32))
    for other in range(2 * count):
        neighbour = fan.end[other]
        mesh.state[neighbour] |= CHANGED
        mesh.rank[neighbour] = max(mesh.rank[neighbour], rank + 1)
        if other % 2 == 0 or not mesh.manifold[centre]:  # Its one new choice is the target.
            offset = sub(row(fan.offset, spoke), row(fan.offset, other))
            mesh.cost[neighbour] = min(mesh.cost[neighbour], error_at(mesh.quadrics, neighbour, offset))
    mesh.parent[centre], mesh.state[centre], mesh.state[target] = target, CHANGED, CHANGED
    mesh.manifold[target] &= mesh.manifold[centre]
