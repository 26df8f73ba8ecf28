"""A mesh back from a complex, by dual contouring (Ju et al. 2002) on a lattice within the cells.

Tiles overlap and do not meet exactly, so they cannot be sewn together. Instead every lattice edge
that the surface crosses gives a quad, between the four voxels around it. No inside is needed, so
open surfaces stay open. An edge through a thin part gives two quads: see walls.py.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64
from ..errors import RelievoError
from ..geometry.lattice import STRIDES, mended
from ..geometry.topology import split_quads
from ..imaging.color import to_linear
from ..lod.doubles import copy_numbers
from ..materials.channels import CUTOFF
from ..runtime.progress import Progress, silent
from .complex import EDGE_RANGE, CCCBake
from .grid import coordinates
from .queries import SEAM, HeightFields, find_crossings, find_nearest, height_fields_of
from .rebuilding import Rebuilt
from .textures import OVERLAP
from .tiles import filtered
from .walls import vertices_around

RUN_POINTS = 2**19  # Measured at a time.
CLEARANCE = SEAM / 2  # In cells: how far lattice points keep from the surface.
TIE = 2e-3  # A point this near the surface lies in it.
RELAXATIONS = 8
BORDER = 16  # Added to lattice coordinates, so that their neighbours' stay positive.
# The stored edge distances that, once filtered, end a layer where alpha passes the cutoff.
_EDGE_OF_ALPHA = np.clip(
    np.arange(256) + 127.5 * (1 - OVERLAP / EDGE_RANGE) - 255 * CUTOFF, 0, 255
).astype(np.uint8)


class _Edges(NamedTuple):
    """Hermite data: the lattice edges that the surface crosses, with the point and normal there."""

    number: I64  # twice the lattice edge, and one more for the second wall of a thin part
    point: F64  # (N, 3), in grid coordinates
    normal: F32  # (N, 3)


def rebuild(bake: CCCBake, detail: int, progress: Progress = silent) -> Rebuilt:
    """`detail` is the number of voxels along a cell's side."""
    progress(0.0)
    fields, cells = height_fields_of(_without_clear(bake)), coordinates(bake.cell_index, bake.grid)
    run, found = max(RUN_POINTS // (detail + 1) ** 3, 1), []
    for start in range(0, len(cells), run):
        found += _crossed_edges(fields, cells[start : start + run], detail)
        progress(0.7 * min((start + run) / len(cells), 1))
    every = _Edges._make(map(np.concatenate, zip(*found, strict=True)))
    once = np.unique(every.number, return_index=True)[1]
    if len(once) == 0:
        raise _too_fine()
    edges = _Edges._make(column[once] for column in every)

    crossed, fronts, normals = _quad_edges(edges)
    if len(crossed) == 0:
        raise _too_fine()
    around, quads = vertices_around(edges.number >> 1, edges.normal, crossed, fronts, normals)
    used, quads = np.unique(quads.ravel(), return_inverse=True)
    points, quads = _vertices(edges, around, 1 / detail)[used], quads.reshape(-1, 4)
    progress(0.9)
    places = find_nearest(fields, points, 0.5 / detail).place
    colors = to_linear(filtered(bake.color, places) / 255) * np.float32(bake.color_scale)
    channels = np.zeros((len(points), 0)) if bake.channels is None else filtered(bake.channels, places)
    positions = (bake.origin + points * bake.cell_size).astype(np.float32)
    progress(1.0)
    return Rebuilt(positions, _triangles(points, quads), colors, np.rint(channels).astype(np.uint8))


def _quad_edges(edges: _Edges) -> tuple[I64, I64, F32]:
    """Each quad's lattice edge, 1 if it faces along that and else -1, and its normal."""
    lattice = edges.number >> 1
    fronts = np.where(np.signbit(edges.normal[np.arange(len(lattice)), lattice % 3]), -1, 1)
    is_second = edges.number & 1 == 1
    crossed, own_fronts = mended(lattice[~is_second], fronts[~is_second])
    at = np.searchsorted(lattice[:-1], crossed)
    along = (np.eye(3)[crossed % 3] * own_fronts[:, None]).astype(np.float32)  # For those put in.
    normals = np.where((lattice[at] == crossed)[:, None], edges.normal[at], along)
    is_second &= np.isin(lattice, crossed)
    return (
        np.concatenate([crossed, lattice[is_second]]),
        np.concatenate([own_fronts, fronts[is_second]]),
        np.concatenate([normals, edges.normal[is_second]]),
    )


def _without_clear(bake: CCCBake) -> CCCBake:
    """Its layers end where they turn clear."""
    if not bake.palette.has_cutout:
        return bake
    if (alpha := bake.alpha) is not None and alpha.max() >= 255 * CUTOFF:
        return replace(bake, edge=np.minimum(bake.edge, _EDGE_OF_ALPHA[alpha]))
    raise RelievoError(
        "The baked surface is clear all over. Raise its material's alpha, and bake again."
    )


def _too_fine() -> RelievoError:
    return RelievoError("The surface slips between the voxels. Rebuild it with more detail.")


def _crossed_edges(fields: HeightFields, cells: I64, detail: int) -> list[_Edges]:
    """The crossed lattice edges in and on (N, 3) `cells`, axis by axis."""
    side = detail + 1
    lattice = (cells * detail + BORDER) @ STRIDES[:, None] + STRIDES @ np.indices((side,) * 3).reshape(
        3, -1
    )
    numbers, at = np.unique(lattice.ravel(), return_inverse=True)
    points = _push_off_surface(fields, (numbers[:, None] // STRIDES % STRIDES[1] - BORDER) / detail)
    found = []
    for axis in range(3):
        ends = np.moveaxis(at.reshape(-1, side, side, side), axis + 1, 0)
        low, first = np.unique(ends[:-1], return_index=True)
        starts, stops = points[low], points[ends[1:].ravel()[first]]
        t, normal = find_crossings(fields, starts, stops)
        at_segment, wall = np.divmod(crossings := np.flatnonzero(t >= 0), 2)
        starts, stops, normal = starts[at_segment], stops[at_segment], normal[crossings]
        point = starts + (stops - starts) * t[crossings, None]
        # The quad's winding is read from this component, which the ends' moves may have flipped.
        normal[:, axis] = np.copysign(normal[:, axis], ((stops - starts) * normal).sum(axis=1))
        found.append(_Edges(2 * (3 * numbers[low[at_segment]] + axis) + wall, point, normal))
    return found


def _push_off_surface(fields: HeightFields, points: F64) -> F64:
    """Move the (P, 3) points that are within CLEARANCE of the surface out to that distance.

    Two tiles may disagree about the side of a point that almost lies in the surface. Once moved, it
    has one side for all its edges, and the quads join without cracks.
    """
    offset, normal, cell, _ = find_nearest(fields, points, CLEARANCE)
    near = np.flatnonzero(np.linalg.norm(offset, axis=1) < CLEARANCE)
    normal, height = normal[near], -(offset[near] * normal[near]).sum(axis=1)
    # A surface that lies in a wall has its crossings in the cell that holds it.
    outward = ((points[near] - cell[near] - (0.49, 0.48, 0.47)) * normal).sum(axis=1)
    wanted = np.copysign(CLEARANCE, np.where(np.abs(height) < TIE, outward, height))
    points[near] += normal * (wanted - height)[:, None]
    return points


def _vertices(edges: _Edges, quads: I64, voxel: float) -> F64:
    """(V, 3): each vertex, by gradient descent on its quadratic error function (QEF).

    It starts at the mean of the voxel's crossings, and is drawn toward their tangent planes. So it
    lands on a crease or a corner if the voxel has one. `quads` is (N, 4), the vertices at each edge.
    """
    counts = np.bincount(quads.ravel())
    sums = [np.bincount(quads.ravel(), np.repeat(column, 4)) for column in edges.point.T]
    points = middle = np.array(sums) / counts
    crossings, normals = edges.point.T[..., None], edges.normal.T[..., None]
    for _ in range(RELAXATIONS):
        pulls = normals * ((crossings - points[:, quads]) * normals).sum(axis=0)
        points = (
            points + np.array([np.bincount(quads.ravel(), pull.ravel()) for pull in pulls]) / counts
        )
    return np.clip(points, middle - voxel / 2, middle + voxel / 2).T


def _triangles(points: F64, quads: I64) -> I32:
    """Each quad is split along its shorter diagonal. Of two walls on the same vertices, one is kept."""
    first, second = (((points[quads[:, k]] - points[quads[:, k + 2]]) ** 2).sum(axis=1) for k in (0, 1))
    quads = np.where((second < first)[:, None], np.roll(quads, 1, axis=1), quads)
    triangles = split_quads(quads).astype(np.int32)
    return triangles[copy_numbers(triangles) == 0]
