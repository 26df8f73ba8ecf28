"""How far a mesh's vertices lie from its seams, where what a material reads is not continuous."""

import numpy as np

from ..arrays import F32, F64, I32
from ..geometry.primitives import (
    Triangle,
    area_normal,
    corners,
    distance_to_segment,
    length,
    row,
    sub,
    times,
)
from ..geometry.surface import Surface
from ..geometry.welding import open_vertices
from ..materials import program as vm
from ..materials.program import Program
from ..runtime.jit import helper, kernel

SWEEPS = 2  # A clearance looks at least so many triangles far.
ROUNDING = 1e-5  # Values that differ by less make no seam.


def largest_corners(surface: Surface, first: I32) -> I32:
    """For each distinct vertex, its corner in the largest of its triangles; -1 if it has none."""
    largest = np.full(len(first), -1, np.int32)
    _find_largest(surface.positions, surface.triangles, first, np.zeros(len(first)), largest)
    return largest


def field_rows(program: Program, field: int, rows: int) -> F32:
    start, width, _ = program.fields[field].tolist()
    return program.values[start : start + rows * width].reshape(rows, width)


def clearance_of(surface: Surface, vertices: I32, largest: I32) -> F32:
    """For each distinct vertex: zero on a seam, and infinite far from all.

    vertices: (T, 3), the triangles by their distinct vertices.
    """
    program, clearance = surface.program, np.full(len(largest), np.inf, np.float32)
    assert program
    is_tilted = program.materials["space"].any()
    if vm.TRIANGLE_CORNER in program.fields["domain"] or (is_tilted and not len(surface.normals)):
        return np.zeros_like(clearance)
    for field, domain in enumerate(program.fields["domain"]):
        rows = surface.triangles if domain == vm.POINT else program.corners
        _mark_seams(field_rows(program, field, rows.max() + 1), rows, vertices, largest, clearance)
    if is_tilted:
        _mark_seams(surface.normals, surface.normal_index, vertices, largest, clearance)
    if len(program.slots):
        clearance[
            vertices[program.slots[:, None] != program.slots.take(largest // 3).take(vertices)]
        ] = 0
    if len(program.lookups):
        clearance[open_vertices(vertices, len(largest))] = 0
        _spread_clearance(surface.positions, surface.scale, vertices, clearance)
    return clearance


@kernel
def _find_largest(positions: F32, triangles: I32, first: I32, areas: F64, largest: I32) -> None:
    for t in range(len(triangles)):
        area = length(area_normal(corners(positions, triangles, t, (0.0, 0.0, 0.0))))
        for k in range(3):
            vertex = first[triangles[t, k]]
            if area >= areas[vertex]:
                areas[vertex], largest[vertex] = area, 3 * t + k


@kernel
def _mark_seams(values: F32, rows: I32, vertices: I32, largest: I32, clearance: F32) -> None:
    """Where a field differs between a vertex's corners, or UVs fold over as on a mirrored model."""
    for t in range(len(rows)):
        for k in range(3):
            other, j = divmod(largest[vertices[t, k]], 3)
            is_seam = (
                values.shape[1] == 2 and _winding(values, rows, t) * _winding(values, rows, other) < 0
            )
            for column in range(values.shape[1]):
                is_seam |= abs(values[rows[t, k], column] - values[rows[other, j], column]) > ROUNDING
            if is_seam:
                clearance[vertices[t, k]] = 0.0


@helper
def _winding(uvs: F32, rows: I32, t: int) -> float:
    a, b, c = rows[t, 0], rows[t, 1], rows[t, 2]
    area = (uvs[b, 0] - uvs[a, 0]) * (uvs[c, 1] - uvs[a, 1]) - (uvs[c, 0] - uvs[a, 0]) * (
        uvs[b, 1] - uvs[a, 1]
    )
    return 1.0 if area >= 0.0 else -1.0


@kernel
def _spread_clearance(positions: F32, scale: F64, vertices: I32, clearance: F32) -> None:
    for _ in range(SWEEPS):
        for t in range(len(vertices)):
            for k in range(3):
                own = vertices[t, k]
                beyond = min(clearance[vertices[t, k - 1]], clearance[vertices[t, k - 2]])
                if beyond < clearance[own]:
                    a, b, c = from_corner(positions, vertices, scale, t, k)
                    clearance[own] = min(clearance[own], beyond + distance_to_segment(a, b, c))


@helper
def from_corner(positions: F32, triangles: I32, scale: F64, t: int, k: int) -> Triangle:
    """A triangle at the surface's scale. It starts at corner k, which is its origin."""
    origin, factors = row(positions, triangles[t, k]), (scale[0], scale[1], scale[2])
    return (
        (0.0, 0.0, 0.0),
        times(sub(row(positions, triangles[t, k - 2]), origin), factors),
        times(sub(row(positions, triangles[t, k - 1]), origin), factors),
    )
