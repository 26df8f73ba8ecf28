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
from .tiles import first_tiles

UNIFORM_SEAM = 0.06  # In cells.
MIN_SEAM = 1 / 512  # In cells. Even exact layers end a little off their creases.
SEAMS_PER_BRICK = 16  # At least. A lattice that is finer than the gaps between tiles would find them.
SHAPE_TEXELS, COLOR_TEXELS = 2, 7  # Along a brick.
MAX_BRICKS = 2**18  # Colours ask for no more than this in all.


class Rebuilt(NamedTuple):
    positions: F32  # (V, 3), in the coordinates of the object that was baked
    triangles: I32
    colors: F32  # (V, 3), scene-linear
    channels: U8  # (V, palette.width), as a bake's


class Splits(NamedTuple):
    """(G,): how many times each cell is halved into bricks."""

    shape: I64
    color: I64


def seams(bake: CCCBake) -> F32:
    """(G,), in grid units: how far past a cell's walls its layers count, so that neighbours overlap."""
    share = UNIFORM_SEAM if bake.cell_gap is None else np.maximum(bake.cell_gap, MIN_SEAM)
    return (share * bake.octree.side).astype(np.float32)


def splits_of(bake: CCCBake) -> Splits:
    if not bake.is_adaptive:
        return Splits(*np.zeros((2, bake.grey_cells), np.int64))
    first = first_tiles(bake)

    def most(of_tiles: Array) -> F64:
        return np.maximum.reduceat(of_tiles.astype(np.float64), first)

    allowed = _halvings(bake.octree.side / seams(bake) / SEAMS_PER_BRICK)
    shape = np.minimum(_halvings(most(bake.shape_side - 1) / SHAPE_TEXELS), allowed)
    wanted = most(bake.color_side - 1) / COLOR_TEXELS * np.sqrt(2)
    while _bricks(bake, np.maximum(color := _halvings(wanted), shape)) > MAX_BRICKS and color.any():
        wanted *= 0.9
    if bake.palette.has_cutout and (alpha := bake.alpha) is not None:  # There the outline is a picture.
        shape = np.maximum(shape, np.minimum(color, allowed) * (most(_has_outline(alpha)) > 0))
    return Splits(shape, color)


def _halvings(parts: F64) -> I64:
    return np.log2(np.maximum(parts, 1)).astype(np.int64)


def _has_outline(alpha: Squares) -> Bool:
    """(N,), whether a tile is partly clear."""
    found = np.empty(len(alpha.sides), bool)
    for numbers, block in alpha.blocks():
        is_clear = block.reshape(len(numbers), -1) < 255 * CUTOFF
        found[numbers] = is_clear.any(axis=1) & ~is_clear.all(axis=1)
    return found


def _bricks(bake: CCCBake, splits: I64) -> int:
    """About how many the surface passes through."""
    return int((bake.cell_tiles * 4**splits).sum())


def check_detail(bake: CCCBake, detail: int) -> int:
    detail = whole_number("detail", detail, 1, MAX_DETAIL)
    bricks = _bricks(bake, np.maximum(*splits_of(bake)))
    if (triangles := 2 * bricks * detail**2) > MAX_REBUILT_TRIANGLES:
        raise RelievoError(
            f"A detail of {detail} gives about {triangles:,} triangles, and the limit is "
            f"{MAX_REBUILT_TRIANGLES:,}. Use less detail."
        )
    return detail


def run_rebuild(bake: CCCBake, detail: int, progress: Progress) -> Rebuilt:
    return run_compiled(".ccc.rebuild", "rebuild", bake, check_detail(bake, detail), progress)
