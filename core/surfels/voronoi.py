r"""A point's Voronoi cell in its tangent plane, and the disc or ellipse that covers it.

Surfels that cover their cells leave no hole, however uneven the points are. On a scanner's lines the
cells are long and thin, and a disc around one would blur a dozen of its neighbours:

    o   o   o   o   o   o   o
              .---.
              |   |
    o   o   o | p | o   o   o
              |   |
              '---'
    o   o   o   o   o   o   o

A cell starts as a square, and is clipped by each neighbour's bisector (Sutherland and Hodgman 1974).
"""

import math
from typing import NamedTuple

from ..arrays import F64
from ..geometry.primitives import Vec, dot, length, row
from ..runtime.jit import helper, subroutine
from .ellipses import Ellipse, major_axis
from .frames import orthonormal_basis

OPEN = 0.62  # A cell that extends past this share of the farthest neighbour's distance is unbounded.
STEEP = 0.8  # The cosine of an angle to the plane.
PADDING = 1.03  # Of a disc around its cell.
LENGTH_PADDING, WIDTH_PADDING = 1.15, 1.3  # Of an ellipse, whose neighbours overlap it less.
ROUND = 0.6  # An ellipse that is wider than this share of its length saves too little.
_SQUARE = (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)


class Cell(NamedTuple):
    """Its corners are the first rows of a scratch array, in the normal's `orthonormal_basis`."""

    corners: int
    radius: float  # the distance to the farthest of them
    is_open: bool


@subroutine
def voronoi_cell(offsets: F64, count: int, normal: Vec, is_mirrored: bool, polygon: F64) -> Cell:
    """The cell of the origin among the first `count` offsets, of which the last is the farthest.

    is_mirrored: each neighbour counts on the opposite side too. That closes a cell at a boundary, about
        as far outside as it reaches inside.
    polygon: (2, 4 + 2 count, 2). The first half gets the corners, and the second is scratch.
    """
    (tangent, bitangent), bound = orthonormal_basis(normal), OPEN * length(row(offsets, count - 1))
    for k in range(4):
        polygon[0, k, 0], polygon[0, k, 1] = bound * _SQUARE[k][0], bound * _SQUARE[k][1]
    corners, radius = 4, math.sqrt(2.0) * bound
    for index in range(count):
        offset = row(offsets, index)
        distance = length(offset)
        if 0.0 < distance < 2.0 * radius:
            x, y = dot(offset, tangent), dot(offset, bitangent)
            # A neighbour is laid into the plane, unless it is steeply below: on the far side of a wall.
            factor = 2.0 / (distance * max(math.sqrt(x * x + y * y), STEEP * distance))
            for _ in range(2 if is_mirrored else 1):
                corners, radius = _clip(polygon, corners, radius, factor * x, factor * y)
                factor = -factor
    return Cell(corners, radius, radius >= bound)


@helper
def _clip(polygon: F64, corners: int, radius: float, a: float, b: float) -> tuple[int, float]:
    """Keep the part where a x + b y <= 1. Returns its number of corners, and its radius."""
    beyond = 0.0
    for k in range(corners):
        beyond = max(beyond, a * polygon[0, k, 0] + b * polygon[0, k, 1] - 1.0)
    if beyond == 0.0:
        return corners, radius
    kept, x0, y0 = 0, polygon[0, corners - 1, 0], polygon[0, corners - 1, 1]
    for k in range(corners):
        x1, y1 = polygon[0, k, 0], polygon[0, k, 1]
        before, after = a * x0 + b * y0 - 1.0, a * x1 + b * y1 - 1.0
        if (before > 0.0) != (after > 0.0) and kept <= corners:  # Rounding must not add two corners.
            share = before / (before - after)
            polygon[1, kept, 0], polygon[1, kept, 1] = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
            kept += 1
        if after <= 0.0 and kept <= corners:
            polygon[1, kept, 0], polygon[1, kept, 1] = x1, y1
            kept += 1
        x0, y0 = x1, y1
    squared_radius = 0.0
    for k in range(kept):
        x1, y1 = polygon[0, k, 0], polygon[0, k, 1] = polygon[1, k, 0], polygon[1, k, 1]
        squared_radius = max(squared_radius, x1 * x1 + y1 * y1)
    return kept, math.sqrt(squared_radius)


@helper
def covering(cell: Cell, polygon: F64, least_radius: float, least_width: float) -> Ellipse:
    """An ellipse around the cell if that is slender, and else a disc. Both are centred on the point.
    An open cell gets the least disc."""
    if cell.is_open:
        return Ellipse(least_radius, least_radius, 0.0)
    radius = max(PADDING * cell.radius, least_radius)
    xx = xy = yy = 0.0
    for k in range(cell.corners):
        x, y = polygon[0, k, 0], polygon[0, k, 1]
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
    angle, major, minor = major_axis(xx, xy, yy), LENGTH_PADDING * cell.radius, least_width
    cosine, sine = math.cos(angle), math.sin(angle)
    for k in range(cell.corners):
        x, y = polygon[0, k, 0], polygon[0, k, 1]
        along, across = (cosine * x + sine * y) / major, cosine * y - sine * x
        minor = max(minor, WIDTH_PADDING * abs(across) / math.sqrt(1.0 - along * along))
    return Ellipse(major, minor, angle) if minor < ROUND * radius else Ellipse(radius, radius, 0.0)
