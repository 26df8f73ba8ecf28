r"""Surfels all over a mesh's faces, for models whose vertices do not show their shape.

A triangle is cut into columns across its longest edge, and each column into cells. A surfel covers
a cell. So a rope's long sliver gets a row of them, and a tiny triangle gets one of its own size.

              apex
             / o \__
            /o o o  \__
           /oo o o o o \__
    start +----------------+ end
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, U8
from ..errors import RelievoError
from ..geometry.primitives import corners, cross, dot, length, point_at, set_row, sub, times, unit
from ..geometry.surface import Surface, bounds
from ..imaging.texels import put_normal
from ..materials.culling import culled_triangles
from ..materials.painted import compacted_color, material_fields
from ..materials.painting import Painter
from ..runtime.jit import helper, i64, kernel, prange
from ..runtime.progress import Progress
from . import kdtree
from .cloud import FLAT, SurfelBake
from .options import check_point_count
from .seams import from_corner

# Faces are uneven if MUCH of their area is in those of LONG times the median length.
LONG, MUCH = 6.0, 0.25
PER_TRIANGLE, FEWEST, MOST = 16, 2**17, 2**21  # Surfels that are shared out by area and length.
OVERLAP = 1.15  # Of a surfel's radius, over half of its cell's diagonal.
APART = 4.0  # In the model's longest sides.


class Faces(NamedTuple):
    """Each triangle, as it stands on its longest edge, at the surface's scale."""

    start: U8  # the corner at which that edge starts
    base: F32  # its length; 0 if the triangle has no area
    height: F32
    apex: F32  # how far along the base the third corner lies, from 0 to 1


class _Scattered(NamedTuple):
    triangle: I32
    barycentrics: F32
    points: F32  # (N, 4), in the bake's frame, with room for the k-d tree's payload
    radii: F32  # at the surface's scale
    normals: U8


def faces_of(surface: Surface) -> Faces:
    count = len(surface.triangles)
    faces = Faces(np.empty(count, np.uint8), *np.empty((3, count), np.float32))
    _measure(surface.positions, surface.triangles, surface.scale, faces)
    return faces


def are_uneven(surface: Surface, faces: Faces) -> bool:
    """As in a model that is built of large and small faces, and unlike a scan or a sculpt."""
    areas, usual = faces.base * faces.height, np.median(faces.base[:: len(faces.base) // 4096 + 1])
    if not areas.sum(where=faces.base > LONG * usual) > MUCH * areas.sum():
        return False
    is_used = np.zeros(len(surface.positions), bool)
    is_used[surface.triangles] = True
    return bool(is_used.mean() > 0.9)  # Or else it is a cloud, with a few faces in it.


def bake(surface: Surface, faces: Faces, fingerprint: str, progress: Progress) -> SurfelBake:
    spacing, (low, high) = _spacing(faces), bounds(surface.positions, surface.triangles)
    counts = np.empty(len(faces.base), np.int64)
    _count(faces, spacing, counts)
    check_point_count(count := int(counts.sum()))
    size = float(((high - low) * surface.scale).max())
    origin, extent = (low + high) / 2, size / surface.scale
    found = _Scattered(
        np.empty(count, np.int32),
        np.empty((count, 2), np.float32),
        np.empty((count, 4), np.float32),
        np.empty(count, np.float32),
        np.empty((count, 3), np.uint8),
    )
    mesh = surface.positions, surface.triangles, surface.scale
    _scatter(*mesh, faces, spacing, counts.cumsum() - counts, origin, 1 / extent, found)
    progress(0.2)
    order = _tree_order(surface, found)
    found = _Scattered._make(column.take(order, axis=0) for column in found)
    progress(0.6)

    painter = Painter(surface)
    shading, colors, channels = (
        np.empty((count, width), np.uint8) for width in (3, 3, painter.palette.width)
    )
    painter.paint(found.triangle, found.barycentrics, found.radii, shading, colors, channels)
    is_tilted = surface.program is not None and surface.program.materials["space"].any()
    progress(1.0)
    return SurfelBake(
        fingerprint,
        closed=False,
        normals_from="FACES",
        dropped=0,
        color_scale=painter.color_scale,
        origin=origin,
        extent=extent,
        points=np.ascontiguousarray(found.points[:, :3]),
        radii=found.radii / np.float32(size),
        normals=found.normals,
        bends=np.full((count, 3), FLAT, np.uint8),
        colors=compacted_color(colors),
        shading_normals=shading if is_tilted or len(surface.normals) else None,
        **material_fields(painter.palette, channels),
    )


def _spacing(faces: Faces) -> float:
    """The s at which area / s^2 + length / s comes to the number that is wanted."""
    wanted = min(max(PER_TRIANGLE * len(faces.base), FEWEST), MOST)
    area = (faces.base.astype(np.float64) * faces.height).sum() / 2
    if not area > 0:
        raise RelievoError("Its faces have no area. Place the surfels on its vertices.")
    half_length = faces.base.sum(dtype=np.float64) / 2
    return float(half_length + math.sqrt(half_length**2 + 4 * wanted * area)) / (2 * wanted)


def _tree_order(surface: Surface, found: _Scattered) -> I32:
    """An outline's shell is set apart, so that its surfels are not merged with those beneath."""
    rows = found.points.copy()
    if (culled := culled_triangles(surface)) is not None:
        rows[culled[found.triangle], 0] += APART
    rows.view(np.int32)[:, 3] = np.arange(len(rows))
    return kdtree.build(rows).points.view(np.int32)[:, 3]


@kernel
def _measure(positions: F32, triangles: I32, scale: F64, faces: Faces) -> None:
    for t in prange(len(triangles)):
        _measure_one(positions, triangles, scale, faces, i64(t))


@helper
def _measure_one(positions: F32, triangles: I32, scale: F64, faces: Faces, t: int) -> None:
    _, b, c = from_corner(positions, triangles, scale, t, 0)
    sides = dot(b, b), dot(sub(c, b), sub(c, b)), dot(c, c)
    start = 0 if sides[0] >= max(sides[1], sides[2]) else 1 if sides[1] >= sides[2] else 2
    _, b, c = from_corner(positions, triangles, scale, t, start)
    base, doubled = max(length(b), 1e-150), length(cross(b, c))
    faces.start[t], faces.base[t] = start, base if doubled > 0.0 else 0.0
    faces.height[t], faces.apex[t] = doubled / base, dot(b, c) / base**2


@helper
def _column(faces: Faces, t: int, x: float, spacing: float) -> tuple[float, int]:
    """At a fraction `x` of the base: the triangle's height as a fraction of its full one, and the
    number of cells."""
    apex = faces.apex[t]
    share = x / apex if x < apex else (1.0 - x) / (1.0 - apex)
    return share, max(math.ceil(share * faces.height[t] / spacing), 1)


@kernel
def _count(faces: Faces, spacing: float, counts: I64) -> None:
    for t in range(len(counts)):
        columns, counts[t] = math.ceil(faces.base[t] / spacing), 0
        for column in range(columns):
            counts[t] += _column(faces, t, (column + 0.5) / columns, spacing)[1]


@kernel
def _scatter(
    positions: F32,
    triangles: I32,
    scale: F64,
    faces: Faces,
    spacing: float,
    firsts: I64,
    origin: F64,
    factor: F64,
    found: _Scattered,
) -> None:
    weights, middle = np.empty(3), (origin[0], origin[1], origin[2])
    for t in range(len(firsts)):
        index, start, columns = firsts[t], i64(faces.start[t]), math.ceil(faces.base[t] / spacing)
        _, b, c = from_corner(positions, triangles, scale, t, 0)
        for column in range(columns):
            x = (column + 0.5) / columns
            share, cells = _column(faces, t, x, spacing)
            diagonal = math.hypot(faces.base[t] / columns, share * faces.height[t] / cells)
            for cell in range(cells):
                up = share * (cell + 0.5) / cells
                along = x - up * faces.apex[t]
                weights[start], weights[start - 2], weights[start - 1] = 1.0 - along - up, along, up
                found.triangle[index], found.radii[index] = t, 0.5 * OVERLAP * diagonal
                found.barycentrics[index, 0], found.barycentrics[index, 1] = weights[1], weights[2]
                point = point_at(corners(positions, triangles, t, middle), weights[1], weights[2])
                set_row(found.points, index, times(point, (factor[0], factor[1], factor[2])))
                put_normal(found.normals, index, unit(cross(b, c)))
                index += 1
