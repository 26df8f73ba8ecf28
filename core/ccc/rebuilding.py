"""The result, the resolution and the limits of rebuilding a mesh. Importing this does not import Numba.

A *brick* is a cube that gets `detail` vertices along its side. In a uniform complex each cell is one.
An adaptive cell has as many as its tiles call for.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, U8, Array, Bool
from ..errors import RelievoError
from ..imaging.squares import Squares
from ..materials.channels import CUTOFF
from ..runtime.compiled import run_compiled
from ..runtime.limits import MAX_DETAIL, MAX_REBUILT_TRIANGLES, whole_number
from ..runtime.progress import Progress
from .complex import CCCBake
from .tiles import ON_LAYER, depth_in_cells, first_tiles, slivers

UNIFORM_SEAM = 0.06  # In cells.
MIN_SEAM = 1 / 160  # In cells. Even exact layers end a little off their creases.
SHAPE_TEXELS, COLOR_TEXELS = 2, 7  # Along a brick.
SEAMS_PER_BRICK = 16  # A seam is about the bake's error, so smaller bricks would gain little.
MIN_CELLS = 48  # Along the longest side. With fewer, a cell is large.
MIN_VOXEL = 0.9  # In seams. A finer lattice would find the gaps between tiles.
MAX_BRICKS = 2**19  # Colours ask for no more than this in all.


class Rebuilt(NamedTuple):
    positions: F32  # (V, 3), in the coordinates of the object that was baked
    triangles: I32
    colors: F32  # (V, 3), scene-linear
    channels: U8  # (V, palette.width), as a bake's


class Splits(NamedTuple):
    """(G,): how many times each cell is halved into bricks."""

    contoured: I64
    in_all: I64  # the rest is left to subdividing the triangles


def seams(bake: CCCBake) -> F32:
    """(G,), in grid units: how far past a cell's walls its layers count, so that neighbours overlap."""
    share = UNIFORM_SEAM if bake.cell_gap is None else bake.cell_gap + MIN_SEAM
    return (share * bake.octree.side).astype(np.float32)


def splits_of(bake: CCCBake, detail: int) -> Splits:
    if not bake.is_adaptive:
        return Splits(*np.zeros((2, bake.grey_cells), np.int64))
    first, in_seams = first_tiles(bake), bake.octree.side / seams(bake)

    def most(of_tiles: Array) -> F64:
        return np.maximum.reduceat(of_tiles.astype(np.float64), first)

    shape = _halvings(np.minimum(most(bake.shape_side - 1) / SHAPE_TEXELS, in_seams / SEAMS_PER_BRICK))
    # A cell with several layers has a crease or a thin part, and a large curved one would show facets.
    is_large = (bake.octree.side * MIN_CELLS > bake.cells) & (most(bake.shape_side) > 2)
    shape = np.maximum(shape, (bake.cell_tiles > 1) | is_large)
    # A rim may turn within a texel, though its layer is flat, and a rope is hardly wider than one.
    is_fine = (bake.cell_tiles == 1) & (most(_has_rim(bake)) > 0) | (most(~slivers(bake)) == 0)
    shape = np.maximum(shape, is_fine * _halvings(most(bake.shape_side - 1) / SHAPE_TEXELS))
    wanted = most(bake.color_side - 1) / COLOR_TEXELS * np.sqrt(2)  # So that it rounds to the nearest.
    while _bricks(bake, np.maximum(color := _halvings(wanted), shape)) > MAX_BRICKS and color.any():
        wanted *= 0.9
    if bake.palette.has_cutout and (alpha := bake.alpha) is not None:
        shape = np.maximum(shape, color * (most(_has_outline(alpha)) > 0))
    contoured = np.minimum(shape, _halvings(in_seams / (MIN_VOXEL * detail)))
    return Splits(contoured, np.maximum(shape, color))


def _halvings(parts: F64) -> I64:
    return np.log2(np.maximum(parts, 1)).astype(np.int64)


def _has_rim(bake: CCCBake) -> Bool:
    """(N,), whether a layer ends inside its cell. Samples that are never seen have a distance of 0."""
    is_inside = np.abs(depth_in_cells(bake.depth) - 0.5) < 0.5 + MIN_SEAM
    return _any(Squares(is_inside & (bake.edge > 0) & (bake.edge < ON_LAYER), bake.shape_side))


def _has_outline(alpha: Squares) -> Bool:
    """(N,), whether a tile is partly clear."""
    is_clear = alpha.texels < 255 * CUTOFF
    return _any(Squares(is_clear, alpha.sides)) & _any(Squares(~is_clear, alpha.sides))


def _any(marks: Squares) -> Bool:
    found = np.empty(len(marks.sides), bool)
    for numbers, block in marks.blocks():
        found[numbers] = block.reshape(len(numbers), -1).any(axis=1)
    return found


def _bricks(bake: CCCBake, splits: I64) -> int:
    """About how many the surface passes through."""
    return int((bake.cell_tiles * 4**splits).sum())


def check_detail(bake: CCCBake, detail: int) -> int:
    detail = whole_number("detail", detail, 1, MAX_DETAIL)
    bricks = _bricks(bake, splits_of(bake, detail).in_all)
    if (triangles := 2 * bricks * detail**2) > MAX_REBUILT_TRIANGLES:
        raise RelievoError(
            f"A detail of {detail} gives about {triangles:,} triangles, and the limit is "
            f"{MAX_REBUILT_TRIANGLES:,}. Use less detail."
        )
    return detail


def run_rebuild(bake: CCCBake, detail: int, progress: Progress) -> Rebuilt:
    return run_compiled(".ccc.rebuild", "rebuild", bake, check_detail(bake, detail), progress)
