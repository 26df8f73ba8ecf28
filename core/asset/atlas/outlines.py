"""The outline of a flat chart: (n, 2) ends of edges in any order, with the chart on their left.

The convex hull is wrapped as by Jarvis 1973. The least box lies along one of its edges
(Freeman and Shapira 1975).
"""

import math

from ...arrays import F64, I32
from ...runtime.jit import helper, kernel, subroutine
from .mesh import Complex


@helper
def wedge(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@helper
def squared(a: complex) -> float:
    return a.real * a.real + a.imag * a.imag


@helper
def direction(a: complex) -> complex:
    """`a` at length one; zero gives 1."""
    size = math.sqrt(squared(a))
    return complex(a.real / size, a.imag / size) if size > 0.0 else 1.0 + 0.0j


@subroutine
def overlaps(outline: Complex) -> bool:
    """Whether a chart without flipped triangles covers some point twice.

    If so, two edges cross, or the outline winds twice around the points just inside an edge.
    """
    for i in range(len(outline)):
        a, b = outline[i, 0], outline[i, 1]
        inside, winding = a + (b - a) * (0.47 + 1e-7j), 0
        low, high = min(a.imag, b.imag, inside.imag), max(a.imag, b.imag, inside.imag)
        for j in range(len(outline)):
            c, d = outline[j, 0], outline[j, 1]
            if max(c.imag, d.imag) < low or min(c.imag, d.imag) > high:
                continue
            if (
                wedge(b - a, c - a) * wedge(b - a, d - a) < 0.0
                and wedge(d - c, a - c) * wedge(d - c, b - c) < 0.0
            ):
                return True
            rises = d.imag > inside.imag
            if rises != (c.imag > inside.imag) and rises == (wedge(d - c, inside - c) > 0.0):
                winding += 1 if rises else -1
        if winding != 1:
            return True
    return False


@subroutine
def bounds(outline: Complex, rotation: complex) -> tuple[complex, complex]:
    """The lower left corner and the size of the box around the rotated outline."""
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for i in range(len(outline)):
        p = outline[i, 0] * rotation
        left, right = min(left, p.real), max(right, p.real)
        bottom, top = min(bottom, p.imag), max(top, p.imag)
    return complex(left, bottom), complex(right - left, top - bottom)


@subroutine
def hull(outline: Complex) -> tuple[float, complex]:
    """The area of the convex hull, and the rotation that lays the least box on its long side."""
    first = outline[0, 0]
    for i in range(len(outline)):
        if squared(outline[i, 0] - outline[0, 0]) > squared(first - outline[0, 0]):
            first = outline[i, 0]
    here, area, least, best = first, 0.0, math.inf, 1.0 + 0.0j
    for _ in range(len(outline)):
        ahead = here
        for i in range(len(outline)):
            old, new = ahead - here, outline[i, 0] - here
            turn, noise = wedge(old, new), 1e-12 * (squared(old) + squared(new))
            if turn < -noise or (turn <= noise and squared(new) > squared(old)):
                ahead = outline[i, 0]
        rotation = direction(ahead - here).conjugate()
        size = bounds(outline, rotation)[1]
        if size.real * size.imag < least:
            least, best = size.real * size.imag, rotation if size.real >= size.imag else rotation * 1j
        area += wedge(here - first, ahead - first) / 2
        here = ahead
        if here == first:
            break
    return area, best


@kernel
def measure(outlines: Complex, start: I32, hulls: F64, rotations: Complex) -> None:
    """`hull` of each outline."""
    for chart in range(len(hulls)):
        hulls[chart], rotations[chart] = hull(outlines[start[chart] : start[chart + 1]])
