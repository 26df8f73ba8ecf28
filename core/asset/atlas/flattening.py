"""Flattening two neighbouring charts as one, as rigidly as possible (Liu et al. 2008).

The two start from their own flat shapes, turned to meet along their seam. Rounds then take turns to fit
a rotation to each triangle, and to solve for the vertices. The matrix stays the same, so it is factored
once, within its envelope, in breadth-first order (Cuthill and McKee 1969).

A linear map of the plane is `z -> a z + b conj(z)`. Its singular values are `|a| + |b|` and
`|a| - |b|`, and the nearest rotation is the direction of `a`.
"""

import math

import numpy as np

from ...arrays import F64, I32, I64
from ...runtime.jit import allocating, helper, kernel, prange, subroutine, u64
from .mesh import Complex
from .outlines import direction, hull, overlaps, squared, wedge

ROUNDS = 4
MEAN_STRETCH = 0.13  # Of a chart: the root mean square of its singular values less one.
WORST_STRETCH = 2.6  # No triangle is stretched or shrunk by more.
STIFFNESS = 0.02  # A triangle weighs this share of its squared edges besides its area, or slivers flip.
MAX_OUTLINE = 2048  # Edges. The test for overlap is quadratic in them.
MAX_BANDWIDTH = 400  # On average. The factoring is quadratic in it.


@kernel
def flatten(
    triangles: I32,
    twins: I32,
    shapes: Complex,
    chart: I64,
    trials: I64,
    hulls: F64,
    visited: I32,
    uvs: Complex,
) -> None:
    """Try each of `trials`, and write the `uvs` of those that give a valid chart.

    trials: (n, 4): a triangle of the first chart, the second chart (or the first again), the number of
        triangles in both, and an even number above all in `visited`. No chart is in two trials.
    hulls: (n,): the largest area that the convex hull may have. It becomes that area, or -1 on failure.
    """
    for n in prange(len(trials)):
        hulls[n] = _flatten(triangles, twins, shapes, chart, trials[n], hulls[n], visited, uvs)


@allocating
def _flatten(
    triangles: I32,
    twins: I32,
    shapes: Complex,
    chart: I64,
    trial: I64,
    max_hull: float,
    visited: I32,
    uvs: Complex,
) -> float:
    first, second, count = chart[trial[0]], trial[1], trial[2]
    members, rim = np.empty(count, np.int64), np.empty(3 * count, np.int64)
    members[-1] = trial[0]
    for sweep in range(2):  # The second starts at the far end, which gives narrow fronts.
        edges, seam = _sweep(twins, chart, first, second, uvs, visited, trial[3] + sweep, members, rim)
    if edges < 3 or edges > MAX_OUTLINE:
        return -1.0

    local, row = np.empty((count, 3), np.int64), np.empty(3 * count + 1, np.int64)
    vertices = _number(triangles, members, np.empty((4 * count, 2), np.int64), local, row)
    if row[vertices] > MAX_BANDWIDTH * vertices:
        return -1.0
    matrix, points = np.empty(row[vertices], np.float64), np.empty(vertices, np.complex128)
    gradients, fits = np.empty((count, 3), np.complex128), np.empty(count, np.complex128)
    weights = np.empty(count, np.float64)
    _assemble(shapes, members, local, row, gradients, weights, matrix)
    _factor(matrix, row, vertices)

    for i in range(count):
        t = members[i]
        a = _linear_map(gradients, i, uvs[t, 0], uvs[t, 1], uvs[t, 2])[0]
        fits[i] = direction(a if chart[t] == first else a * seam)
    for done in range(1, ROUNDS + 1):
        _solve(matrix, row, local, gradients, weights, fits, points)
        mean, worst = _fit(shapes, members, local, gradients, points, fits)
        if not mean < MEAN_STRETCH * (1 + (ROUNDS - done) / ROUNDS):
            return -1.0
        if mean < 0.1 * MEAN_STRETCH and worst < WORST_STRETCH:
            break
    if not worst < WORST_STRETCH:
        return -1.0

    outline = np.empty((edges, 2), np.complex128)
    for e in range(edges):
        i, k = rim[e] // 3, rim[e] % 3
        outline[e, 0], outline[e, 1] = points[local[i, k]], points[local[i, (k + 1) % 3]]
    area = hull(outline)[0]
    if area > max_hull or overlaps(outline):
        return -1.0
    for i in range(count):
        for k in range(3):
            uvs[members[i], k] = points[local[i, k]]
    return area


@subroutine
def _sweep(
    twins: I32,
    chart: I64,
    first: int,
    second: int,
    uvs: Complex,
    visited: I32,
    mark: int,
    members: I64,
    rim: I64,
) -> tuple[int, complex]:
    """List both charts' triangles breadth first from the last of `members`, and their outline's edges.

    Returns the number of those edges, and the rotation that takes the second chart to the first.
    """
    members[0] = members[-1]
    visited[members[0]] = mark
    found, edges, seam = 1, 0, 0.0j
    for i in range(len(members)):
        t = members[i]
        for k in range(3):
            twin = twins[3 * t + k]
            other, j = twin // 3, twin % 3
            if twin < 0 or (chart[other] != first and chart[other] != second):
                rim[edges] = 3 * i + k
                edges += 1
                continue
            if chart[t] == first and chart[other] != first:
                ours, theirs = uvs[t, (k + 1) % 3] - uvs[t, k], uvs[other, j] - uvs[other, (j + 1) % 3]
                seam += ours * theirs.conjugate()
            if visited[other] != mark:
                visited[other], members[found] = mark, other
                found += 1
    return edges, seam


@subroutine
def _number(triangles: I32, members: I64, table: I64, local: I64, row: I64) -> int:
    """Number the vertices as they come, through a hash table, and lay out the matrix's lower envelope.

    Entry (v, w) is at `row[v + 1] - 1 - v + w`. Returns the number of vertices.
    """
    for slot in range(len(table)):
        table[slot, 0] = -1
    vertices = row[0] = 0
    for i in range(len(members)):
        for k in range(3):
            vertex = triangles[members[i], k]
            slot = ((vertex * 2654435761) & 0xFFFFFFFF) * len(table) >> 32
            while table[slot, 0] >= 0 and table[slot, 0] != vertex:
                slot = slot + 1 if slot + 1 < len(table) else 0
            if table[slot, 0] < 0:
                table[slot, 0], table[slot, 1] = vertex, vertices
                vertices += 1
                row[vertices] = 1
            local[i, k] = table[slot, 1]
        lowest = min(local[i, 0], local[i, 1], local[i, 2])
        for k in range(3):
            row[local[i, k] + 1] = max(row[local[i, k] + 1], local[i, k] - lowest + 1)
    for v in range(vertices):
        row[v + 1] += row[v]
    return vertices


@subroutine
def _assemble(
    shapes: Complex, members: I64, local: I64, row: I64, gradients: Complex, weights: F64, matrix: F64
) -> None:
    """The gradients of the barycentric coordinates, and their Laplacian with vertex 0 held in place."""
    for entry in range(len(matrix)):
        matrix[entry] = 0.0
    for i in range(len(members)):
        t = members[i]
        area = wedge(shapes[t, 1], shapes[t, 2]) / 2
        weights[i] = area
        for k in range(3):
            opposite = shapes[t, (k + 2) % 3] - shapes[t, (k + 1) % 3]
            gradients[i, k] = opposite * complex(0.0, 0.5 / area)
            weights[i] += STIFFNESS * squared(opposite)
        for k in range(3):
            for j in range(3):
                v, w = local[i, k], local[i, j]
                if w <= v:
                    product = gradients[i, k] * gradients[i, j].conjugate()
                    matrix[row[v + 1] - 1 - v + w] += weights[i] * product.real
    matrix[0] *= 2.0


@subroutine
def _factor(matrix: F64, row: I64, vertices: int) -> None:
    """Cholesky's factor, in place, with the reciprocals on its diagonal."""
    for v in range(vertices):
        ours = row[v + 1] - 1 - v
        for w in range(row[v] - ours, v + 1):
            theirs = row[w + 1] - 1 - w
            start = max(row[v] - ours, row[w] - theirs)
            rest = matrix[ours + w] - _dot(matrix, ours + start, theirs + start, w - start)
            matrix[ours + w] = rest * matrix[theirs + w] if w < v else 1.0 / math.sqrt(abs(rest))


@helper
def _dot(values: F64, a: int, b: int, count: int) -> float:
    """Of two stretches of `values`. Two sums need not wait for each other."""
    even = values[a + count - 1] * values[b + count - 1] if count & 1 else 0.0
    odd = 0.0
    for k in range(count >> 1):
        even += values[u64(a + 2 * k)] * values[u64(b + 2 * k)]
        odd += values[u64(a + 2 * k + 1)] * values[u64(b + 2 * k + 1)]
    return even + odd


@helper
def _times(a: complex, factor: float) -> complex:
    """Numba would make the factor complex first."""
    return complex(a.real * factor, a.imag * factor)


@subroutine
def _solve(
    matrix: F64, row: I64, local: I64, gradients: Complex, weights: F64, fits: Complex, points: Complex
) -> None:
    """The global step: the points whose triangles are closest to their shapes, turned by `fits`."""
    for v in range(len(points)):
        points[v] = 0.0
    for i in range(len(local)):
        for k in range(3):
            points[local[i, k]] += _times(fits[i], weights[i]) * gradients[i, k]
    for v in range(len(points)):
        ours, rest = row[v + 1] - 1 - v, points[v]
        for w in range(row[v] - ours, v):
            rest -= _times(points[u64(w)], matrix[u64(ours + w)])
        points[v] = _times(rest, matrix[ours + v])
    for v in range(len(points) - 1, -1, -1):
        ours = row[v + 1] - 1 - v
        point = points[v] = _times(points[v], matrix[ours + v])
        for w in range(row[v] - ours, v):
            points[u64(w)] -= _times(point, matrix[u64(ours + w)])


@subroutine
def _fit(
    shapes: Complex, members: I64, local: I64, gradients: Complex, points: Complex, fits: Complex
) -> tuple[float, float]:
    """The local step: each triangle's rotation. Returns the mean and the worst stretch."""
    total, energy, worst = 0.0, 0.0, 1.0
    for i in range(len(members)):
        a, b = _linear_map(gradients, i, points[local[i, 0]], points[local[i, 1]], points[local[i, 2]])
        fits[i] = direction(a)
        scale, shear = math.sqrt(squared(a)), math.sqrt(squared(b))
        area = wedge(shapes[members[i], 1], shapes[members[i], 2])
        total += area
        energy += area * ((scale - 1.0) * (scale - 1.0) + shear * shear)
        worst = max(worst, scale + shear, 1.0 / max(scale - shear, 1e-9))
    return math.sqrt(energy / total), worst


@subroutine
def _linear_map(
    gradients: Complex, i: int, p: complex, q: complex, r: complex
) -> tuple[complex, complex]:
    """`a` and `b` of the map that takes triangle i to these corners."""
    q, r, g, h = _times(q - p, 0.5), _times(r - p, 0.5), gradients[i, 1], gradients[i, 2]
    return q * g.conjugate() + r * h.conjugate(), q * g + r * h
