r"""Consistent orientation of normals.

Signs propagate over a spanning forest of the neighbour graph that prefers the most confident edges, as
in Hoppe et al. 1992. The test of an edge is that of Xie et al. 2003: two normals agree if one is near
the other's mirror image in the plane that bisects the edge. That holds over creases too.

      ^   :   ^         ^   :   ^         ^   :
      |   :   |          \  :  /          |   :
      p---:---q           p-:-q           p---:---q
                                              :   |
        agree             agree        disagree   v

An edge's confidence falls as the test nears a tie, and as the edge runs along either normal, as it does
between the two sides of a thin wall.
"""

import math

import numpy as np

from ..arrays import F32, F64, I32, U8, Bool
from ..geometry.primitives import add, dot, row, scaled, set_row, sub, unit
from ..runtime.jit import helper, i64, kernel, prange
from .cloud import FLAT
from .fitting import DEGREE, Fits
from .frames import normal_of

# An edge's rating is a byte: twice its confidence, which is 0 to 127, plus one if its normals disagree.
CONFIDENCE_LEVELS = 120, 110, 96, 80, 64, 40, 16, 0
CONFIDENT = 80
MIXED = 0.05  # Given normals are flipped too, if this share of confident edges or more disagree.
MAX_DISAGREEMENT = 1e-4  # The share of disagreeing edges that a closed surface may have.
FEW_ON_BOUNDARY = 8  # So many, in a thousand times as many, surround no hole: they lie on a crease.
OPEN_PATCH = 0.7  # A component whose mean normal is this long has no inside. It faces up.


def rate_edges(points: F32, fits: Fits) -> U8:
    """(N, DEGREE): the rating of each edge of `fits.edges`, for the normals as they are now."""
    ratings = np.empty(fits.edges.shape, np.uint8)
    _rate(points, fits.normals, fits.edges, ratings)
    return ratings


@kernel
def _rate(points: F32, normals: U8, edges: I32, ratings: U8) -> None:
    for point in prange(len(edges)):
        first = normal_of(normals, point)
        for k in range(DEGREE):
            second = normal_of(normals, edges[point, k])
            direction = unit(sub(row(points, edges[point, k]), row(points, point)))
            a, b = dot(first, direction), dot(second, direction)
            agreement = dot(first, second) - 2 * a * b
            confidence = abs(agreement) * (1.0 - max(abs(a), abs(b)))
            ratings[point, k] = 2 * int(min(confidence, 1.0) * 127) + (agreement < 0.0)


def orient(points: F32, fits: Fits, ratings: U8, is_given: Bool, is_dot: Bool) -> bool:
    """Flip the surfels in place. Returns whether the points are a closed surface.

    points: (N, 3 or more).
    ratings: (N, DEGREE), from `rate_edges`. They no longer hold afterwards.
    is_given: (N,), the normals that came with the source.
    is_dot: (N,), the points that are on no surface.

    1. Kruskal's algorithm joins the points into components, and finds each one's sign relative to its
       root. One pass for each of CONFIDENCE_LEVELS stands in for sorting the edges.
    2. Each component is turned to face outward.
    3. If the given normals agree among themselves, they are kept, and in each component the others
       follow their majority.

    The surface is closed if its normals face outward and agree, and it has next to no boundary or dots.
    """
    parent, flipped = np.arange(len(points), dtype=np.int32), np.zeros(len(points), np.uint8)
    most = 128
    for least in CONFIDENCE_LEVELS:
        _union_edges(fits.edges, ratings, is_dot, least, most, parent, flipped)
        most = least
    components = _label_components(parent, flipped)
    _face_outward(points, fits.normals, fits.radii, parent, flipped, np.zeros((components, 8)))

    if is_given.any() and _disagreement(fits.edges, ratings, np.zeros_like(flipped), is_given) < MIXED:
        is_outward = flipped[is_given].mean() <= MAX_DISAGREEMENT
        votes = np.bincount(parent[is_given], flipped[is_given] - 0.5, components)
        flipped ^= (votes > 0).take(parent)  # The missing normals follow those that were given.
        flipped[is_given] = 0
    else:
        is_outward = True
    is_consistent = (
        _disagreement(fits.edges, ratings, flipped, np.ones_like(is_given)) <= MAX_DISAGREEMENT
    )
    _flip(flipped, fits.normals, fits.curvatures, fits.shapes)
    has_boundary = np.count_nonzero(fits.on_boundary | is_dot) > min(
        FEW_ON_BOUNDARY, len(points) // 1000
    )
    return bool(is_outward and is_consistent and not has_boundary)


@kernel
def _union_edges(
    edges: I32, ratings: U8, is_dot: Bool, least: int, most: int, parent: I32, flipped: U8
) -> None:
    """Join the ends of every edge with `least <= confidence < most`, in a union-find with parity.

    Invariants of `parent` and `flipped`, both (N,):
    - `parent[i] <= i`, and a root is its own parent.
    - `flipped[i]` is 1 if the normal of i must flip to agree with its parent's; it is 0 for a root.
    An edge within one set is ignored, so the more confident edges before it prevail. A dot follows its
    first edge alone, so that no sign passes through a tree from one surface to another.
    """
    for point in range(len(edges)):
        for k in range(DEGREE):
            is_passable = k == 0 if is_dot[point] else not is_dot[edges[point, k]]
            if is_passable and least <= ratings[point, k] >> 1 < most:
                a, a_flipped = _find(parent, flipped, point)
                b, b_flipped = _find(parent, flipped, edges[point, k])
                if a != b:
                    parent[max(a, b)] = min(a, b)
                    flipped[max(a, b)] = a_flipped ^ b_flipped ^ ratings[point, k] & 1


@helper
def _find(parent: I32, flipped: U8, start: int) -> tuple[int, int]:
    """A point's root, and whether it is flipped relative to that. It halves the path on its way."""
    at, is_flipped = i64(start), 0
    while parent[at] != at:
        next_up = parent[at]
        flipped[at] ^= flipped[next_up]
        parent[at] = parent[next_up]
        is_flipped ^= flipped[at]
        at = i64(parent[at])
    return at, is_flipped


@kernel
def _label_components(parent: I32, flipped: U8) -> int:
    """Replace `parent` by component labels, and make `flipped` relative to the roots.

    Returns their count. One pass suffices, since a parent comes before its children.
    """
    components = 0
    for point in range(len(parent)):
        if parent[point] == point:
            parent[point] = components
            components += 1
        else:
            flipped[point] ^= flipped[parent[point]]
            parent[point] = parent[parent[point]]
    return components


@kernel
def _face_outward(points: F32, normals: U8, radii: F32, component: I32, flipped: U8, sums: F64) -> None:
    """Toggle `flipped` for each component of negative volume, and each open patch that faces down.

    By the divergence theorem the volume is proportional to the sum of `area * dot(normal, point -
    centroid)`. `sums` is (components, 8) of zeros, as scratch.
    """
    positions, normal_sums, areas, volumes = sums[:, :3], sums[:, 3:6], sums[:, 6], sums[:, 7]
    for point in range(len(component)):
        area, k = float(radii[point]) ** 2, component[point]
        normal = scaled(normal_of(normals, point), -area if flipped[point] else area)
        set_row(positions, k, add(row(positions, k), scaled(row(points, point), area)))
        set_row(normal_sums, k, add(row(normal_sums, k), normal))
        areas[k] += area
        volumes[k] += dot(normal, row(points, point))
    for k in range(len(sums)):
        mean = scaled(row(normal_sums, k), 1.0 / areas[k])
        is_open_patch = math.sqrt(dot(mean, mean)) > OPEN_PATCH
        volumes[k] = mean[2] if is_open_patch else volumes[k] - dot(mean, row(positions, k))
    for point in range(len(component)):
        flipped[point] ^= volumes[component[point]] < 0.0


@kernel
def _disagreement(edges: I32, ratings: U8, flipped: U8, included: Bool) -> float:
    """The share of confident edges between `included` points that disagree, after the flips."""
    confident = wrong = 0
    for point in range(len(edges)):
        for k in range(DEGREE):
            other = edges[point, k]
            if ratings[point, k] >> 1 >= CONFIDENT and included[point] and included[other]:
                confident += 1
                wrong += (ratings[point, k] ^ flipped[point] ^ flipped[other]) & 1
    return wrong / max(confident, 1)


@kernel
def _flip(flipped: U8, normals: U8, curvatures: U8, shapes: U8) -> None:
    """The height and the bitangent both change sign, so of the curvature only a and c do. So does
    an ellipse's angle."""
    for point in range(len(flipped)):
        if flipped[point]:
            for axis in range(3):
                normals[point, axis] = 255 - normals[point, axis]
            curvatures[point, 0] = 2 * FLAT - curvatures[point, 0]
            curvatures[point, 2] = 2 * FLAT - curvatures[point, 2]
            shapes[point, 0] = (256 - i64(shapes[point, 0])) & 255
