"""Where a bake's tiles lie and how they are oriented, in grid coordinates. NumPy alone."""

import numpy as np

from ..arrays import F32, I64, U16, Array, Bool
from ..imaging.squares import Squares, empty_squares
from .complex import DEPTH_RANGE, CCCBake
from .configurations import PROJECTIONS

PER_CELL = 65535 / (DEPTH_RANGE[1] - DEPTH_RANGE[0])  # Stored units of depth.
ON_LAYER = 128  # The least stored edge distance of a sample that lies on its layer.
OVERLAP = 0.2  # In texels: the most that a layer is drawn past its edge, if nothing else is hit there.
WIDENING = 0.72  # In texels: what slips between the samples is widened until it holds some.
EDGE_STEP = 0.012  # In texels: that of the stored edge distances, and the most that rounding moves one.
CHUNK_TEXELS = 2**17  # Worked on at a time, which keeps them in the processor's cache.


def first_tiles(bake: CCCBake) -> I64:
    """(G,), each grey cell's first tile."""
    return np.cumsum(bake.cell_tiles, dtype=np.int64) - bake.cell_tiles


def last_tiles(bake: CCCBake) -> Bool:
    """(N,), whether a tile is the last of its cell."""
    last = np.zeros(bake.tiles, bool)
    last[first_tiles(bake) - 1] = True
    return last


def owners(bake: CCCBake) -> I64:
    """(N,), each tile's grey cell."""
    return np.repeat(np.arange(bake.grey_cells), bake.cell_tiles)


def tile_cells(bake: CCCBake) -> tuple[I64, I64]:
    """The corner of each tile's cell, (N, 3), and its level, (N,)."""
    owner = owners(bake)
    return bake.octree.corner[owner], bake.octree.level[owner]


def gaps(bake: CCCBake) -> F32:
    """(N,), in cells: how far each tile may miss its neighbours. In a uniform grid they meet."""
    return np.zeros(bake.tiles, np.float32) if bake.cell_gap is None else bake.cell_gap[owners(bake)]


def overlaps(bake: CCCBake) -> F32:
    """(N,), in texels: how far each layer counts past its edge. A large texel must not widen it."""
    if not bake.is_adaptive:
        return np.full(bake.tiles, OVERLAP, np.float32)
    return np.minimum(0.5 * gaps(bake) * (bake.shape_side - 1) + EDGE_STEP, OVERLAP).astype(np.float32)


def slivers(bake: CCCBake) -> Bool:
    """(N,), in an adaptive complex: whether all of a layer is thinner than a texel, and so widened."""
    found = np.zeros(bake.tiles, bool)
    for numbers, edge in bake.squares("edge").blocks() if bake.is_adaptive else ():
        found[numbers] = edge.max(axis=(1, 2)) <= ON_LAYER + WIDENING / EDGE_STEP + 2
    return found


def converges(bake: CCCBake) -> Bool:
    """(N,), whether a tile's projection is axial or perspective."""
    return bake.tile_configuration != 1 << bake.tile_face


def depth_in_cells(stored: U16) -> F32:
    low, high = DEPTH_RANGE
    return stored.astype(np.float32) * np.float32((high - low) / 65535) + np.float32(low)


def at_depth_samples(bake: CCCBake, squares: Squares) -> Squares:
    """The nearest of other samples to each of the depth's."""
    if np.array_equal(squares.sides, bake.shape_side):
        return squares
    found, starts = empty_squares(bake.shape_side, np.uint8, squares.texels.shape[1]), squares.starts
    for numbers, block in found.blocks(CHUNK_TEXELS):
        side = squares.sides[numbers].astype(np.int64)[:, None]
        at = np.rint((side - 1) * np.linspace(0, 1, block.shape[1])).astype(np.int64)
        block[:] = squares.texels.take(
            (starts[numbers, None] + at * side)[..., None] + at[:, None], axis=0
        )
    return found


def geometric_normals(bake: CCCBake) -> Squares:
    """The mesh's own at the samples of depth: neither normal maps nor bump tilt them."""
    if bake.unmapped_normal is None:
        return at_depth_samples(bake, bake.squares("normal"))
    return bake.squares("unmapped_normal")


def mean_normals(normals: Squares) -> F32:
    """(N, 3), of length one."""
    sums = np.empty((len(normals.sides), 3), np.float32)
    for numbers, block in normals.blocks():
        probed = slice(block.shape[1] // 4, None, block.shape[1] // 2)
        sums[numbers] = (block[:, probed, probed] - np.float32(127.5)).sum(axis=(1, 2))
    return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), np.float32(1e-6))


def from_faces(face: Array, uv: Array, depth: Array) -> Array:
    """(N, S, 3) in the unit cell, from (N,) faces, (N, 2, S) places along them and (N, 1, S) depths."""
    rolled = np.concatenate([np.where(face[:, None, None] % 2, 1 - depth, depth), uv], axis=1)
    return rolled[np.arange(len(face))[:, None], (np.arange(3) - face[:, None] // 2) % 3].swapaxes(1, 2)


def points_in_cells(bake: CCCBake, numbers: I64, depths: U16) -> F32:
    """(N, side * side, 3): the samples of one of the depth's blocks, each in its unit cell."""
    face, side = bake.tile_face[numbers], depths.shape[1]
    depth = depth_in_cells(depths).reshape(len(face), 1, -1)
    on_face = np.indices((side, side), np.float32)[::-1].reshape(2, -1) / np.float32(side - 1)
    projections = PROJECTIONS[bake.tile_configuration[numbers], face].astype(np.float32)[..., None]
    return from_faces(
        face, on_face + (projections[:, :2] - on_face) * projections[:, 2:] * depth, depth
    )
