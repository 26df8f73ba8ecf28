"""Dual contouring on an octree (Ju et al. 2002), whose leaves are the voxels of the bricks.

Every *minimal* edge that the surface crosses gives a quad between the voxels around it. An edge is
minimal if no smaller voxel touches it. Where sizes meet, two of the four may be the same larger voxel,
and the quad is a triangle. No inside is needed, so open surfaces stay open. An edge through a thin
part gives two quads: see walls.py.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I64
from ..geometry import lattice
from ..geometry.lattice import STRIDES
from ..runtime.progress import Progress
from .bricks import Bricks
from .complex import CCCBake
from .heightfields import HeightFields
from .queries import find_crossings, find_nearest
from .rebuilding import seams
from .tiles import owners
from .walls import vertices_of

RUN_POINTS = 2**19  # Measured at a time.
CLEARANCE = 0.5  # In seams: how far lattice points keep from the surface.
TIE = 1 / 30  # In seams. A point this near the surface lies in it.
PUSHES = 3  # At a corner, one off each face.
RELAXATIONS = 8


class Contour(NamedTuple):
    points: F64  # (V, 3), in grid coordinates
    sizes: F64  # (V,), of their voxels, in grid units
    faces: I64  # anticlockwise from the front: triangles, or quads that may repeat a vertex


class _Edges(NamedTuple):
    """Hermite data: the edges that the surface crosses, with the point and normal there."""

    number: I64  # (3 * its lower end + its axis) * 2, and one more for the second wall of a thin part
    point: F64  # (N, 3), in grid coordinates
    normal: F32  # (N, 3)


class _Cells(NamedTuple):
    """For each tile, in grid coordinates."""

    seam: F32
    middle: F64  # (N, 3); a little off, so that it lies in no plane of symmetry


def contour(
    bake: CCCBake, fields: HeightFields, bricks: Bricks, detail: int, progress: Progress
) -> Contour:
    """`detail` is the number of voxels along a brick's side."""
    octree, owner = bake.octree, owners(bake)
    middles = octree.side[:, None].astype(np.float64) * (0.49, 0.48, 0.47) + octree.corner
    cells = _Cells(seams(bake)[owner], middles[owner])
    unit, run = 1 / (detail << bricks.shift), max(RUN_POINTS // (detail + 1) ** 3, 1)
    done, total, found = 0, sum(map(len, bricks.leaves)), []
    for level, leaves in enumerate(bricks.leaves):
        parts = []
        for own in np.split(leaves, range(run, len(leaves), run)):
            parts += _crossed_edges(fields, cells, _lattice_points(own, level, detail), unit)
            progress((done := done + len(own)) / total)
        every = _Edges._make(map(np.concatenate, zip(*parts, strict=True)))
        once = np.unique(every.number, return_index=True)[1]
        voxels, levels = _voxels_around(every.number[once] >> 1, level, bricks, detail)
        is_minimal = levels.min(axis=1) >= level
        found.append([voxels[is_minimal], levels[is_minimal], *(c[once[is_minimal]] for c in every)])
    voxels, levels, number, point, normal = map(np.concatenate, zip(*found, strict=True))

    is_flipped = np.signbit(normal[np.arange(len(number)), (number >> 1) % 3])
    voxels[is_flipped], levels[is_flipped] = voxels[is_flipped, ::-1], levels[is_flipped, ::-1]
    quads = vertices_of(voxels, normal)
    sizes = np.empty(quads.max(initial=-1) + 1)
    sizes[quads] = unit * 2.0**levels
    return Contour(_vertices(point, normal, quads, sizes), sizes, quads)


def _lattice_points(leaves: I64, level: int, detail: int) -> I64:
    """(N, x, y, z): those in and on bricks, in units of the smallest voxel."""
    steps = np.moveaxis(np.indices((detail + 1,) * 3), 0, -1) @ STRIDES << level
    return lattice.numbered(lattice.coordinates(leaves) * detail)[:, None, None, None] + steps


def _crossed_edges(fields: HeightFields, cells: _Cells, numbers: I64, unit: float) -> list[_Edges]:
    """Those between the neighbours among `_lattice_points`, axis by axis."""
    distinct, at = np.unique(numbers.ravel(), return_inverse=True)
    points = _push_off_surface(fields, cells, lattice.coordinates(distinct) * unit)
    found = []
    for axis in range(3):
        ends, upper = np.moveaxis(at.reshape(numbers.shape), axis + 1, 0), np.full(len(distinct), -1)
        upper[ends[:-1]] = ends[1:]
        low = np.flatnonzero(upper >= 0)
        starts, stops = points[low], points[upper[low]]
        t, normal = find_crossings(fields, starts, stops)
        at_segment, wall = np.divmod(crossings := np.flatnonzero(t >= 0), 2)
        starts, stops, normal = starts[at_segment], stops[at_segment], normal[crossings]
        point = starts + (stops - starts) * t[crossings, None]
        # The quad's winding is read from this component, which the ends' moves may have flipped.
        normal[:, axis] = np.copysign(normal[:, axis], ((stops - starts) * normal).sum(axis=1))
        found.append(_Edges(2 * (3 * distinct[low[at_segment]] + axis) + wall, point, normal))
    return found


def _push_off_surface(fields: HeightFields, cells: _Cells, points: F64) -> F64:
    """Move the (P, 3) points that are within CLEARANCE of the surface out to that distance.

    Two tiles may disagree about the side of a point that almost lies in the surface. Once moved, it
    has one side for all its edges, and the quads join without cracks. The move depends on the place
    alone, so voxels of all sizes agree on it.
    """
    near = np.arange(len(points))
    for _ in range(PUSHES):
        offset, normal, tile, _ = find_nearest(fields, points[near], 0.0)
        is_near = np.linalg.norm(offset, axis=1) < 0.99 * CLEARANCE * cells.seam[tile]
        near, offset, normal, tile = (own[is_near] for own in (near, offset, normal, tile))
        height, seam = -(offset * normal).sum(axis=1), cells.seam[tile]
        # A surface that lies in a wall has its crossings in the cell that holds it.
        outward = ((points[near] - cells.middle[tile]) * normal).sum(axis=1)
        wanted = np.copysign(CLEARANCE * seam, np.where(np.abs(height) < TIE * seam, outward, height))
        points[near] += normal * (wanted - height)[:, None]
    return points


def _voxels_around(edges: I64, level: int, bricks: Bricks, detail: int) -> tuple[I64, I64]:
    """(N, 4), anticlockwise as seen from the upper ends of edges of one level; and the voxels' levels.

    The octree is balanced, so those are one more or one less at most.
    """
    end, axis = np.divmod(edges, 3)
    u, v = STRIDES[(axis + 1) % 3] << level, STRIDES[(axis + 2) % 3] << level
    voxels = np.stack([end - u - v, end - v, end, end - u], axis=1)
    brick = lattice.numbered(lattice.coordinates(voxels) // detail)
    is_smaller = lattice.is_among(lattice.containing(brick, level), bricks.split[level])
    is_larger = ~lattice.is_among(lattice.containing(brick, level + 1), bricks.split[level + 1])
    levels = level + is_larger - is_smaller
    return np.where(is_larger, lattice.containing(voxels, level + 1), voxels), levels


def _vertices(crossings: F64, normals: F32, quads: I64, sizes: F64) -> F64:
    """(V, 3): each vertex, by gradient descent on its quadratic error function (QEF).

    It starts at the mean of the voxel's crossings, and is drawn toward their tangent planes. So it
    lands on a crease or a corner if the voxel has one. `quads` has the vertices at each crossing.
    """
    counts = np.bincount(quads.ravel())
    sums = [np.bincount(quads.ravel(), np.repeat(column, 4)) for column in crossings.T]
    points = middle = np.array(sums) / counts
    crossings, normals = crossings.T[..., None], normals.T[..., None]
    for _ in range(RELAXATIONS):
        pulls = normals * ((crossings - points[:, quads]) * normals).sum(axis=0)
        sums = [np.bincount(quads.ravel(), pull.ravel()) for pull in pulls]
        points = points + np.array(sums) / counts
    return np.clip(points, middle - sizes / 2, middle + sizes / 2).T
