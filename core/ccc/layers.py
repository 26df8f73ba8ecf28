r"""Layer assignment: which tiles a cell gets, and which triangles go into each.

It builds on Apaza-Agüero et al. 2014, algorithm 1, step 4, where a sample keeps its nearest point
and all behind that is solid. That fails on open and layered meshes. Here a tile holds one
height-field layer: triangles that are connected, do not fold over under the tile's projection,
and are not too steep for it. A fold in a cell, seen from the side:

    +---- upper face ----+
    |-------------.      |    a: a layer that faces the upper face
    |      a       \     |
    |               | c  |    c: too steep for that face, so a layer on the right one
    |      b       /     |
    |-------------'      |    b: a second layer on the upper face, with INWARD set
    +--------------------+

A cell is covered in up to three stages:

1. With `faces="THESIS"`, by layers on each face of its configuration.
2. What is left, by parallel layers along up to three axes, the best first.
3. If that takes too many layers or drops too much, the cell is crowded. It starts again, with at
   most one tile per face, whose triangles need not be connected.

Each layer is flood-filled as far as it goes, also over triangles that another layer holds or that
are only near the cell. So layers overlap where they join, which hides the seams.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F64, I8, I32, I64, U8, U16, Bool
from ..geometry.primitives import POLYGON_CORNERS, area_normal, dot, row, unit
from ..runtime.jit import allocating, helper, i64, kernel, prange, subroutine
from .binning import Bins, batches_of
from .grid import GridMesh
from .patch import NO_EDGE, Patch, load_patch, new_patch, patch_triangle, same_winding
from .projection import (
    MIN_COSINE,
    MIN_WIDTH,
    Projection,
    clip_to_frustum,
    project,
    projection_of,
    ray_direction,
    to_face,
    widths,
)

MAX_LAYERS = 16  # One bit of `Plan.member` each. A cell that needs more is crowded.
MIN_LAYER_AREA = 0.5  # In texels. A smaller layer is dropped, unless it is the cell's first.
MAX_DROPPED_AREA = 2.0  # In texels. A cell that drops more on one face is crowded.

FITTED = 0  # In place of a configuration: the cell's faces are fitted to its normals.

# Columns of `Plan.layer`.
FACE, CONFIGURATION, INWARD = range(3)

# How a triangle lies in a projection. It shows the face its FRONT or its BACK, is too STEEP, is
# ABSENT from the face's frustum, or is a SLIVER, which connects its neighbours but is not sampled.
FRONT, BACK, STEEP, ABSENT, SLIVER = 1, -1, 0, 2, 3


class Plan(NamedTuple):
    """The layers of G grey cells. Each becomes one tile."""

    tiles: U8  # (G,), how many layers each cell has
    layer: U8  # (G, MAX_LAYERS, 3); INWARD is set if most of the layer's area is back-facing
    member: U16  # (R,), for each pair in the bins: bit k is set if layer k holds the triangle
    twin: I32  # (3 R,), each cell's `Patch.twin`; or empty, if that is not wanted


class _Cell(NamedTuple):
    """The cell being covered."""

    grey: int  # its row in the bins
    first: int  # its first pair in the bins
    size: int  # its number of triangles
    texel: float  # the distance between samples, which is also the padding of the bins


class _Scratch(NamedTuple):
    """All but `polygon` have a row for each triangle of the batch's fullest cell."""

    pending: Bool  # overlaps the cell, and may still seed a layer
    too_steep: Bool  # for at least one face of the cell's configuration
    side: I8  # how it lies in the current projection
    facing: I8  # FRONT or BACK, once a flood fill on the current face has visited it; else 0
    queue: I32  # the triangles of the current layer
    polygon: F64  # for clipping


def assign_layers(
    mesh: GridMesh, bins: Bins, configurations: U8, texel: float, keep_twins: bool = False
) -> Plan:
    """Assign the triangles of every grey cell to height-field layers.

    bins: of `mesh`, with a padding of `texel`.
    configurations: (G,), each cell's projection faces as a bit mask, or FITTED.
    texel: the distance between a tile's samples, in cells.

    Every triangle that overlaps a cell ends up in at least one of the cell's layers, unless it is a
    sliver or lies in a layer below MIN_LAYER_AREA. A cell that only slivers overlap gets no layer.
    """
    plan = Plan(
        np.zeros(len(bins.level), np.uint8),
        np.zeros((len(bins.level), MAX_LAYERS, 3), np.uint8),
        np.zeros(len(bins.triangle), np.uint16),
        np.empty(3 * len(bins.triangle) * keep_twins, np.int32),
    )
    _plan_cells(mesh, bins, configurations, texel, plan, batches_of(bins))
    return plan


@kernel
def _plan_cells(
    mesh: GridMesh, bins: Bins, configurations: U8, texel: float, plan: Plan, batches: I64
) -> None:
    for batch in prange(len(batches) - 1):
        _plan_batch(mesh, bins, configurations, texel, plan, batches[batch], batches[batch + 1])


@allocating
def _plan_batch(
    mesh: GridMesh, bins: Bins, configurations: U8, texel: float, plan: Plan, start: int, end: int
) -> None:
    cells = range(start, end)
    capacity = 0
    for grey in cells:
        capacity = max(capacity, bins.start[grey + 1] - bins.start[grey])
    patch = new_patch(capacity)
    scratch = _Scratch(
        np.empty(capacity, np.bool_),
        np.empty(capacity, np.bool_),
        np.empty(capacity, np.int8),
        np.empty(capacity, np.int8),
        np.empty(capacity, np.int32),
        np.empty((2 * POLYGON_CORNERS, 3)),
    )
    for grey in cells:
        cell = _Cell(grey, bins.start[grey], load_patch(patch, mesh, bins, grey), texel)
        for edge in range(3 * cell.size if len(plan.twin) else 0):
            plan.twin[3 * cell.first + edge] = patch.twin[edge]
        _reset(cell, patch, bins, scratch, plan)
        if not (
            _cover_thesis_faces(cell, patch, scratch, plan, i64(configurations[grey]))
            and _cover_fitted_faces(cell, patch, scratch, plan)
        ):
            _reset(cell, patch, bins, scratch, plan)
            _cover_crowded(cell, patch, scratch, plan)


@subroutine
def _reset(cell: _Cell, patch: Patch, bins: Bins, scratch: _Scratch, plan: Plan) -> None:
    plan.tiles[cell.grey] = 0
    for i in range(cell.size):
        scratch.pending[i] = bins.overlaps[cell.first + i] and patch.area[i] > 0.0
        scratch.too_steep[i] = False
        plan.member[cell.first + i] = 0


@helper
def _cover_thesis_faces(
    cell: _Cell, patch: Patch, scratch: _Scratch, plan: Plan, configuration: int
) -> bool:
    """Add layers on a configuration's faces. False if the cell is crowded.

    A triangle that is too steep for any one of them stays pending.
    """
    if configuration == FITTED:
        return True
    for face in range(6):
        if configuration >> face & 1:
            projection = projection_of(configuration, face)
            for i in range(cell.size):
                scratch.side[i] = _side_in_frustum(projection, patch, i, cell.texel, scratch.polygon)
                scratch.too_steep[i] |= scratch.side[i] == STEEP
            if not _add_layers(cell, patch, scratch, plan, face, configuration):
                return False
    for i in range(cell.size):
        scratch.pending[i] &= scratch.too_steep[i]
    return True


@helper
def _cover_fitted_faces(cell: _Cell, patch: Patch, scratch: _Scratch, plan: Plan) -> bool:
    """Add parallel layers until nothing is pending. False if the cell is crowded."""
    for _ in range(3):  # No triangle is steep to all three axes.
        face = _best_face(cell, patch, scratch)
        if face < 0:
            break
        _find_parallel_sides(cell, patch, scratch, face)
        if not _add_layers(cell, patch, scratch, plan, face, 1 << face):
            return False
        for i in range(cell.size):
            scratch.pending[i] &= scratch.side[i] == STEEP
    return True


@helper
def _cover_crowded(cell: _Cell, patch: Patch, scratch: _Scratch, plan: Plan) -> None:
    """For foliage, noise and loose soups: up to six tiles, each of all its front-facing triangles.

    The nearest triangle wins each sample, so the cell keeps what can be seen from outside it.
    """
    for _ in range(6):
        face = _best_face(cell, patch, scratch)
        if face < 0:
            break
        _find_parallel_sides(cell, patch, scratch, face)
        size = 0
        for i in range(cell.size):
            if scratch.side[i] == FRONT:
                scratch.pending[i] = False
                scratch.queue[size] = i
                size += 1
        _append_layer(cell, scratch, plan, size, (face, 1 << face, 0))


@subroutine
def _best_face(cell: _Cell, patch: Patch, scratch: _Scratch) -> int:
    """The face for the next parallel layers, or -1 if nothing is pending.

    An axis for which no pending triangle is too steep wins, and then the largest projected area.
    Of its two faces, the one that sees more of that area from the front is taken.
    """
    best, best_score = -1, (False, 0.0)
    for axis in range(3):
        takes_all, upper, lower = True, 0.0, 0.0
        for i in range(cell.size):
            if scratch.pending[i]:
                cosine = patch.normal[i, axis]
                if abs(cosine) < MIN_COSINE:
                    takes_all = False
                elif cosine > 0.0:
                    upper += patch.area[i] * cosine
                else:
                    lower -= patch.area[i] * cosine
        if upper + lower > 0.0 and (takes_all, upper + lower) > best_score:
            best, best_score = 2 * axis + (upper >= lower), (takes_all, upper + lower)
    return best


@subroutine
def _find_parallel_sides(cell: _Cell, patch: Patch, scratch: _Scratch, face: int) -> None:
    for i in range(cell.size):
        cosine = patch.normal[i, face // 2] * (1.0 if face % 2 else -1.0)
        scratch.side[i] = SLIVER if patch.area[i] == 0.0 else _side_of(cosine)


@helper
def _side_of(cosine: float) -> int:
    return STEEP if abs(cosine) < MIN_COSINE else FRONT if cosine > 0.0 else BACK


@helper
def _side_in_frustum(projection: Projection, patch: Patch, i: int, padding: float, polygon: F64) -> int:
    """How triangle i lies in a face's frustum. STEEP unless all rays through it see the same side."""
    triangle = to_face(patch_triangle(patch, i), projection.face)
    count = clip_to_frustum(projection, triangle, padding, polygon)
    if count == 0:
        return ABSENT
    if patch.area[i] == 0.0:
        return SLIVER
    normal = unit(area_normal(triangle))
    mirrored = 1.0 if projection.face % 2 else -1.0  # Depth runs against the axis at an upper face.
    side = STEEP
    for k in range(count):
        if min(widths(projection, polygon[k, 2])) < MIN_WIDTH:
            return STEEP
        u, v = project(projection, row(polygon, k))
        here = _side_of(mirrored * dot(normal, unit(ray_direction(projection, u, v))))
        if k > 0 and here != side:
            return STEEP
        side = here
    return side


@subroutine
def _add_layers(
    cell: _Cell, patch: Patch, scratch: _Scratch, plan: Plan, face: int, configuration: int
) -> bool:
    """Grow a layer from each pending triangle that suits the face. False if the cell is crowded.

    `scratch.side` must be set for this face. `scratch.pending` is left for the caller to clear.
    """
    for i in range(cell.size):
        scratch.facing[i] = 0
    dropped = 0.0
    for seed in range(cell.size):
        if not scratch.pending[seed] or scratch.facing[seed] != 0 or abs(scratch.side[seed]) != 1:
            continue
        size = _flood_fill(patch, scratch, seed)
        area = frontal = 0.0
        for position in range(size):
            i = scratch.queue[position]
            area += patch.area[i]
            frontal += patch.area[i] * scratch.facing[i]
        texels = area / (cell.texel * cell.texel)
        if texels < MIN_LAYER_AREA and plan.tiles[cell.grey] > 0:
            dropped += texels
        elif plan.tiles[cell.grey] < MAX_LAYERS:
            _append_layer(cell, scratch, plan, size, (face, configuration, int(frontal < 0.0)))
        else:
            return False
    return dropped <= MAX_DROPPED_AREA


@helper
def _flood_fill(patch: Patch, scratch: _Scratch, seed: int) -> int:
    """Collect the layer around `seed` in the queue, breadth first. Returns its number of triangles.

    `seed` must be FRONT or BACK, and unvisited. The fill stops at STEEP and ABSENT triangles, and at
    folds: where the side changes between triangles of the same winding, or stays the same between
    triangles of opposite winding. So inconsistent winding does not tear a layer.
    """
    scratch.queue[0], scratch.facing[seed] = seed, scratch.side[seed]
    done, size = 0, 1
    while done < size:
        i = scratch.queue[done]
        done += 1
        for edge in range(3 * i, 3 * i + 3):
            if patch.twin[edge] == NO_EDGE:
                continue
            neighbour = patch.twin[edge] // 3
            expected = scratch.facing[i] if same_winding(patch, edge) else -scratch.facing[i]
            if scratch.facing[neighbour] == 0 and scratch.side[neighbour] in (expected, SLIVER):
                scratch.queue[size], scratch.facing[neighbour] = neighbour, expected
                size += 1
    return size


@helper
def _append_layer(
    cell: _Cell, scratch: _Scratch, plan: Plan, size: int, layer: tuple[int, int, int]
) -> None:
    """Make the first `size` triangles of the queue the cell's next layer."""
    slot = plan.tiles[cell.grey]
    plan.tiles[cell.grey] += 1
    for column in range(3):
        plan.layer[cell.grey, slot, column] = layer[column]
    for position in range(size):
        if scratch.side[scratch.queue[position]] != SLIVER:
            plan.member[cell.first + scratch.queue[position]] |= 1 << slot
