"""Moving the vertices of a level so that its triangles lie closer to the source.

Half-edge collapses leave every vertex on the surface, and so every triangle of a convex region
below it. Here samples of the source are matched to their nearest triangles, and the vertices
minimise the squared distances to those triangles' planes. That about halves the error.

It builds on the vertex fit of Hoppe et al. 1993, with one round of matching, and distances to planes.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, Bool
from ..geometry.grouping import Groups, grouped
from ..geometry.primitives import (
    Vec,
    add,
    area_normal,
    corners,
    cross,
    dot,
    length,
    nearest_to_origin,
    point_at,
    row,
    scaled,
    set_row,
    unit,
)
from ..runtime.jit import allocating, helper, i64, kernel, prange
from .samples import Samples
from .walls import part_sides

ORIGIN = (0.0, 0.0, 0.0)
SAMPLES = 4  # For each triangle of the level; twice as many within the next two.
MIN_SAMPLES, CHEAP_SAMPLES = 50_000, 160_000
STIFFNESS = 0.01  # The price of a move in any direction.
TEXTURED_STIFFNESS = 0.35  # And of one along the surface, which takes the texture with it.
SWEEPS = 6
MAX_FAN_HOPS = 4  # Fans that are searched for a sample's nearest triangle.
MIN_COSINE = 0.8  # By which a triangle may turn.


class Target(NamedTuple):
    points: F32
    triangles: I32
    proxy: I32  # for each point, the vertex of the level that stands for it, or -1


class Equations(NamedTuple):
    """For each triangle, with sums over its samples."""

    normals: F64
    mass: F64  # (t, 3, 3), of the products of two barycentrics
    rhs: F64  # (t, 3), of barycentric times height


def displacements(points: F32, triangles: I32, target: Target, fixed: Bool, textured: bool) -> F64:
    """(v, 3). The `fixed` vertices stay where they are."""
    count = max(SAMPLES * len(triangles), min(2 * SAMPLES * len(triangles), CHEAP_SAMPLES), MIN_SAMPLES)
    height, area = np.zeros((2, count), np.float32)
    barycentrics, point, normal = np.zeros((3, count, 3), np.float32)
    samples = Samples(np.full(count, -1, np.int32), barycentrics, height, area, point, normal)
    fans = grouped(triangles, len(points))
    _match(points, triangles, fans, target, samples)
    moves = np.zeros((len(points), 3))
    _solve(points, triangles, fans, samples, fixed, TEXTURED_STIFFNESS * textured, moves)
    part_sides(points, triangles, samples, fixed, moves)
    return moves


@kernel
def _match(points: F32, triangles: I32, fans: Groups, target: Target, samples: Samples) -> None:
    for index in prange(len(samples.triangle)):
        _match_one(points, triangles, fans, target, samples, i64(index))


@helper
def _match_one(
    points: F32, triangles: I32, fans: Groups, target: Target, samples: Samples, index: int
) -> None:
    share = len(target.triangles) / len(samples.triangle)
    source = min(int(index * share), len(target.triangles) - 1)
    vertex = target.proxy[target.triangles[source, 0]]
    if vertex < 0:
        return
    # The R2 low-discrepancy sequence, folded into the triangle.
    b1, b2 = index * 0.7548776662 % 1.0, index * 0.5698402910 % 1.0
    if b1 + b2 > 1.0:
        b1, b2 = 1.0 - b1, 1.0 - b2
    own = corners(target.points, target.triangles, source, ORIGIN)
    point, normal = point_at(own, b1, b2), area_normal(own)

    best, nearest = -1, (0.0, 0.0, math.inf)
    for _ in range(MAX_FAN_HOPS):
        for corner in fans.members[fans.start[vertex] : fans.start[vertex + 1]]:
            found = nearest_to_origin(corners(points, triangles, corner // 3, point))
            if found[2] < nearest[2]:
                best, nearest = corner // 3, found
        if best < 0:
            return
        barycentrics = 1.0 - nearest[0] - nearest[1], nearest[0], nearest[1]
        if min(barycentrics[0], barycentrics[1], barycentrics[2]) > 1e-9:
            break
        # The sample is beside the fan: go on to the other end of the edge that it is nearest to.
        last, heaviest = vertex, 1e-9
        for k in range(3):
            if triangles[best, k] != last and barycentrics[k] > heaviest:
                vertex, heaviest = triangles[best, k], barycentrics[k]
        if vertex == last:
            break

    matched = corners(points, triangles, best, point)
    samples.triangle[index], samples.area[index] = best, length(normal) * share
    samples.height[index] = -dot(matched[0], unit(area_normal(matched)))
    set_row(samples.point, index, point)
    set_row(samples.normal, index, unit(normal))
    set_row(samples.barycentrics, index, (1.0 - nearest[0] - nearest[1], nearest[0], nearest[1]))


@kernel
def _solve(
    points: F32,
    triangles: I32,
    fans: Groups,
    samples: Samples,
    fixed: Bool,
    tangent_stiffness: float,
    moves: F64,
) -> None:
    """Gauss-Seidel sweeps, a vertex at a time. Then moves that turn a triangle too far are undone."""
    equations = _normal_equations(points, triangles, samples)
    for _ in range(SWEEPS):
        for vertex in range(len(points)):
            if not fixed[vertex]:
                members = fans.members[fans.start[vertex] : fans.start[vertex + 1]]
                set_row(
                    moves, vertex, _best_move(triangles, members, equations, tangent_stiffness, moves)
                )

    undone = True
    while undone:
        undone = False
        for t in range(len(triangles)):
            a, b, c = corners(points, triangles, t, ORIGIN)
            shift = corners(moves, triangles, t, ORIGIN)
            moved = area_normal((add(a, shift[0]), add(b, shift[1]), add(c, shift[2])))
            turned = not dot(moved, row(equations.normals, t)) > MIN_COSINE * length(moved)
            if turned and length(shift[0]) + length(shift[1]) + length(shift[2]) != 0.0:
                undone = True
                for k in range(3):
                    set_row(moves, triangles[t, k], ORIGIN)


@allocating
def _normal_equations(points: F32, triangles: I32, samples: Samples) -> Equations:
    count = len(triangles)
    normals, mass, rhs = np.empty((count, 3)), np.zeros((count, 3, 3)), np.zeros((count, 3))
    sampled = np.zeros(count)
    for index in range(len(samples.triangle)):
        t = samples.triangle[index]
        if t >= 0:
            sampled[t] += samples.area[index]
            for i in range(3):
                weight = samples.area[index] * samples.barycentrics[index, i]
                rhs[t, i] += weight * samples.height[index]
                for j in range(3):
                    mass[t, i, j] += weight * samples.barycentrics[index, j]
    # A triangle counts by its area. Where samples are lacking, it is taken to be right as it is.
    for t in range(count):
        normal = area_normal(corners(points, triangles, t, ORIGIN))
        set_row(normals, t, unit(normal))
        area = length(normal)
        lacking = max(0.5 * area - sampled[t], 0.0)
        factor = area / max(sampled[t] + lacking, 1e-300)
        for i in range(3):
            rhs[t, i] *= factor
            for j in range(3):
                mass[t, i, j] = factor * (mass[t, i, j] + lacking * (1 + (i == j)) / 12)
    return Equations(normals, mass, rhs)


@helper
def _best_move(
    triangles: I32, fan: I32, equations: Equations, tangent_stiffness: float, moves: F64
) -> Vec:
    normals, mass, rhs = equations
    up = ORIGIN
    x = y = z = pull = ORIGIN  # The rows of a symmetric matrix, and the right-hand side.
    for corner in fan:
        t, k = divmod(corner, 3)
        normal, rest = row(normals, t), rhs[t, k]
        for other in ((k + 1) % 3, (k + 2) % 3):
            rest -= mass[t, k, other] * dot(normal, row(moves, triangles[t, other]))
        pull, weighted = add(pull, scaled(normal, rest)), scaled(normal, mass[t, k, k])
        up, x = add(up, weighted), add(x, scaled(weighted, normal[0]))
        y = add(y, scaled(weighted, normal[1]))
        z = add(z, scaled(weighted, normal[2]))
    up, total = unit(up), x[0] + y[1] + z[2]
    spring, free = (STIFFNESS + tangent_stiffness) * total, scaled(up, -tangent_stiffness * total)
    x = add(add(x, (spring, 0.0, 0.0)), scaled(free, up[0]))
    y = add(add(y, (0.0, spring, 0.0)), scaled(free, up[1]))
    z = add(add(z, (0.0, 0.0, spring)), scaled(free, up[2]))
    solved = dot(cross(y, z), pull), dot(cross(z, x), pull), dot(cross(x, y), pull)
    return scaled(solved, 1.0 / max(dot(x, cross(y, z)), 1e-300))
